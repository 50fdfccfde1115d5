"""The compiled knapsack bound on some arcs, at the root of a tree or at any of its nodes."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from spr_gis.arrays import Bools, Floats, Ints
from spr_gis.location.methods.capacitated import bound as kernels
from spr_gis.location.methods.compiled import Records, records
from spr_gis.location.problem import LEEWAY, Problem
from spr_gis.location.problem.arcs import Arcs
from spr_gis.location.problem.counting import fewest_sites, most_sites
from spr_gis.location.problem.plan import Plan, make_plan

Count = tuple[
    int, int, int, int
]  # of the sites from one position up to another: the least and most that open


@dataclass(frozen=True, eq=False)
class Subproblem:
    """The plans that keep these decisions."""

    states: NDArray[np.int8]  # of each arc: free, fixed or dropped
    allowed: Bools
    forced: Bools
    multipliers: Floats
    counts: tuple[Count, ...] = ()


class Relaxation:
    """It holds one subproblem at a time, so each thread needs its own."""

    def __init__(self, problem: Problem, arcs: Arcs, ceiling: Floats | None = None) -> None:
        """`arcs` are ordered by site. With a `ceiling` they lack some that cost as much or more, and only
        the bound holds: nothing may be concluded from what is missing.
        """
        self.problem, self.arcs, self.complete = problem, arcs, ceiling is None
        points, sites = problem.distance.shape
        # Sums that lose a small amount beside large ones must not seem to break a limit.
        most = np.minimum(problem.room, problem.demand.sum()) * (1 + LEEWAY + kernels.ROUNDING)
        least = problem.min_capacity * (1 - LEEWAY) - kernels.ROUNDING * most
        if (np.floor(problem.demand) == problem.demand).all():
            least, most = np.ceil(least), np.floor(most)
        self._arcs = records(kernels.ARC, len(arcs), cost=arcs.cost, point=arcs.point, site=arcs.site)
        self._arcs["number"] = np.arange(len(arcs))
        self._points = records(kernels.POINT, points, demand=problem.demand, need=problem.coverage)
        self._points["ceiling"] = np.inf if ceiling is None else ceiling
        self._sites = records(kernels.SITE, sites, most=most, fixed_cost=problem.fixed_cost)
        if self.complete:
            self._sites["least"], self._sites["must_serve"] = least, ~problem.required
        self._space = kernels.Workspace(
            arcs=np.empty_like(self._arcs),
            states=np.zeros(len(arcs), np.int8),
            points=self._points.copy(),
            sites=self._sites.copy(),
            counts=records(kernels.COUNT, sites + 1),
            totals=records(kernels.TOTALS, 1),
            items=records(kernels.ITEM, points),
            stack=records(kernels.PACKING, points + 2),
            keys=np.zeros(points),
            order=np.zeros(points, np.int32),
            site_keys=np.zeros(sites),
            site_order=np.zeros(sites, np.int32),
        )
        fewest = max(fewest_sites(problem), min(problem.site_limit, sites + 1) * problem.exact_sites)
        self._all_sites = 0, sites, fewest, most_sites(problem)
        self._totals, self._counts = self._space.totals[0], tuple[Count, ...]()

    def whole(self, multipliers: Floats) -> Subproblem:
        states = np.zeros(len(self.arcs), np.int8)
        return Subproblem(states, ~self.problem.excluded, self.problem.required, multipliers)

    def place_sites(self, position: Ints) -> None:
        self._sites["position"] = position

    def load(self, given: Subproblem, step_size: float, patience: int) -> bool:
        """False if it plainly has no plan. `patience` is the steps without progress that shorten them."""
        space, totals = self._space, self._totals
        space.states[:], self._counts = given.states, given.counts
        for table, fresh in ((space.points, self._points), (space.sites, self._sites)):
            table.view(np.uint8)[:] = fresh.view(np.uint8)  # far quicker than field by field
        space.points["multiplier"] = space.points["best"] = np.minimum(
            given.multipliers, space.points["ceiling"]
        )
        space.sites["allowed"], space.sites["forced"] = given.allowed, given.forced
        space.counts[: len(given.counts) + 1] = [*given.counts, self._all_sites]
        totals["counts"], totals["bound"], totals["weight"], totals["weights"] = (
            len(given.counts) + 1,
            -math.inf,
            1,
            0,
        )
        totals["step_size"], totals["patience"], totals["failures"] = step_size, patience, 0
        kernels.load(space, self._arcs)
        return not self.complete or kernels.propagate(space)

    def saved(self) -> Subproblem:
        sites, multipliers = self._space.sites, self._space.points["best"].copy()
        states = self._space.states.copy()
        return Subproblem(states, sites["allowed"].copy(), sites["forced"].copy(), multipliers, self._counts)

    def raise_bound(self, steps: int, target: float, enough: float) -> float:
        kernels.raise_bound(self._space, steps, float(target), float(enough))
        return float(self._totals["bound"])

    def reduce(self, ceiling: float) -> Floats | None:
        """Rule out what no plan of at most `ceiling` uses; None if that leaves no plan.

        Otherwise gives, for each site, the least that a plan with it could cost.
        """
        bound = kernels.reduce(self._space, float(ceiling))
        if bound > ceiling or bound == math.inf or (self.complete and not kernels.propagate(self._space)):
            return None
        return np.asarray(bound + self._space.sites["reduced_cost"])

    @property
    def work(self) -> int:
        return int(self._totals["work"])

    @property
    def step_size(self) -> float:
        return float(self._totals["step_size"])

    @property
    def serves_all(self) -> bool:
        """Whether the last step's packings gave every point its sites."""
        return bool(self._totals["violation"] == 0)

    @property
    def usage(self) -> Floats:
        """How often each site was chosen of late. It tends to the y of the linear relaxation."""
        sites = self._space.sites
        return np.asarray(
            np.where(sites["forced"], 1.0, sites["usage"] * sites["allowed"] / self._totals["weights"])
        )

    @property
    def free_arcs(self) -> Records:
        return self._space.arcs[: self._totals["arcs"]]

    @property
    def flow(self) -> Floats:
        """How often each free arc was packed of late."""
        return np.asarray(self.free_arcs["flow"] / self._totals["weights"])

    def plan(self) -> Plan:
        """Of the fixed arcs, and those that the last step packed; of too many, the quickest."""
        free, used = self.free_arcs, self._space.states == kernels.FIXED
        used[free["number"][free["packed"] & self._space.sites["chosen"][free["site"]]]] = True
        point, site = self.arcs.point[used], self.arcs.site[used]
        order = np.lexsort((self.problem.response[point, site], self.arcs.cost[used], point))
        point, site = point[order], site[order]
        needed = np.arange(len(point)) - np.searchsorted(point, point) < self.problem.coverage[point]
        return make_plan(self.problem, point[needed], site[needed])
