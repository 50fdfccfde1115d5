"""Sharing out a shortage: the worst served point gets all it can, then the next worst, and so on."""

from contextlib import suppress
from dataclasses import replace

import numpy as np
from scipy import sparse

from spr_gis.arrays import Floats, Ints
from spr_gis.errors import SolverError
from spr_gis.location.search import Search
from spr_gis.location.solvers.precise import best_continuous
from spr_gis.location.solvers.program import Program, with_ceilings

NUDGE = 1e-3  # the relief that each point is offered; so little that most who can take it do so at once
EVEN = 1e-7  # shortages this close are equal


def evenly_short(program: Program, values: Floats, shortages: Ints, search: Search) -> Floats:
    """The solution whose columns `shortages` are lexicographically least from the largest down.

    Among those it is the cheapest. The whole columns stay as they are in `values`.
    """
    waiting = shortages
    while len(waiting) and not search.stopped:
        if (lowest := _nearest(program, values, waiting, 0.0, together=True)) is None:
            break
        values, level = lowest, lowest[waiting].max()
        upper = program.upper.copy()
        upper[waiting] = level
        program, stuck = replace(program, upper=upper), waiting
        while level > 0 and not search.stopped:
            relieved = _nearest(program, values, stuck, max(level - NUDGE, 0.0), together=False)
            if relieved is None or (still := relieved[stuck] > level - EVEN).all() or not still.any():
                break
            stuck = stuck[still]
        waiting = np.setdiff1d(waiting, stuck)
    cheapest = _settled(program, values)
    return values if cheapest is None else cheapest


def _nearest(program: Program, values: Floats, columns: Ints, aim: float, *, together: bool) -> Floats | None:
    """The solution in which these columns pass `aim` by least: at their largest, or else in sum."""
    width, count, rows = len(values), 1 if together else len(columns), np.arange(len(columns))
    wider = replace(
        program,
        cost=np.r_[np.zeros(width), np.ones(count)],
        matrix=sparse.hstack([program.matrix, sparse.csr_array((program.matrix.shape[0], count))]),
        lower=np.r_[program.lower, np.zeros(count)],
        upper=np.r_[program.upper, np.ones(count)],
        integer=np.r_[program.integer, np.zeros(count, dtype=bool)],
    )
    cells = np.r_[rows, rows], np.r_[columns, width + rows % count]
    excesses = sparse.csr_array((np.repeat([1.0, -1.0], len(rows)), cells))
    found = _settled(with_ceilings(wider, excesses, np.full(len(rows), aim)), np.r_[values, np.zeros(count)])
    return None if found is None else found[:width]


def _settled(program: Program, values: Floats) -> Floats | None:
    """Amounts many powers of ten apart can defeat the simplex; the shares then stay as even as they are."""
    with suppress(SolverError):
        return best_continuous(program, values)
    return None
