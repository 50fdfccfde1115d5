"""The cheap arcs of each point, read from the matrix only as far as they are asked for."""

import numpy as np

from spr_gis.arrays import Bools, Floats, Ints
from spr_gis.location.arcs import BLOCK_CELLS, NO_ARCS, Arcs
from spr_gis.location.problem import Problem

HEADROOM = 1.15  # read a little further than asked, so that the next request needs no reading


class Shortlist:
    """Costs w_i d_ij with no regard to capacity. They are infinite beyond max_distance."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.allowed = ~problem.excluded
        self._range = min(problem.max_distance, np.finfo(float).max)
        self._held = self._working = NO_ARCS
        self._ceiling = np.full(len(problem.demand), -np.inf)
        self._read_to = np.zeros(len(problem.demand))

    def keep_sites(self, sites: Bools) -> None:
        if (self.allowed & ~sites).any():
            self.allowed = self.allowed & sites
            self._held = self._held[self.allowed[self._held.site]]
        self._ceiling[:] = -np.inf

    def affordable(self, prices: Floats) -> Arcs:
        """The arcs that cost less than their point's price, and a few more, ordered by site."""
        if (prices > self._ceiling).any():
            self._ceiling = 1.1 * np.abs(prices) + 0.03 * np.abs(prices).mean()
            self._working = self.below(self._ceiling).by_site()
        return self._working

    def below(self, ceiling: Floats) -> Arcs:
        """Every arc to an allowed site that costs less than its point's ceiling."""
        if (short := ceiling > self._read_to).any():
            self._read_to[short] = HEADROOM * ceiling[short]
            parts = [self._held[~short[self._held.point]]]
            sites = np.flatnonzero(self.allowed)
            for points in _batches(np.flatnonzero(short), len(self.allowed)):
                cost = self._priced(self.problem.distance[points].take(sites, axis=1), points)
                listed = np.flatnonzero(cost < self._read_to[points, None])
                row, column = np.divmod(listed, len(sites))
                parts.append(Arcs(points[row], sites[column], cost.ravel()[listed]))
            self._held = Arcs.joined(parts)
        return self._held[self._held.cost < ceiling[self._held.point]]

    def columns(self, sites: Ints) -> Floats:
        """The costs of these sites, with a row for each point."""
        return self._priced(self.problem.distance.take(sites, axis=1), slice(None))

    def _priced(self, distance: Floats, points: Ints | slice) -> Floats:
        beyond = distance > self._range
        with np.errstate(invalid="ignore"):
            cost = distance * self.problem.weight[points, None]
        cost[beyond] = np.inf
        return cost


def _batches(points: Ints, sites: int) -> list[Ints]:
    return np.array_split(points, 1 + len(points) * sites // BLOCK_CELLS)
