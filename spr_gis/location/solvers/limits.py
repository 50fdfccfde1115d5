"""Limits on a sum of amounts, such as a capacity or a budget, kept exactly by a solver that rounds.

Solvers go wrong, even to a false "infeasible", when a sum passes its limit by about their tolerance. So a
limit is coarsened to whole numbers, which loses no solution: the solver's bound and its "infeasible" hold.
A solution that breaks the true limit is then cut off, by a row at the scale of the breach.
"""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from spr_gis.arrays import Bools, Floats, Ints
from spr_gis.errors import SolverError
from spr_gis.location.solvers.program import Answer, Program, rescaling, with_ceilings

ROUNDING = 1e-14  # amounts that add up to a limit on paper may pass it by this share in binary
UNSEEN = 1e-6  # a solver cannot be trusted with an amount below this share of the largest in its row
GRAIN = 16  # bits of a coarse amount; with more, a unit would be within what glpk takes for whole
NEAR_BREACH = 100  # a cut weighs the amounts that add up to this many times the breach
MOST_ROUNDS = 100


@dataclass(frozen=True, eq=False)
class Limit:
    """amounts @ v[columns] <= most, where those v are 0 or 1. Only `mixed` has shares among them."""

    columns: Ints
    amounts: Floats
    most: float

    @property
    def wide(self) -> bool:
        size = np.abs(self.amounts[self.amounts != 0])
        return bool(len(size) and size.min() < UNSEEN * size.max())

    def too_large(self) -> Bools:
        """The amounts that break the limit on their own."""
        return self.amounts * (1 - ROUNDING) > float(self.most - self.amounts[self.amounts < 0].sum())

    def coarse(self) -> "Limit":
        """In whole numbers, rounded down. For the solutions that take no amount that is too large."""
        amounts = np.where(self.too_large(), 0.0, self.amounts)
        amounts = np.maximum(amounts, min(self.most - amounts[amounts > 0].sum(), 0.0))
        whole = (np.floor(amounts) == amounts).all()
        scale = float(rescaling(np.abs(amounts).max(initial=0.0), 1 if whole else GRAIN, GRAIN))
        most = (self.most + ROUNDING * np.abs(amounts).sum()) * scale
        amounts = np.floor(amounts * scale)
        return Limit(self.columns, amounts, float(min(np.floor(most), np.abs(amounts).sum())))

    def cut(self, values: Floats) -> "Limit | None":
        """A limit that follows from this one and that `values` break by far; None if they keep this one."""
        taken = values[self.columns] > 0.5
        slack = ROUNDING * self.amounts[taken & (self.amounts > 0)].sum()
        breach = math.fsum([*self.amounts[taken], -self.most])
        if breach <= slack:
            return None
        breach -= slack / 2
        # To leave out a negative amount is to pack a positive one, so this is a knapsack.
        size, packed = np.abs(self.amounts), taken == (self.amounts > 0)
        order = np.flatnonzero(packed)[np.argsort(size[packed], kind="stable")]
        small = order[np.cumsum(size[order]) <= NEAR_BREACH * breach]
        large = order[len(small) :]
        room = size[small].sum() - breach  # what the large ones leave
        held = np.isin(np.arange(len(size)), large)
        if len(large) and size[large[0]] > room + breach:
            held |= size >= size[large[-1]]  # any of these leaves no more room, and one more cannot fit
        if room >= 0:
            weights = np.minimum(size, room + breach)
            weights[held] = toll = max(weights[~held].sum() - room, breach)
            cut = self._packing(weights, room + toll * len(large))
            if not cut.too_large().any() and (cut := cut.coarse()).amounts @ taken > cut.most:
                return cut
            large, held = order, packed
        return self._packing(held.astype(float), len(large) - 1)

    def _packing(self, weights: Floats, most: float) -> "Limit":
        """The limit on what is packed, in terms of what is taken."""
        negative = self.amounts <= 0
        return Limit(self.columns, np.where(negative, -weights, weights), most - weights[negative].sum())


def keeping_limits(program: Program, rows: Bools, run: Callable[[Program], Answer], *, fine: bool) -> Answer:
    """Solve with `run`, until the solution keeps these rows exactly. Its whole values come back whole.

    A `fine` solver is first given the limits as they are, which spares it most rounds of cuts.
    """
    limits = limits_in(program, rows)
    if fine and limits and not any(limit.wide for limit in limits):
        with suppress(SolverError):
            answer = _whole(program, run(program))
            if not _cuts(limits, answer):
                return answer
    given, bound = _with_coarse_limits(program, rows, limits), -math.inf
    for _ in range(MOST_ROUNDS):
        answer = _whole(program, run(given))
        bound = max(bound, answer.bound)
        if not (cuts := _cuts(limits, answer)):
            return answer if answer.finished else replace(answer, bound=bound)
        given = with_limits(given, cuts)
    return Answer(None, bound, finished=False)


def _whole(program: Program, answer: Answer) -> Answer:
    if answer.values is None:
        return answer
    return replace(answer, values=np.where(program.integer, np.round(answer.values), answer.values))


def _cuts(limits: list[Limit], answer: Answer) -> list[Limit]:
    return [] if answer.values is None else [cut for limit in limits if (cut := limit.cut(answer.values))]


def limits_in(program: Program, rows: Bools) -> list[Limit]:
    matrix, limits = sparse.csr_array(program.matrix), []
    for row in np.flatnonzero(rows):
        cells = slice(*matrix.indptr[row : row + 2])
        sign = 1.0 if program.row_upper[row] < math.inf else -1.0
        most = program.row_upper[row] if sign > 0 else -program.row_lower[row]
        limits.append(Limit(matrix.indices[cells], sign * matrix.data[cells], most))
    return limits


def _with_coarse_limits(program: Program, rows: Bools, limits: list[Limit]) -> Program:
    if not limits:
        return program
    upper = program.upper.copy()
    for limit in limits:
        upper[limit.columns[limit.too_large()]] = 0.0
    return with_limits(
        replace(without_rows(program, rows), upper=upper), [limit.coarse() for limit in limits]
    )


def without_rows(program: Program, rows: Bools) -> Program:
    return replace(
        program,
        matrix=sparse.csr_array(program.matrix)[np.flatnonzero(~rows)],
        row_lower=program.row_lower[~rows],
        row_upper=program.row_upper[~rows],
    )


def with_limits(program: Program, limits: list[Limit]) -> Program:
    if not limits:
        return program
    starts = np.cumsum([0, *(len(limit.columns) for limit in limits)])
    amounts = np.concatenate([limit.amounts for limit in limits])
    columns = np.concatenate([limit.columns for limit in limits])
    rows = sparse.csr_array((amounts, columns, starts), (len(limits), len(program.cost)))
    rows.eliminate_zeros()
    return with_ceilings(program, rows, np.array([limit.most for limit in limits]))
