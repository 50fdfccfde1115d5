"""Programs with shares beside their 0/1 columns: split supply, and the growth of built sites.

A cost or an amount may then be taken in part, so `magnitudes` cannot drop it nor `limits` round it. Instead
the solver gets a relaxation whose numbers it can tell apart, and only chooses the 0/1 columns. `precise`
finds the shares. If they cost more than the solver thought, or do not exist, that choice is cut off.
"""

import math
from dataclasses import replace

import numpy as np
from scipy import sparse

from spr_gis.arrays import Bools, Floats
from spr_gis.errors import SolverError
from spr_gis.location.problem.magnitudes import SPREAD, CloseUp, excess, in_scale, sure_bound
from spr_gis.location.solvers.limits import MOST_ROUNDS, UNSEEN, Limit, limits_in, with_limits, without_rows
from spr_gis.location.solvers.precise import DUST, best_continuous
from spr_gis.location.solvers.program import Answer, Program, Run, with_ceilings

PRECISION = 1e-7  # a solver's cost is only this close to that of shares which keep their limits


def shares_in(program: Program) -> Bools:
    return ~program.integer & (program.upper < math.inf)


def rows_with_shares(program: Program) -> Bools:
    return np.asarray(abs(program.matrix) @ shares_in(program) > 0)


def cheapest_mixed(run: Run, program: Program, rows: Bools, cutoff: float, start: Floats | None) -> Answer:
    """`rows` marks the limits that have shares in them. `run` gets the other rows first, in their order."""
    answer, cost = _search(run, program, rows, cutoff, start), program.cost
    if answer.values is None or not answer.finished or not (close_up := CloseUp.of(cost * answer.values)):
        return answer
    # The large costs are held where they are, and the small ones get a search of their own.
    large = np.flatnonzero(np.isin(cost, cost[cost * answer.values > close_up.token]))
    kind = np.unique(cost[large], return_inverse=True)[1]
    matrix = sparse.csr_array((np.ones(len(large)), (kind, large)), (kind.max() + 1, len(cost)))
    held = with_ceilings(program, matrix, matrix @ answer.values)
    held = replace(held, cost=np.where(np.isin(np.arange(len(cost)), large), 0.0, cost))
    rows = np.r_[rows, np.zeros(matrix.shape[0], dtype=bool)]
    closer = cheapest_mixed(run, held, rows, close_up.token, answer.values).values
    better = closer is not None and excess(cost * closer, cost * answer.values) < 0
    return replace(answer, values=closer) if better else answer


def _search(run: Run, program: Program, rows: Bools, cutoff: float, start: Floats | None) -> Answer:
    given, bounded = _legible(program, rows), program.upper < math.inf
    noise = PRECISION * program.cost[~bounded].sum()  # in a column that is counted in no unit of cost
    best, total, bound, doubt = None, math.inf, -math.inf, math.inf
    for _ in range(MOST_ROUNDS):
        within = _in_scale(given, ceiling := min(cutoff, total))
        answer = run(within, ceiling * (1 + PRECISION) + noise, start)
        dearest, finished = within.cost[bounded].max(), answer.finished
        if answer.values is None:
            bound = max(bound, answer.bound)
            break
        try:
            values = best_continuous(program, answer.values)
        except SolverError:  # this choice stays open
            values, doubt = None, min(doubt, answer.bound)
        if values is not None and program.cost @ values <= ceiling:
            best, total = values, float(program.cost @ values)
            start = best
        ceiling = min(cutoff, total)
        bound = max(bound, sure_bound(answer.bound, dearest, ceiling))
        if total == 0 or not finished:
            break
        if in_scale(dearest, ceiling):
            if values is not None and answer.bound + noise >= program.cost @ values * (1 - PRECISION):
                break
            given = with_limits(given, [_other_than(program, answer.values)])
    else:
        finished = False
    if total == 0 or (finished and doubt >= min(cutoff, total) * (1 - PRECISION)):
        return Answer(best, total, finished=True)
    return Answer(best, min(bound, doubt, total, cutoff), finished=False)


def _in_scale(program: Program, ceiling: float) -> Program:
    """A relaxation, for the solutions that cost at most `ceiling`, with no cost that dwarfs it."""
    cost, bounded = program.cost, program.upper < math.inf
    if in_scale(cost[bounded].max(), ceiling):
        return program
    barred = bounded & (np.where(program.integer, cost, cost * DUST**2) > ceiling)
    capped = np.where(bounded, np.minimum(cost, SPREAD / 2 * ceiling), cost)
    return replace(program, cost=np.where(barred, 0.0, capped), upper=np.where(barred, 0.0, program.upper))


def _legible(program: Program, rows: Bools) -> Program:
    """A relaxation in which no limit has amounts so far apart that a solver would go wrong."""
    limits, upper = limits_in(program, rows), program.upper.copy()
    for number, limit in enumerate(limits):
        if limit.wide:
            whole, amounts, most = program.integer[limit.columns], limit.amounts, limit.most
            room = max(most - amounts[amounts < 0].sum(), 0.0)
            barred = limit.too_large() & (whole | (room == 0))
            upper[limit.columns[barred]] = 0.0
            amounts = np.where(barred, 0.0, np.minimum(amounts, SPREAD * room))
            unseen = np.abs(amounts) < UNSEEN * np.abs(amounts).max()
            most -= amounts[unseen & (amounts < 0)].sum()
            limits[number] = Limit(limit.columns, np.where(unseen, 0.0, amounts), most)
    return with_limits(replace(without_rows(program, rows), upper=upper), limits)


def _other_than(program: Program, values: Floats) -> Limit:
    """Some 0/1 column must differ."""
    columns = np.flatnonzero(program.integer)
    return Limit(columns, 2 * values[columns] - 1, values[columns].sum() - 1)
