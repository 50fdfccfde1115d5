"""The arcs that the compiled methods work on: all of them, or in a large problem each point's cheapest."""

import math

import numpy as np

from spr_gis.arrays import Floats
from spr_gis.location.problem import Problem
from spr_gis.location.problem.arcs import Arcs, cost_blocks, count_arcs

AMPLE_ARCS, MOST_ARCS = 1_500_000, 12_000_000


class CheapArcs:
    """`arcs` are ordered by point, the cheapest first. No arc that is left out is below its `ceiling`."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        points, sites = problem.distance.shape
        # About how many sites compete for a point: those around its three nearest open ones.
        self.district = math.ceil(3 * sites * problem.coverage.max() / min(problem.site_limit, sites)) + 3
        most = sites
        if count_arcs(problem) > AMPLE_ARCS:
            most = max(min(2 * self.district + 40, MOST_ARCS // points), problem.coverage.max())
        self.ceiling = np.full(points, np.inf)
        self.arcs = Arcs.joined([self._cheapest(rows, cost, most) for rows, cost in cost_blocks(problem)])
        self.response = problem.response[self.arcs.point, self.arcs.site]
        order = np.argsort(self.response)
        site = self.arcs.site.astype(np.min_scalar_type(sites))  # sorts in linear time
        self.by_site = order[np.argsort(site[order], kind="stable")]  # and the quickest first

    @property
    def complete(self) -> bool:
        return bool(np.isinf(self.ceiling).all())

    def typical_costs(self) -> Floats:
        """What each point might pay in a plan, before any is known; 0 if it has no arc."""
        ends = np.searchsorted(self.arcs.point, np.arange(len(self.ceiling) + 1))
        typical = np.minimum(ends[:-1] + self.district // 6, ends[1:] - 1)
        return np.where(ends[1:] > ends[:-1], np.append(self.arcs.cost, 0.0)[typical], 0.0)

    def _cheapest(self, rows: slice, cost: Floats, most: int) -> Arcs:
        response = np.where(cost < np.inf, self.problem.response[rows], np.inf)
        same_order = self.problem.quickest_is_cheapest
        order = np.argsort(response) if same_order else np.lexsort((response, cost))
        cost = np.take_along_axis(cost, order[:, : most + 1], axis=1)
        self.ceiling[rows] = cost[:, most:].min(axis=1, initial=np.inf)
        usable = cost[:, :most] < np.inf
        return Arcs(np.nonzero(usable)[0] + rows.start, order[:, :most][usable], cost[:, :most][usable])
