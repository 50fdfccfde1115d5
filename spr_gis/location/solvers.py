"""Solve a Pyomo model with HiGHS, or with any other solver that Pyomo can find."""

import logging
import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyomo.core as pyo
from pyomo.common.errors import ApplicationError, InfeasibleConstraintException
from pyomo.repn.plugins.standard_form import LinearStandardFormCompiler, StandardFormFormat

from spr_gis.errors import InputError, SolverError
from spr_gis.location import highs
from spr_gis.location.model import Block
from spr_gis.location.search import HIGHS, Search, searching

# Each solver has its own names for the time limit and the relative gap.
OPTION_NAMES = {
    "cbc": ("seconds", "ratioGap"),
    "cplex": ("timelimit", "mip_tolerances_mipgap"),
    "glpk": ("tmlim", "mipgap"),
    "gurobi": ("TimeLimit", "MIPGap"),
    "highs": ("time_limit", "mip_rel_gap"),
    "scip": ("limits/time", "limits/gap"),
    "xpress": ("maxtime", "miprelstop"),
}


@dataclass(frozen=True)
class Verdict:
    """How a solve ended. When `found`, the model's variables hold the solution."""

    found: bool
    bound: float  # on the objective; infinite when it is proved that there is no solution
    finished: bool  # the solution is optimal, or there is none


@dataclass(frozen=True, eq=False)
class Compiled:
    program: highs.Program
    variables: list[Any]  # one for each column
    offset: float  # the objective's constant term


def solve_model(model: Block, *, time_limit: float | None = None, solver: str = HIGHS) -> Verdict:
    """Minimise a linear model to a zero gap. The time limit and Ctrl-C keep the best solution so far."""
    check_solver(solver)
    with searching(time_limit, solver) as search:
        return optimise(model, search)


def check_solver(name: str) -> None:
    if name != HIGHS:
        _installed_solver(name)


def optimise(model: Block, search: Search, *, cutoff: float = math.inf, **highs_options: Any) -> Verdict:
    """As `solve_model`, within a search under way, and only among solutions of at most `cutoff`.

    HiGHS starts from the values of the variables, if all have one.
    """
    if search.stopped:
        return Verdict(False, -math.inf, False)
    if search.solver != HIGHS:
        try:
            return _with_named_solver(model, search, cutoff)
        except InfeasibleConstraintException:
            return Verdict(False, math.inf, True)
    if (form := compiled(model)) is None:
        return Verdict(False, math.inf, True)
    held = np.array([variable.value for variable in form.variables], dtype=float)
    start = None if np.isnan(held).any() else held
    answer = highs.run(form.program, search, cutoff=cutoff - form.offset, start=start, **highs_options)
    if answer.values is not None:
        for variable, value in zip(form.variables, answer.values.tolist(), strict=True):
            variable.set_value(value, skip_validation=True)
    return Verdict(answer.values is not None, answer.bound + form.offset, answer.finished)


def compiled(model: Block) -> Compiled | None:
    """The model as a matrix, or None when a row with no variable already rules out every solution."""
    try:
        form = LinearStandardFormCompiler().write(model, format=StandardFormFormat.MIXED_STANDARD_FORM)
    except InfeasibleConstraintException:
        return None
    rhs = np.array(form.rhs, dtype=float)
    side = np.array([row.bound_type for row in form.rows])  # -1 for ">=", 0 for "=", 1 for "<="
    lower, upper = np.array([variable.bounds for variable in form.columns], dtype=float).T
    program = highs.Program(
        cost=form.c.toarray()[0].astype(float),
        matrix=form.A,
        row_lower=np.where(side <= 0, rhs, -np.inf),
        row_upper=np.where(side >= 0, rhs, np.inf),
        lower=np.where(np.isnan(lower), -np.inf, lower),
        upper=np.where(np.isnan(upper), np.inf, upper),
        integer=np.array([variable.is_integer() for variable in form.columns]),
    )
    return Compiled(program, form.columns, float(form.c_offset[0]))


def _installed_solver(name: str) -> Any:
    from pyomo.environ import SolverFactory  # loads every plugin, which HiGHS does not need

    logger = logging.getLogger("pyomo")
    level = logger.level
    logger.setLevel(logging.CRITICAL)  # Pyomo logs a traceback for a solver that it cannot find
    try:
        if name in SolverFactory and (solver := SolverFactory(name)).available(exception_flag=False):
            return solver
    finally:
        logger.setLevel(level)
    raise InputError(
        f"The solver {name!r} is not installed, or Pyomo does not know it. Use solver = {HIGHS!r}, "
        "which comes with spr-gis, or install one such as cbc, glpk or gurobi."
    )


def _with_named_solver(model: Block, search: Search, cutoff: float) -> Verdict:
    seconds = None if search.deadline == math.inf else max(math.ceil(search.seconds_left), 1)
    settings: dict[str, Any] = {"timelimit": seconds}
    for family, (time_option, gap_option) in OPTION_NAMES.items():
        if family in search.solver:
            settings = {"options": {gap_option: 0.0} | ({time_option: seconds} if seconds else {})}
    try:
        results = _installed_solver(search.solver).solve(model, load_solutions=False, **settings)
    except ApplicationError as error:
        if search.stopped:  # Ctrl-C reaches a solver's own process too
            return Verdict(False, -math.inf, False)
        raise SolverError(f"The solver {search.solver} failed: {error}") from error
    return _read_results(model, results, search, cutoff)


def _read_results(model: Block, results: Any, search: Search, cutoff: float) -> Verdict:
    ending = str(results.solver.termination_condition)
    # A solver that is stopped early may call that infeasible, which is no proof.
    if ending in ("infeasible", "infeasibleOrUnbounded") and not search.stopped:
        return Verdict(False, math.inf, True)
    if ending != "optimal" and not search.stopped:
        raise SolverError(f"The solver {search.solver} ended without an answer: {ending}.")
    value = math.inf
    if len(results.solution) and ending in ("optimal", "feasible", "maxTimeLimit", "userInterrupt"):
        results.solver.status = "ok"  # or Pyomo warns of loading from a solve that was cut short
        model.solutions.load_from(results)
        value = pyo.value(next(model.component_data_objects(pyo.Objective, active=True)))
    found = value < math.inf and value <= cutoff
    if ending == "optimal":
        return Verdict(found, value if found else math.inf, True)
    bound = results.problem.lower_bound
    trusted = isinstance(bound, float) and bound < min(value, cutoff)
    return Verdict(found, bound if trusted else -math.inf, False)
