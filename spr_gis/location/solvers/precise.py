"""Linear programs solved more finely than a solver's tolerance, so that shares keep their limits.

What a solution misses is magnified and solved for again (Gleixner, Steffy and Wolter 2016).
The columns are at least 0, and so are their costs.
"""

from dataclasses import replace

import numpy as np
from scipy import sparse

from spr_gis.arrays import Floats
from spr_gis.errors import SolverError
from spr_gis.location.problem.magnitudes import SPREAD
from spr_gis.location.search import Search
from spr_gis.location.solvers import highs
from spr_gis.location.solvers.program import Program, rescaling

KEPT = 1e-10  # a row may be missed by this share of its terms, which is well within LEEWAY
GIVE = 1e-11  # and is loosened by this share where amounts that fit on paper do not in binary
DUST = 1e-10  # a smaller share is noise, unless a row needs it
ZOOMS = (1.0, 2.0**16, 2.0**26, 2.0**32)


def best_continuous(program: Program, values: Floats) -> Floats | None:
    """The cheapest solution with the same whole columns as `values`; None if there is none.

    It runs even once the search is stopped, as a solver's answer is no plan without it.
    """
    program = replace(
        program,
        matrix=sparse.csr_array(program.matrix),
        lower=np.where(program.integer, values, program.lower),
        upper=np.where(program.integer, values, program.upper),
        integer=np.zeros_like(program.integer),
    )
    give = GIVE * _row_sizes(program, values)
    for slack in (0.0, give):
        loose = replace(program, row_lower=program.row_lower - slack, row_upper=program.row_upper + slack)
        if (best := _cheapest(replace(loose, upper=_implied_upper(loose)))) is not None:
            return best
    return None


def _implied_upper(program: Program) -> Floats:
    """How large each column can be under any one row: a huge point has a tiny share at a small site."""
    cells, upper = program.matrix.tocoo(), program.upper.copy()
    for amounts, most in ((cells.data, program.row_upper), (-cells.data, -program.row_lower)):
        least = amounts * np.where(amounts < 0, program.upper[cells.col], program.lower[cells.col])
        spare = most - np.bincount(cells.row, least, len(most))
        rising = amounts > 0
        columns, rise = cells.col[rising], spare[cells.row[rising]].clip(min=0) / amounts[rising]
        # Twice as much, so that rounding takes nothing away.
        np.minimum.at(upper, columns, program.lower[columns] + 2 * rise)
    return upper


def _cheapest(program: Program) -> Floats | None:
    """Costs that dwarf the total hide the others, so they are capped, as low as leaves them unused."""
    cost = np.where(program.lower < program.upper, program.cost, 0.0)
    if (best := _refined(replace(program, cost=cost))) is None:
        return None
    cap = SPREAD * (total := cost @ best)
    while 0 < cap < cost.max():
        if (other := _refined(replace(program, cost=np.minimum(cost, cap)))) is None:
            break
        best = other if cost @ other < cost @ best else best
        if cost @ best < total / 2:
            cap = SPREAD * (total := cost @ best)
        elif other[cost > cap].any():
            cap *= SPREAD
        else:
            break
    return best


def _refined(program: Program) -> Floats | None:
    values, span = program.lower.copy(), program.upper - program.lower
    free = np.flatnonzero(span > 0)
    if not len(free):
        return None if _misses(program, values).any() else values
    unit = 1 / rescaling(np.where(np.isinf(span), 1.0, span)[free], 1, 1)
    matrix = sparse.csr_array(program.matrix[:, free] @ sparse.diags_array(unit))
    live = np.diff(matrix.indptr) > 0
    if _misses(program, values)[~live].any():
        return None
    for zoom in ZOOMS:
        reached = program.matrix @ values
        rest = Program(
            cost=program.cost[free] * unit,
            matrix=matrix[np.flatnonzero(live)],
            row_lower=(program.row_lower - reached)[live] * zoom,
            row_upper=(program.row_upper - reached)[live] * zoom,
            lower=(program.lower - values)[free] / unit * zoom,
            upper=(program.upper - values)[free] / unit * zoom,
            integer=program.integer[free],
        )
        if (step := _solution(rest)) is None:
            return None
        values[free] += step * unit / zoom
        values = _dusted(program, values.clip(program.lower, program.upper))
        if not _misses(program, values).any():
            return values
    raise SolverError("The shares could not be made to keep their limits.")


def _solution(program: Program) -> Floats | None:
    """Presolve may take a limit that is kept by a hair for broken, so it is only a last resort."""
    try:
        return highs.run(program, Search(), presolve="off", small_matrix_value=1e-12).values
    except SolverError:
        return highs.run(program, Search()).values


def _dusted(program: Program, values: Floats) -> Floats:
    dust = (values < DUST) & (program.lower == 0)
    misses = _misses(program, np.where(dust, 0.0, values))
    cells = program.matrix.tocoo()
    dust[cells.col[cells.data * misses[cells.row] > 0]] = False
    return np.where(dust, 0.0, values)


def _misses(program: Program, values: Floats) -> Floats:
    """For each row: 1 if it falls short, -1 if it goes over, and 0 if it is kept."""
    reached, slack = program.matrix @ values, KEPT * _row_sizes(program, values)
    return np.asarray(1.0 * (reached < program.row_lower - slack) - (reached > program.row_upper + slack))


def _row_sizes(program: Program, values: Floats) -> Floats:
    return np.asarray(abs(program.matrix) @ np.abs(values))
