"""The cheap arcs of each point, read from the matrix only as far as they are asked for."""

from collections.abc import Iterable, Iterator

import numpy as np

from spr_gis.arrays import Bools, Floats, Ints
from spr_gis.location.problem import Problem
from spr_gis.location.problem.arcs import BLOCK_CELLS, EVERY, NO_ARCS, Arcs, arc_costs

HEADROOM = 1.15  # read a little further than asked, so that the next request needs no reading
BATCH_CELLS = 500_000
SAMPLE = 100  # points


class Shortlist:
    """The arcs' costs, with no regard to capacity. They are infinite out of range."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.allowed = ~problem.excluded
        self._held = self._working = NO_ARCS
        self._ceiling = np.full(len(problem.demand), -np.inf)
        self._read_to = np.zeros(len(problem.demand))

    def keep_sites(self, sites: Bools) -> None:
        if (self.allowed & ~sites).any():
            self.allowed = self.allowed & sites
            self._held = self._held[self.allowed[self._held.site]]
        self._ceiling[:] = -np.inf

    def affordable(self, multipliers: Floats) -> Arcs:
        """The arcs that cost less than their point's multiplier, and a few more, ordered by site."""
        if (multipliers > self._ceiling).any():
            self._ceiling = 1.1 * np.abs(multipliers) + 0.03 * np.abs(multipliers).mean()
            self._working = NO_ARCS  # frees its memory first
            self._working = self.by_site_below(self._ceiling)
        return self._working

    def below(self, ceiling: Floats) -> Arcs:
        """Every arc to an allowed site that costs less than its point's ceiling."""
        cheap = self._held_below(ceiling)
        return self._held[cheap]

    def by_site_below(self, ceiling: Floats) -> Arcs:
        cheap = self._held_below(ceiling)
        return self._held.by_site(cheap)

    def parts_below(self, ceiling: Floats) -> Iterable[Arcs]:
        """The same arcs in one part; or, if they are too many to hold, in parts that are read as needed."""
        if self.too_many_below(ceiling):
            return self._read(np.arange(len(ceiling)), ceiling)
        return [self.below(ceiling)]

    def too_many_below(self, ceiling: Floats) -> bool:
        """Whether a list of these arcs would take far more memory than the matrix, to judge by a sample."""
        size = self.problem.distance.size
        if size <= BLOCK_CELLS:
            return False
        sample = np.arange(0, len(ceiling), max(len(ceiling) // SAMPLE, 1))
        count = sum(map(len, self._read(sample, ceiling))) * len(ceiling) / len(sample)
        return count > max(BLOCK_CELLS / 2, size / 5)

    def dearest(self, points: Bools) -> float:
        """The most that one of these points could pay."""
        if (self._read_to[points] == np.inf).all():
            return float(self._held.cost[points[self._held.point]].max(initial=0.0)) if points.any() else 0.0
        parts = self._read(np.flatnonzero(points), np.full(len(self._read_to), np.inf))
        return float(max(arcs.cost.max(initial=0.0) for arcs in parts))

    def _held_below(self, ceiling: Floats) -> Bools:
        """Read as far as the ceilings, and mark the held arcs that are below them."""
        if (short := ceiling > self._read_to).any():
            self._read_to[short] = HEADROOM * ceiling[short]
            self._held = self._held[~short[self._held.point]]
            self._held = Arcs.joined([self._held, *self._read(np.flatnonzero(short), self._read_to)])
        return self._held.cost < ceiling[self._held.point]

    def _read(self, points: Ints, ceiling: Floats) -> Iterator[Arcs]:
        sites = np.flatnonzero(self.allowed)
        for batch in np.array_split(points, 1 + len(points) * len(self.allowed) // BATCH_CELLS):
            cost = arc_costs(self.problem, batch, sites)
            listed = np.flatnonzero(cost < ceiling[batch, None])
            row, column = np.divmod(listed, len(sites))
            yield Arcs(batch[row], sites[column], cost.ravel()[listed])

    def columns(self, sites: Ints) -> Floats:
        """The costs of these sites, with a row for each point."""
        return arc_costs(self.problem, EVERY, sites)
