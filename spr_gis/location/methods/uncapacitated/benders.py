"""The uncapacitated median for branch and cut, by Benders cuts (Duran-Mateluna, Ales and Elloumi 2023).

The linear program has only y and what each point pays, t. For any R,
t_i >= R - sum over c_ij < R of (R - c_ij) y_j, and the best R is where the point's nearest y add up to 1.
"""

import numpy as np
from scipy import sparse

from spr_gis.arrays import Floats, Ints
from spr_gis.location.problem import Problem
from spr_gis.location.problem.arcs import Arcs
from spr_gis.location.search import Search
from spr_gis.location.solvers.highs import Simplex
from spr_gis.location.solvers.program import Program

WHOLE = 1e-6  # a y this close to 0 or 1 is whole


class Master:
    """The columns are the y of `sites`, then t in a unit that suits the solver's tolerances."""

    def __init__(
        self, problem: Problem, arcs: Arcs, sites: Ints, multipliers: Floats, search: Search
    ) -> None:
        self.sites = sites
        unit = float(multipliers.mean()) / 16 or 1.0
        arcs = arcs[np.lexsort((arcs.cost, arcs.point))]
        self.arcs = Arcs(arcs.point, np.searchsorted(sites, arcs.site), arcs.cost / unit)
        points = len(multipliers)
        self.starts = np.searchsorted(arcs.point, np.arange(points + 1))
        is_y = np.arange(len(sites) + points) < len(sites)
        program = Program(
            cost=np.r_[problem.fixed_cost[sites], np.full(points, unit)],
            matrix=1.0 * is_y[None],
            row_lower=np.array([1.0 * problem.site_limit * problem.exact_sites]),
            row_upper=np.array([1.0 * problem.site_limit]),
            lower=np.r_[np.zeros(len(sites)), self.arcs.cost[self.starts[:-1]]],
            upper=np.where(is_y, 1.0, np.inf),
            integer=is_y,
        )
        self.simplex = Simplex(program, search)
        self._add_cuts(np.arange(points), multipliers / unit)

    def cut_off(self, values: Floats) -> bool:
        """Add the cuts that these values break, and say whether there were any."""
        y, paid = np.split(values, [len(self.sites)])
        used = self.arcs[(y > 1e-9)[self.arcs.site]]
        share, points = y[used.site], len(paid)
        total = np.bincount(used.point, share, points)
        nearer = np.cumsum(share) - share - (np.cumsum(total) - total)[used.point]
        taken = np.clip(1 - nearer, 0, share)
        level = np.zeros(points)
        np.maximum.at(level, used.point, used.cost * (taken > 1e-8))
        due = level - np.bincount(used.point, share * np.maximum(level[used.point] - used.cost, 0), points)
        missed = total < 1 - WHOLE
        underpaying = np.flatnonzero(~missed & (due > paid + 1e-6 + 1e-9 * level))
        if missed.any():
            self._add_covers(np.flatnonzero(missed))
        if len(underpaying):
            self._add_cuts(underpaying, level[underpaying])
        return bool(len(underpaying) or missed.any())

    def _arcs_of(self, points: Ints) -> tuple[Ints, Ints]:
        """For every arc of these points: its point's place among them, and its own number."""
        sizes = self.starts[points + 1] - self.starts[points]
        row = np.repeat(np.arange(len(points)), sizes)
        return row, np.arange(len(row)) + (self.starts[points] - np.cumsum(sizes) + sizes)[row]

    def _add_cuts(self, points: Ints, level: Floats) -> None:
        row, arc = self._arcs_of(points)
        saving = level[row] - self.arcs.cost[arc]
        near = saving > 0
        cells = (
            np.r_[row[near], np.arange(len(points))],
            np.r_[self.arcs.site[arc[near]], len(self.sites) + points],
        )
        matrix = sparse.csr_array((np.r_[saving[near], np.ones(len(points))], cells))
        self.simplex.add_cuts(matrix, level)

    def _add_covers(self, points: Ints) -> None:
        row, arc = self._arcs_of(points)
        matrix = sparse.csr_array((np.ones(len(row)), (row, self.arcs.site[arc])))
        self.simplex.add_cuts(matrix, np.ones(len(points)))
