"""Limits on a sum of amounts, such as a capacity or a budget, kept exactly by a solver that rounds.

The solver is given a limit without the amounts that are too small for it to see. That loses no solution,
so its bound and its "infeasible" hold. A solution that breaks the true limit is cut off, by a row at the
scale of the breach.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from spr_gis.arrays import Bools, Floats, Ints
from spr_gis.location.program import Answer, Program

ROUNDING = 1e-14  # amounts that add up to a limit on paper may pass it by this share in binary
UNSEEN = 1e-6  # of the largest amount in a limit
NEAR_BREACH = 100  # a cut weighs the amounts that add up to this many times the breach
MOST_ROUNDS = 100


@dataclass(frozen=True, eq=False)
class Limit:
    """amounts @ v[columns] <= most, where those v are 0 or 1."""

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

    def loosened(self) -> "Limit":
        """With amounts of like size, for the solutions that take none that is too large."""
        amounts = np.where(self.too_large(), 0.0, self.amounts)
        amounts = np.maximum(amounts, min(self.most - amounts[amounts > 0].sum(), 0.0))
        seen = np.abs(amounts) >= UNSEEN * np.abs(amounts).max()
        return Limit(self.columns, amounts * seen, self.most - amounts[~seen & (amounts < 0)].sum())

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
        weights = np.minimum(size, room + breach) * (size > breach / (4 * len(size))) * (room >= 0)
        held = np.isin(np.arange(len(size)), large)
        if len(large) and size[large[0]] > room + breach:
            held |= size >= size[large[-1]]  # any of these leaves no more room, and one more cannot fit
        weights[held] = toll = max(weights[~held].sum() - room, breach)
        most = (room if room >= 0 else -toll) + toll * len(large)
        negative = self.amounts <= 0
        return Limit(self.columns, np.where(negative, -weights, weights), most - weights[negative].sum())


def keeping_limits(program: Program, rows: Bools, run: Callable[[Program], Answer]) -> Answer:
    """Solve with `run`, until the solution keeps these rows exactly. Its whole values come back whole."""
    limits = _limits(program, rows)
    given = _without_wide_limits(program, rows, limits)
    bound = -math.inf
    for _ in range(MOST_ROUNDS):
        answer = run(given)
        bound = max(bound, answer.bound)
        if answer.values is None:
            break
        values = np.where(program.integer, np.round(answer.values), answer.values)
        cuts = [cut for limit in limits if (cut := limit.cut(values))]
        if not cuts:
            return Answer(values, answer.bound if answer.finished else bound, answer.finished)
        given = _with_limits(given, cuts)
    return Answer(None, bound, finished=bound == math.inf)


def _limits(program: Program, rows: Bools) -> list[Limit]:
    matrix, limits = sparse.csr_array(program.matrix), []
    for row in np.flatnonzero(rows):
        cells = slice(*matrix.indptr[row : row + 2])
        sign = 1.0 if program.row_upper[row] < math.inf else -1.0
        most = program.row_upper[row] if sign > 0 else -program.row_lower[row]
        limits.append(Limit(matrix.indices[cells], sign * matrix.data[cells], most))
    return limits


def _without_wide_limits(program: Program, rows: Bools, limits: list[Limit]) -> Program:
    wide = [limit for limit in limits if limit.wide]
    if not wide:
        return program
    keep, upper = ~rows, program.upper.copy()
    keep[rows] = [not limit.wide for limit in limits]
    for limit in wide:
        upper[limit.columns[limit.too_large()]] = 0.0
    rest = replace(
        program,
        matrix=sparse.csr_array(program.matrix)[np.flatnonzero(keep)],
        row_lower=program.row_lower[keep],
        row_upper=program.row_upper[keep],
        upper=upper,
    )
    return _with_limits(rest, [limit.loosened() for limit in wide])


def _with_limits(program: Program, limits: list[Limit]) -> Program:
    starts = np.cumsum([0, *(len(limit.columns) for limit in limits)])
    amounts = np.concatenate([limit.amounts for limit in limits])
    columns = np.concatenate([limit.columns for limit in limits])
    rows = sparse.csr_array((amounts, columns, starts), (len(limits), len(program.cost)))
    rows.eliminate_zeros()
    return replace(
        program,
        matrix=sparse.vstack([program.matrix, rows], format="csr"),
        row_lower=np.r_[program.row_lower, np.full(len(limits), -np.inf)],
        row_upper=np.r_[program.row_upper, [limit.most for limit in limits]],
    )
