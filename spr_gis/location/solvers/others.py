"""Any solver but our own HiGHS, through Pyomo: a matrix in, a verdict out."""

import logging
import math
import re
import signal
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any

import numpy as np

from spr_gis.arrays import Floats
from spr_gis.errors import InputError, SolverError
from spr_gis.location.model import pyo
from spr_gis.location.search import HIGHS, Search
from spr_gis.location.solvers.program import NO_ANSWER, Answer, Program, rescaled

# For each family of solvers: its name for the time limit, and the options that ask for a proof.
OPTIONS: dict[str, tuple[str, dict[str, Any]]] = {
    "cbc": ("seconds", {"ratioGap": 0.0, "timeMode": "elapsed"}),
    "cplex": ("timelimit", {"mip_tolerances_mipgap": 0.0}),
    "glpk": ("tmlim", {"mipgap": 0.0}),
    "gurobi": ("TimeLimit", {"MIPGap": 0.0}),
    "highs": ("time_limit", {"mip_rel_gap": 0.0}),
    "scip": ("limits/time", {"limits/gap": 0.0}),
    "xpress": ("maxtime", {"miprelstop": 0.0}),
}
PATIENCE = 30.0  # seconds that a stopped solver gets to hand over its plan; cbc first ends the step under way
PRINTED = 1e-5  # a bound that is read from a log has been rounded by up to this share

_NO_SOLUTION = ("infeasible", "infeasibleOrUnbounded")
# cbc's ending after Ctrl-C is called maxIterations.
_WITH_SOLUTION = ("optimal", "feasible", "maxTimeLimit", "maxIterations", "userInterrupt")
_CUT_SHORT = (*_WITH_SOLUTION[1:], "intermediateNonInteger")
_GLPK_BOUND = re.compile(r"^\+.* >= +(-?\d\S*)", re.MULTILINE)


def check_solver(search: Search) -> None:
    if search.solver != HIGHS:
        with _silence(), _unless_stopped(search):
            _installed(search.solver)


def run(program: Program, search: Search, *, cutoff: float = math.inf) -> Answer:
    """Solve to a zero gap, among the solutions that cost at most `cutoff`."""
    if search.stopped:
        return NO_ANSWER
    scaled, scale = rescaled(program)
    model = _as_model(scaled)
    if model is None:
        return Answer(None, math.inf, finished=True)
    with _silence(), _unless_stopped(search):
        values, bound, finished = _solved(model, search)
        value = math.inf if values is None else float(program.cost @ values)
        if value > cutoff:
            values, value = None, math.inf
        return Answer(values, value if finished else min(bound / scale, value, cutoff), finished)
    return NO_ANSWER


@contextmanager
def _silence() -> Iterator[None]:
    """Pyomo logs a traceback for a solver that it cannot find, and the whole log of one that is stopped."""
    logger = logging.getLogger("pyomo")
    level = logger.level
    logger.setLevel(logging.CRITICAL)
    try:
        yield
    finally:
        logger.setLevel(level)


@contextmanager
def _unless_stopped(search: Search) -> Iterator[None]:
    """Ctrl-C also ends the programs that Pyomo starts, and it then fails in many ways on what they left."""
    try:
        yield
    except Exception as error:
        if search.interrupt.is_set() or (search.stopped and not isinstance(error, InputError)):
            return
        if isinstance(error, pyo.ApplicationError):
            raise SolverError(f"The solver {search.solver} failed: {error}") from error
        raise


def _installed(name: str) -> Any:
    if name in pyo.SolverFactory and (solver := pyo.SolverFactory(name)).available(exception_flag=False):
        return solver
    raise InputError(
        f"The solver {name!r} is not installed, or Pyomo does not know it. Use solver = {HIGHS!r}, "
        "which comes with spr-gis, or install one such as cbc, glpk or gurobi."
    )


def _as_model(program: Program) -> Any:
    """None when a row with no variable rules out every solution."""
    model = pyo.ConcreteModel()
    model.v = pyo.Var(
        range(len(program.cost)),
        domain=lambda _, k: pyo.Integers if program.integer[k] else pyo.Reals,
        bounds=lambda _, k: (program.lower.item(k), program.upper.item(k)),
    )
    columns, matrix = list(model.v.values()), program.matrix
    model.objective = pyo.Objective(
        expr=pyo.quicksum(cost * v for cost, v in zip(program.cost.tolist(), columns, strict=True))
    )
    model.rows = pyo.ConstraintList()
    for row, (least, most) in enumerate(zip(program.row_lower, program.row_upper, strict=True)):
        cells = slice(*matrix.indptr[row : row + 2])
        terms = list(zip(matrix.data[cells].tolist(), matrix.indices[cells].tolist(), strict=True))
        if terms:
            total = pyo.quicksum(amount * columns[k] for amount, k in terms)
            model.rows.add(total == float(most) if least == most else (float(least), total, float(most)))
        elif not least <= 0 <= most:
            return None
    return model


def _solved(model: Any, search: Search) -> tuple[Floats | None, float, bool]:
    """The best solution, a bound, and whether the solver finished."""
    solver = _installed(search.solver)
    if hasattr(solver, "_execute_command"):
        solver._execute_command = partial(_watched, search)
    seconds = None if search.deadline == math.inf else max(math.ceil(search.seconds_left), 1)
    settings: dict[str, Any] = {"timelimit": seconds}
    for family, (time_option, options) in OPTIONS.items():
        if family in search.solver:
            settings = {"options": options | ({time_option: seconds} if seconds else {})}
    results = solver.solve(model, load_solutions=False, **settings)

    ending = str(results.solver.termination_condition)
    # A solver that is stopped early may call that infeasible, which is no proof.
    finished = ending in ("optimal", *_NO_SOLUTION) and not search.stopped
    if not (finished or search.stopped or ending in _CUT_SHORT):
        raise SolverError(f"The solver {search.solver} ended without an answer: {ending}.")
    values = None
    if len(results.solution) and ending in _WITH_SOLUTION:
        results.solver.status = "ok"  # or Pyomo refuses to load from a solve that was cut short
        model.solutions.load_from(results)
        values = np.array([v.value or 0.0 for v in model.v.values()], dtype=float)
    bound = results.problem.lower_bound
    if "glpk" in search.solver:  # Pyomo leaves its bound in the log
        bound = max(map(float, _GLPK_BOUND.findall(solver._log)), default=None)
    if ending in _NO_SOLUTION or not isinstance(bound, float) or not math.isfinite(bound):
        return values, -math.inf, finished
    return values, bound - PRINTED * abs(bound), finished


def _watched(search: Search, command: Any) -> tuple[int, str]:
    """Run a solver's program in Pyomo's stead, which would wait for it whatever the clock or the user says.

    Ctrl-C is passed on, as it may have come before the program began, or to this process alone.
    """
    script = command.get("script")
    with subprocess.Popen(
        command.cmd,
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        env=command.env,
        cwd=command.get("cwd"),
        text=True,
    ) as process:
        last_call, told = search.deadline + PATIENCE, False
        try:
            while time.monotonic() < last_call:
                with suppress(subprocess.TimeoutExpired):
                    log = process.communicate(script, timeout=0.1)[0]
                    return process.returncode, log
                script = None
                if search.interrupt.is_set() and not told:
                    last_call, told = time.monotonic() + PATIENCE, True
                    if sys.platform != "win32":
                        process.send_signal(signal.SIGINT)
        finally:
            process.kill()
    raise pyo.ApplicationError("it would not stop")
