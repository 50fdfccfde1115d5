"""The uncapacitated median as a small integer program, in which only the sites are binary.

Each point climbs a ladder of its distinct costs until it meets an open site (Elloumi 2010).
"""

from dataclasses import replace

import numpy as np
from scipy import sparse

from spr_gis.arrays import Bools
from spr_gis.location import highs
from spr_gis.location.arcs import Arcs
from spr_gis.location.problem import Problem
from spr_gis.location.search import Search


def solve_ladder(problem: Problem, arcs: Arcs, forced: Bools, search: Search, cutoff: float) -> highs.Answer:
    """The best sites when only `arcs` may be used. The answer's values are the y of every site."""
    points, sites = problem.distance.shape
    if not np.bincount(arcs.point, minlength=points).all():
        return highs.Answer(None, np.inf, finished=True)
    arcs = arcs[np.lexsort((arcs.cost, arcs.point))]
    new_point = np.diff(arcs.point, prepend=-1) != 0
    new_rung = new_point | (np.diff(arcs.cost, prepend=0) != 0)
    height, lowest = arcs.cost[new_rung], new_point[new_rung]
    rungs = len(height)
    # Column z_k is 1 when the point climbs past rung k: z_k + (the y on rung k) >= z_(k-1).
    passed = np.flatnonzero(~lowest) - 1
    z = sites + np.arange(len(passed))
    rows = np.r_[np.cumsum(new_rung) - 1, passed, passed + 1, np.full(sites, rungs)]
    columns = np.r_[arcs.site, z, z, np.arange(sites)]
    entries = np.r_[np.ones(len(arcs) + len(z)), -np.ones(len(z)), np.ones(sites)]
    base = float(height[lowest].sum())
    program = highs.Program(
        cost=np.r_[problem.fixed_cost, height[passed + 1] - height[passed]],
        matrix=sparse.csr_array((entries, (rows, columns))),
        row_lower=np.r_[lowest, problem.site_limit * problem.exact_sites].astype(float),
        row_upper=np.r_[np.full(rungs, np.inf), problem.site_limit],
        lower=np.r_[forced, np.zeros(len(z))],
        upper=np.r_[~problem.excluded, np.ones(len(z))],
        integer=np.arange(sites + len(z)) < sites,
    )
    answer = highs.run_relaxation_first(program, search, cutoff=cutoff - base, **highs.QUICK)
    values = None if answer.values is None else answer.values[:sites]
    return replace(answer, values=values, bound=answer.bound + base)
