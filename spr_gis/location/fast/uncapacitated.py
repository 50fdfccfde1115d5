"""The cheapest plan when every point may use its cheapest open site.

A swap search finds a plan, and a Lagrangian bound (Beasley 1993) rules out most sites and arcs.
What is left goes to branch and bound when few sites are to be chosen, and otherwise to branch and cut.
"""

import math
from collections.abc import Callable

import numpy as np

from spr_gis.arrays import Floats, Ints
from spr_gis.location.arcs import BLOCK_CELLS, Arcs, cheapest_plan
from spr_gis.location.fast.ascent import Ascent, Priced
from spr_gis.location.fast.benders import Master
from spr_gis.location.fast.branching import Tree
from spr_gis.location.fast.choice import choose
from spr_gis.location.fast.cut_tree import CutTree
from spr_gis.location.fast.incumbent import Incumbent
from spr_gis.location.fast.set_cover import can_count_sites, covering_sites
from spr_gis.location.fast.shortlist import Shortlist
from spr_gis.location.fast.swaps import improve_sites, spread_sites
from spr_gis.location.plan import NO_PLAN, Plan
from spr_gis.location.problem import Problem
from spr_gis.location.search import TIE, Lead, Outcome, Search

BURST = 30  # steps of the ascent between attempts at a better plan
MOST_BURSTS = 40
LEAST_PACE = 0.005
FEW_SITES = 12


def cheapest_uncapacitated(
    problem: Problem,
    search: Search,
    start: Plan,
    cutoff: float,
    prices: Floats | None,
    usable: Callable[[Plan], bool],
) -> Outcome:
    """For a problem from `without_capacities` in which no site pays to grow. An open site may stand idle.

    Little time goes into proving a plan that is not `usable`: it comes back with a bound and prices.
    """
    if not can_count_sites(problem):
        return Outcome(NO_PLAN, math.inf)
    median = _Median(problem, search, Incumbent(problem, cutoff, start), usable)
    if prices is None:
        median.improve(start.sites if start.found else np.flatnonzero(spread_sites(median.costs)))
    if median.best.to_match == math.inf:
        cover = covering_sites(problem, search)
        if cover.sites is None:
            return Outcome(NO_PLAN, math.inf if cover.impossible else 0.0)
        median.improve(cover.sites)
    return median.solve(median.first_prices() if prices is None else prices)


class _Median:
    def __init__(
        self, problem: Problem, search: Search, best: Incumbent, usable: Callable[[Plan], bool]
    ) -> None:
        self.problem, self.search, self.best, self.usable = problem, search, best, usable
        self.costs = Shortlist(problem)
        self.forced = problem.required
        self._tried: set[bytes] = set()
        self._last_sites = np.flatnonzero(self.costs.allowed)

    def improve(self, sites: Ints) -> None:
        if len(sites) and sites.tobytes() not in self._tried:
            self._tried.add(sites.tobytes())
            is_open = np.bincount(sites, minlength=len(self.forced)) > 0
            self._last_sites = np.flatnonzero(improve_sites(self.costs, is_open, self.search))
            self.best.offer(cheapest_plan(self.problem, self._last_sites))

    def first_prices(self) -> Floats:
        paid = self.costs.columns(self._last_sites).min(axis=1, initial=np.inf)
        known = paid < np.inf
        return np.asarray(np.where(known, paid, paid.max(initial=0.0, where=known)))

    def solve(self, prices: Floats) -> Outcome:
        priced = self._ascend(prices)
        best, bound = self.best, priced.bound
        if bound > best.to_match:
            return Outcome(best.plan, best.proved(bound))
        floor = np.where(self.costs.allowed, bound + priced.choice.to_open(), math.inf)
        few = priced.choice.chosen.sum() - self.forced.sum() <= FEW_SITES
        dense = few and self.costs.allowed.sum() * len(prices) <= BLOCK_CELLS
        for method in [self._branch_on_prices, self._branch_and_cut] if dense else [self._branch_and_cut]:
            if bound <= best.to_beat and not self.search.stopped and not self._in_vain():
                left, floor = method(priced)
                bound = max(bound, left)
        contenders = floor <= best.to_match if best.proved(bound) == best.plan.cost else self.costs.allowed
        return Outcome(best.plan, best.proved(bound), Lead(priced.prices, contenders))

    def _ascend(self, prices: Floats) -> Priced:
        best = self.best
        ascent = Ascent(self._priced, prices)
        priced = ascent.best
        for burst in range(MOST_BURSTS):
            if priced.bound > best.to_beat or ascent.pace < LEAST_PACE or self.search.stopped:
                break
            priced = ascent.climb(BURST, best.target, best.to_beat, self.search)
            if priced.bound <= best.to_beat and burst % 2:
                self.improve(np.flatnonzero(priced.choice.chosen))
            if priced.bound <= best.to_match:
                self._fix_sites(priced)
            if burst and self._in_vain():
                break
        return priced

    def _in_vain(self) -> bool:
        return self.best.plan.found and not self.usable(self.best.plan)

    def _fix_sites(self, priced: Priced) -> None:
        room = self.best.to_match - priced.bound
        self.costs.keep_sites(priced.choice.to_open() <= room)
        self.forced = self.forced | (priced.choice.to_close() > room)

    def _priced(self, prices: Floats) -> Priced:
        problem = self.problem
        prices = np.maximum(prices, 0.0)
        arcs = self.costs.affordable(prices)
        saving = prices.take(arcs.point)
        saving -= arcs.cost
        np.maximum(saving, 0.0, out=saving)
        value = problem.fixed_cost - np.bincount(arcs.site, saving, len(self.forced))
        value[~self.costs.allowed] = np.inf
        choice = choose(value, self.forced, problem.site_limit, problem.exact_sites)
        used = choice.chosen.take(arcs.site).nonzero()[0]
        shortfall = np.subtract(1.0, np.bincount(arcs.point[used], saving[used] > 0, len(prices)))
        return Priced(prices, prices.sum() + choice.total, choice, shortfall)

    def _branch_on_prices(self, priced: Priced) -> tuple[float, Floats]:
        tree = Tree(self.costs, self.best, self.improve)
        return tree.explore(self.forced, priced, self.search), tree.floor

    def _branch_and_cut(self, priced: Priced) -> tuple[float, Floats]:
        """A large problem has too many arcs in play, so look near the bound first, and then ever wider."""
        large = self.problem.distance.size > BLOCK_CELLS
        room = priced.prices.mean() / 4 + TIE * self.best.to_match if large else math.inf
        while True:
            self._fix_sites(priced)
            bound, floor = self._cut_within(priced, min(room, self.best.to_match - priced.bound))
            if room >= self.best.to_match - priced.bound:
                return bound, floor
            if self.search.stopped:
                return min(bound, priced.bound + room), floor
            room *= 4

    def _cut_within(self, priced: Priced, room: float) -> tuple[float, Floats]:
        arcs, sites = self._arcs_in_play(priced, room), np.flatnonzero(self.costs.allowed)
        floor = np.full(len(self.forced), math.inf)
        if not np.bincount(arcs.point, minlength=len(priced.prices)).all():
            return math.inf, floor
        master = Master(self.problem, arcs, sites, priced.prices, self.search)
        tree = CutTree(master, self.best, self.improve, self.search)
        bound = tree.explore(self.forced[sites], priced.bound)
        floor[sites] = tree.floor
        return bound, floor

    def _arcs_in_play(self, priced: Priced, room: float) -> Arcs:
        """Those of the plans within `room` of the bound. An arc adds what it costs above its price."""
        certain = self.costs.columns(np.flatnonzero(self.forced)).min(axis=1, initial=np.inf)
        arcs = self.costs.below(np.nextafter(np.minimum(priced.prices + room, certain), np.inf))
        excess = np.maximum(arcs.cost - priced.prices[arcs.point], 0.0)
        return arcs[excess + priced.choice.to_open()[arcs.site] <= room]
