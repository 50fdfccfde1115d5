"""Solve a Pyomo model with HiGHS or any other solver, whatever the size of its numbers."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from spr_gis.arrays import Bools, Floats
from spr_gis.location.model import Block, is_limit, pyo
from spr_gis.location.problem.magnitudes import CloseUp, excess, in_scale, sure_bound
from spr_gis.location.search import HIGHS, TIE, Search, searching
from spr_gis.location.solvers import highs, others
from spr_gis.location.solvers.limits import keeping_limits
from spr_gis.location.solvers.mixed import cheapest_mixed, rows_with_shares, shares_in
from spr_gis.location.solvers.precise import DUST
from spr_gis.location.solvers.program import Answer, Program, Run


@dataclass(frozen=True)
class Verdict:
    """How a solve ended. When `found`, the model's variables hold the solution."""

    found: bool
    bound: float  # on the objective; infinite when it is proved that there is no solution
    finished: bool  # the solution is optimal, or there is none


@dataclass(frozen=True, eq=False)
class Compiled:
    program: Program
    variables: list[Any]  # one for each column
    offset: float  # the objective's constant term
    limits: Bools  # the rows that must be kept exactly

    @property
    def values(self) -> Floats:
        """What the variables hold; not a number where one holds nothing."""
        return np.array([variable.value for variable in self.variables], dtype=float)

    def load(self, values: Floats) -> None:
        for variable, value in zip(self.variables, values.tolist(), strict=True):
            variable.set_value(value, skip_validation=True)


def solve_model(model: Block, *, time_limit: float | None = None, solver: str = HIGHS) -> Verdict:
    """Minimise a linear model to a zero gap. The time limit and Ctrl-C keep the best solution so far."""
    with searching(time_limit, solver) as search:
        others.check_solver(search)
        return optimise(model, search)


def optimise(
    model: Block,
    search: Search,
    *,
    cutoff: float = math.inf,
    on_solution: Callable[[], None] | None = None,
    **highs_options: Any,
) -> Verdict:
    """As `solve_model`, within a search under way, and only among solutions of at most `cutoff`.

    HiGHS starts from the values of the variables, if all have one. With `on_solution` it tells of its
    progress: that is called when the variables hold a better solution, and the search hears of the bound.
    """
    if search.stopped:
        return Verdict(False, -math.inf, False)
    if (form := compiled(model)) is None:
        return Verdict(False, math.inf, True)
    mixed = shares_in(form.program).any()
    with_shares = form.limits & (mixed and rows_with_shares(form.program))
    whole_limits = np.flatnonzero(form.limits[~with_shares])

    # Only the first run is on the whole problem; later ones refine what it found.
    watches = iter([_watch(form, search, on_solution)] if on_solution else [])

    def run(program: Program, cutoff: float, start: Floats | None) -> Answer:
        def once(given: Program) -> Answer:
            if search.solver == HIGHS:
                return highs.run(
                    given, search, cutoff=cutoff, start=start, watch=next(watches, None), **highs_options
                )
            return others.run(given, search, cutoff=cutoff)

        rows = np.isin(np.arange(len(program.row_upper)), whole_limits)
        return keeping_limits(program, rows, once, fine=search.solver == HIGHS)

    program, held = form.program, form.values
    cutoff, start = cutoff - form.offset, None if np.isnan(held).any() else held
    if mixed:
        answer = cheapest_mixed(run, program, with_shares, cutoff, start)
    elif (program.cost >= 0).all() and not program.cost[~program.integer].any():
        answer = _cheapest(run, program, cutoff, start)
    else:
        answer = run(program, cutoff, start)
    if answer.values is not None:
        form.load(answer.values)
    return Verdict(answer.values is not None, answer.bound + form.offset, answer.finished)


def _watch(form: Compiled, search: Search, on_solution: Callable[[], None]) -> highs.Watch:
    dearest = float(np.abs(form.program.cost).max())

    def solution(values: Floats) -> None:
        form.load(np.where(form.program.integer, values.round(), values * (values > DUST)))
        on_solution()

    return highs.Watch(
        solution, lambda bound: search.on_bound(sure_bound(bound, dearest, bound) + form.offset)
    )


def compiled(model: Block) -> Compiled | None:
    """The model as a matrix, or None when a row with no variable already rules out every solution."""
    try:
        form = pyo.LinearStandardFormCompiler().write(
            model, format=pyo.StandardFormFormat.MIXED_STANDARD_FORM
        )
    except pyo.InfeasibleConstraintException:
        return None
    rhs = np.array(form.rhs, dtype=float)
    side = np.array([row.bound_type for row in form.rows])  # -1 for ">=", 0 for "=", 1 for "<="
    lower, upper = np.array([variable.bounds for variable in form.columns], dtype=float).T
    program = Program(
        cost=form.c.toarray()[0].astype(float),
        matrix=form.A,
        row_lower=np.where(side <= 0, rhs, -np.inf),
        row_upper=np.where(side >= 0, rhs, np.inf),
        lower=np.where(np.isnan(lower), -np.inf, lower),
        upper=np.where(np.isnan(upper), np.inf, upper),
        integer=np.array([variable.is_integer() for variable in form.columns]),
    )
    limits = np.array([is_limit(row.constraint) for row in form.rows], dtype=bool)
    return Compiled(program, form.columns, float(form.c_offset[0]), limits)


def _cheapest(run: Run, program: Program, cutoff: float, start: Floats | None) -> Answer:
    """For costs that are paid in full or not at all, however far apart they are."""
    answer, cost = _cheapest_in_scale(run, program, cutoff, start), program.cost
    if answer.values is None or not answer.finished or not (close_up := CloseUp.of(cost * answer.values)):
        return answer
    closer = _cheapest(run, _with_costs(program, close_up(cost)), math.inf, answer.values).values
    better = closer is not None and excess(cost * closer, cost * answer.values) < 0
    return replace(answer, values=closer) if better else answer


def _cheapest_in_scale(run: Run, program: Program, cutoff: float, start: Floats | None) -> Answer:
    best, total, bound = None, math.inf, -math.inf
    while True:
        ceiling, within = min(cutoff, total * (1 + TIE)), program
        if not in_scale(program.cost.max(), ceiling):
            within = _with_costs(program, np.where(program.cost > ceiling, np.inf, program.cost))
        answer, dearest = run(within, cutoff, start), within.cost.max()
        if answer.values is None:
            return answer if best is None else Answer(best, bound, finished=False)
        if program.cost @ answer.values <= total:
            best, total = answer.values, float(program.cost @ answer.values)
        bound = max(bound, sure_bound(answer.bound, dearest, total))
        if in_scale(dearest, total) or not answer.finished:
            return Answer(best, total if answer.finished else min(bound, total), answer.finished)
        start = best


def _with_costs(program: Program, cost: Floats) -> Program:
    """A column whose cost is infinite is held at 0."""
    barred = np.isinf(cost)
    return replace(program, cost=np.where(barred, 0.0, cost), upper=np.where(barred, 0.0, program.upper))
