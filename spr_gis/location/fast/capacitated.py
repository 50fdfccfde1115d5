"""The cheapest plan when capacities keep some points from their nearest site.

A local search finds a plan, and the knapsack bound rules out most arcs. Branch and bound takes what is
left; where that bound is too weak, the paper's model does, on the same few arcs.
"""

import math

import numpy as np

from spr_gis.arrays import Floats, Ints
from spr_gis.location.arcs import NO_ARCS, Arcs, worth_modelling
from spr_gis.location.fast.ascent import Ascent, Gait, Priced
from spr_gis.location.fast.incumbent import Incumbent
from spr_gis.location.fast.knapsacks import Knapsacks
from spr_gis.location.fast.packing_tree import PackingTree
from spr_gis.location.fast.reassign import reassigned
from spr_gis.location.fast.regions import improve_regions
from spr_gis.location.fast.shortlist import Shortlist
from spr_gis.location.fast.swaps import improve_sites
from spr_gis.location.plain import cheapest_on_arcs
from spr_gis.location.plan import Plan, make_plan
from spr_gis.location.problem import LEEWAY, Problem
from spr_gis.location.search import Lead, Outcome, Search
from spr_gis.location.verification import is_valid

BURST = 30  # steps of the ascent between attempts at a better plan
FEW_BURSTS, MOST_BURSTS = 3, 20
LEAST_PACE = 0.02
GAIT = Gait(pace=1.0, patience=10, momentum=0.8)
FINE = Gait(pace=0.3, patience=8, momentum=0.8)  # from prices that are already good
KERNEL, KERNEL_NODES = 8, 30  # arcs for each point, and nodes, in the search for a plan
CLUSTERS = 8  # in a region, at first
MOST_NODES = 300


def cheapest_capacitated(
    problem: Problem, search: Search, start: Plan, cutoff: float, prices: Floats
) -> Outcome:
    """For a coverage of 1. `prices` are a first guess, such as those of the problem without capacities."""
    return _Median(problem, search, Incumbent(problem, cutoff, start)).solve(prices)


class _Median:
    def __init__(self, problem: Problem, search: Search, best: Incumbent) -> None:
        self.problem, self.search, self.best = problem, search, best
        self.costs, self.knapsacks = Shortlist(problem), Knapsacks(problem)
        self._tried: set[bytes] = set()

    def solve(self, prices: Floats) -> Outcome:
        best, priced = self.best, self._ascend(prices, MOST_BURSTS)
        if priced.bound > best.to_match or priced.bound == math.inf:
            return Outcome(best.plan, best.proved(math.inf))
        priced = self._improve_plan(priced)
        bound, floor = priced.bound, priced.bound + priced.choice.to_open()
        if (
            self._open(bound)
            and best.to_match < math.inf
            and (arcs := self._arcs_in_play(priced)) is not None
        ):
            tree = PackingTree(self.knapsacks, arcs, best, self.repair)
            bound = max(bound, tree.explore(self.problem.required, priced, MOST_NODES, self.search))
            floor = tree.floor if bound == math.inf else floor
        if self._open(bound) and len(best.plan.sites) >= CLUSTERS:
            self._improve_regions(priced, len(best.plan.sites) // 2, KERNEL_NODES // 3)
        if self._open(bound):
            bound = max(bound, self._model_the_rest(priced))
        return Outcome(best.plan, best.proved(bound), Lead(priced.prices, floor <= best.to_match))

    def _model_the_rest(self, priced: Priced) -> float:
        """Give the arcs in play to the paper's model. Gives its bound."""
        best, arcs = self.best, self._arcs_in_play(priced)
        if arcs is None:
            self.search.oversized.set()
        if arcs is None or (best.plan.found and not worth_modelling(self.problem, len(arcs))):
            return 0.0
        outcome = cheapest_on_arcs(self.problem, arcs, self.search, best.plan, best.cutoff)
        best.offer(outcome.plan)
        return outcome.bound

    def _open(self, bound: float) -> bool:
        """Whether a better plan may exist, and there is time to look for it."""
        return bound <= self.best.to_beat and bound < math.inf and not self.search.stopped

    def _improve_plan(self, priced: Priced) -> Priced:
        """A better plan rules out more arcs, and gives the ascent a better target."""
        clusters = CLUSTERS
        while 4 * clusters <= len(self.best.plan.sites) and self._open(priced.bound):
            self._improve_regions(priced, clusters, clusters // 2)
            priced = self._ascend(priced.prices, MOST_BURSTS, FINE)
            clusters += clusters // 2
        if not self._open(priced.bound):
            return priced
        if (arcs := self._arcs_in_play(priced)) is None or len(arcs) > 2 * KERNEL * len(priced.prices):
            self._search_kernel(priced, KERNEL_NODES)
            priced = self._ascend(priced.prices, FEW_BURSTS, FINE)
        return priced

    def _improve_regions(self, priced: Priced, clusters: int, nodes: int) -> None:
        def solve_part(part: Problem, start: Plan, points: Ints) -> Plan:
            median = _Median(part, self.search, Incumbent(part, math.inf, start))
            rough = median._ascend(priced.prices[points], FEW_BURSTS, FINE)
            if median._open(rough.bound):
                median._search_kernel(rough, nodes)
            return median.best.plan

        improve_regions(self.problem, self.best, clusters, solve_part, self.search)

    def _search_kernel(self, priced: Priced, nodes: int) -> None:
        """Look for plans among the few arcs that the bound likes best. This proves nothing."""
        room = 2 * priced.prices.mean()
        if self.best.to_match < math.inf and (arcs := self._arcs_in_play(priced, room)) is not None:
            order = np.argsort(self.knapsacks.surcharge(arcs, priced), kind="stable")
            liked = arcs[np.sort(order[: KERNEL * len(priced.prices)])]
            tree = PackingTree(self.knapsacks, liked, self.best, self.repair)
            tree.explore(self.problem.required, priced, nodes, self.search)

    def repair(self, priced: Priced) -> None:
        self._offer(np.flatnonzero(priced.choice.chosen), priced.drawn, not priced.shortfall.any())

    def _offer(self, sites: Ints, drawn: Arcs, whole: bool) -> None:
        key = sites.tobytes() + drawn.point.tobytes()
        if whole:
            plan = make_plan(self.problem, drawn.point, drawn.site)
        elif len(sites) and key not in self._tried:
            self._tried.add(key)
            plan = reassigned(self.costs, sites, drawn, self.search)
        else:
            return
        if is_valid(self.problem, plan):
            self.best.offer(plan)

    def _ascend(self, prices: Floats, bursts: int, gait: Gait = GAIT) -> Priced:
        best = self.best
        ascent = Ascent(self._priced, prices, gait)
        priced = ascent.best
        for burst in range(bursts):
            if not self._open(priced.bound) or ascent.pace < LEAST_PACE or not priced.shortfall.any():
                break
            guess = priced.bound + (0.1 * max(abs(priced.bound), priced.prices.mean()) or 1e-6)
            priced = ascent.climb(BURST, min(best.target, guess), best.to_beat, self.search)
            if self._open(priced.bound):
                self._try_favourites(ascent, spread=burst % 2 == 0)
        if self._open(priced.bound):
            self.repair(priced)
        return priced

    def _try_favourites(self, ascent: Ascent, *, spread: bool) -> None:
        """Make a plan from the sites chosen most often. These tend to bunch, which a swap search undoes."""
        choice = ascent.best.choice
        rank = np.where(choice.forced, -np.inf, np.where(self.costs.allowed, -ascent.usage, np.inf))
        count = min(max(round(ascent.usage.sum()), choice.chosen.sum()), choice.limit)
        is_open = np.isin(np.arange(len(rank)), np.argsort(rank, kind="stable")[:count])
        if spread and count == choice.limit:
            is_open = improve_sites(self.costs, is_open, self.search)
        self._offer(np.flatnonzero(is_open), NO_ARCS, whole=False)

    def _priced(self, prices: Floats) -> Priced:
        arcs = self.costs.affordable(prices)
        return self.knapsacks.pack(arcs, self.costs.allowed, self.problem.required, prices)[0]

    def _arcs_in_play(self, priced: Priced, most_room: float = math.inf) -> Arcs | None:
        """None when they are too many to list."""
        problem, room = self.problem, min(self.best.to_match - priced.bound, most_room)
        if self.costs.too_many_below(ceiling := np.nextafter(priced.prices + room, np.inf)):
            return None
        arcs = self.costs.by_site_below(ceiling)
        fits = problem.demand[arcs.point] <= problem.room[arcs.site] * (1 + LEEWAY)
        return arcs[fits & (self.knapsacks.surcharge(arcs, priced) <= room)]
