"""The cheapest plan when every point may use its cheapest open site.

A swap search finds a plan, and a Lagrangian bound (Beasley 1993) rules out most sites and arcs.
What is left goes to branch and bound when few sites are to be chosen, and otherwise to branch and cut.
"""

import math
from collections.abc import Callable

import numpy as np

from spr_gis.arrays import Floats, Ints
from spr_gis.location.methods.incumbent import Incumbent
from spr_gis.location.methods.lagrangian.choice import choose
from spr_gis.location.methods.lagrangian.shortlist import Shortlist
from spr_gis.location.methods.lagrangian.subgradient import Relaxed, Subgradient
from spr_gis.location.methods.set_cover import can_count_sites, covering_sites
from spr_gis.location.methods.uncapacitated.benders import Master
from spr_gis.location.methods.uncapacitated.cut_tree import CutTree
from spr_gis.location.methods.uncapacitated.lagrangian_tree import Tree
from spr_gis.location.methods.uncapacitated.swaps import improve_sites, spread_sites
from spr_gis.location.problem import Problem
from spr_gis.location.problem.arcs import BLOCK_CELLS, Arcs, cheapest_plan
from spr_gis.location.problem.plan import NO_PLAN, Plan
from spr_gis.location.search import TIE, Search, SearchResult, WarmStart

STEPS_PER_ROUND = 30  # subgradient steps between attempts at a better plan
MOST_ROUNDS = 40
LEAST_STEP_SIZE = 0.005
FEW_SITES = 12


def cheapest_uncapacitated(
    problem: Problem,
    search: Search,
    start: Plan,
    cutoff: float,
    multipliers: Floats | None,
    usable: Callable[[Plan], bool],
) -> SearchResult:
    """For a problem from `without_capacities` in which no site pays to grow. An open site may stand idle.

    Little time goes into proving a plan that is not `usable`: it comes back with a bound and multipliers.
    """
    if not can_count_sites(problem):
        return SearchResult(NO_PLAN, math.inf)
    median = _Median(problem, search, Incumbent(problem, cutoff, start, search.on_plan), usable)
    if multipliers is None:
        median.improve(start.sites if start.found else np.flatnonzero(spread_sites(median.costs)))
    if median.best.to_match == math.inf:
        cover = covering_sites(problem, search)
        if cover.sites is None:
            return SearchResult(NO_PLAN, math.inf if cover.impossible else 0.0)
        median.improve(cover.sites)
    return median.solve(median.first_multipliers() if multipliers is None else multipliers)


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

    def first_multipliers(self) -> Floats:
        paid = self.costs.columns(self._last_sites).min(axis=1, initial=np.inf)
        known = paid < np.inf
        return np.asarray(np.where(known, paid, paid.max(initial=0.0, where=known)))

    def solve(self, multipliers: Floats) -> SearchResult:
        relaxed = self._raise_bound(multipliers)
        best, bound = self.best, relaxed.bound
        if bound > best.to_match:
            return SearchResult(best.plan, best.proved(bound))
        floor = np.where(self.costs.allowed, bound + relaxed.choice.to_open(), math.inf)
        few = relaxed.choice.chosen.sum() - self.forced.sum() <= FEW_SITES
        dense = few and self.costs.allowed.sum() * len(multipliers) <= BLOCK_CELLS
        for method in [self._branch_and_bound, self._branch_and_cut] if dense else [self._branch_and_cut]:
            if bound <= best.to_beat and not self.search.stopped and not self._in_vain():
                left, floor = method(relaxed)
                bound = max(bound, left)
        contenders = floor <= best.to_match if best.proved(bound) == best.plan.cost else self.costs.allowed
        return SearchResult(best.plan, best.proved(bound), WarmStart(relaxed.multipliers, contenders))

    def _raise_bound(self, multipliers: Floats) -> Relaxed:
        best = self.best
        optimiser = Subgradient(self._relaxed, multipliers)
        relaxed = optimiser.best
        for done in range(MOST_ROUNDS):
            if relaxed.bound > best.to_beat or optimiser.step_size < LEAST_STEP_SIZE or self.search.stopped:
                break
            relaxed = optimiser.run(STEPS_PER_ROUND, best.target, best.to_beat, self.search)
            self.search.on_bound(best.proved(relaxed.bound))
            if relaxed.bound <= best.to_beat and done % 2:
                self.improve(np.flatnonzero(relaxed.choice.chosen))
            if relaxed.bound <= best.to_match:
                self._fix_sites(relaxed)
            if done and self._in_vain():
                break
        return relaxed

    def _in_vain(self) -> bool:
        return self.best.plan.found and not self.usable(self.best.plan)

    def _fix_sites(self, relaxed: Relaxed) -> None:
        room = self.best.to_match - relaxed.bound
        self.costs.keep_sites(relaxed.choice.to_open() <= room)
        self.forced = self.forced | (relaxed.choice.to_close() > room)

    def _relaxed(self, multipliers: Floats) -> Relaxed:
        problem = self.problem
        multipliers = np.maximum(multipliers, 0.0)
        arcs = self.costs.affordable(multipliers)
        saving = multipliers.take(arcs.point)
        saving -= arcs.cost
        np.maximum(saving, 0.0, out=saving)
        value = problem.fixed_cost - np.bincount(arcs.site, saving, len(self.forced))
        value[~self.costs.allowed] = np.inf
        choice = choose(value, self.forced, problem.site_limit, problem.exact_sites)
        used = choice.chosen.take(arcs.site).nonzero()[0]
        subgradient = np.subtract(1.0, np.bincount(arcs.point[used], saving[used] > 0, len(multipliers)))
        return Relaxed(multipliers, multipliers.sum() + choice.total, choice, subgradient)

    def _branch_and_bound(self, relaxed: Relaxed) -> tuple[float, Floats]:
        tree = Tree(self.costs, self.best, self.improve)
        return tree.explore(self.forced, relaxed, self.search), tree.floor

    def _branch_and_cut(self, relaxed: Relaxed) -> tuple[float, Floats]:
        """A large problem has too many arcs in play, so look near the bound first, and then ever wider."""
        large = self.problem.distance.size > BLOCK_CELLS
        room = relaxed.multipliers.mean() / 4 + TIE * self.best.to_match if large else math.inf
        while True:
            self._fix_sites(relaxed)
            bound, floor = self._cut_within(relaxed, min(room, self.best.to_match - relaxed.bound))
            if room >= self.best.to_match - relaxed.bound:
                return bound, floor
            if self.search.stopped or bound <= self.best.to_beat:
                return min(bound, relaxed.bound + room), floor
            room *= 4

    def _cut_within(self, relaxed: Relaxed, room: float) -> tuple[float, Floats]:
        arcs, sites = self._arcs_in_play(relaxed, room), np.flatnonzero(self.costs.allowed)
        floor = np.full(len(self.forced), math.inf)
        if not np.bincount(arcs.point, minlength=len(relaxed.multipliers)).all():
            return math.inf, floor
        master = Master(self.problem, arcs, sites, relaxed.multipliers, self.search)
        tree = CutTree(master, self.best, self.improve, self.search)
        bound = tree.explore(self.forced[sites], relaxed.bound)
        floor[sites] = tree.floor
        return bound, floor

    def _arcs_in_play(self, relaxed: Relaxed, room: float) -> Arcs:
        """Those of the plans within `room` of the bound. An arc adds what it costs above its multiplier."""
        certain = self.costs.columns(np.flatnonzero(self.forced)).min(axis=1, initial=np.inf)
        arcs = self.costs.below(np.nextafter(np.minimum(relaxed.multipliers + room, certain), np.inf))
        excess = np.maximum(arcs.cost - relaxed.multipliers[arcs.point], 0.0)
        return arcs[excess + relaxed.choice.to_open()[arcs.site] <= room]
