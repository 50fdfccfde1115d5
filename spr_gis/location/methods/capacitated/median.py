"""The cheapest plan when capacities keep some points from their nearest site.

A local search finds a plan, and the knapsack bound rules out most arcs. Branch and bound takes what is
left; where that bound is too weak, the paper's model does, on the same few arcs.
"""

import math

import numpy as np

from spr_gis.arrays import Floats, Ints
from spr_gis.location.methods.capacitated.knapsacks import Knapsacks
from spr_gis.location.methods.capacitated.packing_tree import PackingTree
from spr_gis.location.methods.capacitated.reassign import reassigned
from spr_gis.location.methods.capacitated.regions import improve_regions
from spr_gis.location.methods.incumbent import Incumbent
from spr_gis.location.methods.lagrangian.shortlist import Shortlist
from spr_gis.location.methods.lagrangian.subgradient import Relaxed, StepRule, Subgradient
from spr_gis.location.methods.on_model import cheapest_on_arcs
from spr_gis.location.methods.uncapacitated.swaps import improve_sites
from spr_gis.location.problem import LEEWAY, Problem
from spr_gis.location.problem.arcs import NO_ARCS, Arcs, worth_modelling
from spr_gis.location.problem.plan import Plan, make_plan
from spr_gis.location.problem.verification import is_valid
from spr_gis.location.search import Search, SearchResult, WarmStart

STEPS_PER_ROUND = 30  # steps of the optimiser between attempts at a better plan
FEW_ROUNDS, MOST_ROUNDS = 3, 20
LEAST_STEP_SIZE = 0.02
STEP_RULE = StepRule(step_size=1.0, patience=10, momentum=0.8)
FINE = StepRule(step_size=0.3, patience=8, momentum=0.8)  # from multipliers that are already good
KERNEL, KERNEL_NODES = 8, 30  # arcs for each point, and nodes, in the search for a plan
CLUSTERS = 8  # in a region, at first
MOST_NODES = 300


def cheapest_capacitated(
    problem: Problem, search: Search, start: Plan, cutoff: float, multipliers: Floats
) -> SearchResult:
    """For a coverage of 1. `multipliers` are a first guess, as from the problem without capacities."""
    return _Median(problem, search, Incumbent(problem, cutoff, start)).solve(multipliers)


class _Median:
    def __init__(self, problem: Problem, search: Search, best: Incumbent) -> None:
        self.problem, self.search, self.best = problem, search, best
        self.costs, self.knapsacks = Shortlist(problem), Knapsacks(problem)
        self._tried: set[bytes] = set()

    def solve(self, multipliers: Floats) -> SearchResult:
        best, relaxed = self.best, self._raise_bound(multipliers, MOST_ROUNDS)
        if relaxed.bound > best.to_match or relaxed.bound == math.inf:
            return SearchResult(best.plan, best.proved(math.inf))
        relaxed = self._improve_plan(relaxed)
        bound, floor = relaxed.bound, relaxed.bound + relaxed.choice.to_open()
        if (
            self._open(bound)
            and best.to_match < math.inf
            and (arcs := self._arcs_in_play(relaxed)) is not None
        ):
            tree = PackingTree(self.knapsacks, arcs, best, self.repair)
            bound = max(bound, tree.explore(self.problem.required, relaxed, MOST_NODES, self.search))
            floor = tree.floor if bound == math.inf else floor
        if self._open(bound) and len(best.plan.sites) >= CLUSTERS:
            self._improve_regions(relaxed, len(best.plan.sites) // 2, KERNEL_NODES // 3)
        if self._open(bound):
            bound = max(bound, self._model_the_rest(relaxed))
        return SearchResult(
            best.plan, best.proved(bound), WarmStart(relaxed.multipliers, floor <= best.to_match)
        )

    def _model_the_rest(self, relaxed: Relaxed) -> float:
        """Give the arcs in play to the paper's model. Gives its bound."""
        best, arcs = self.best, self._arcs_in_play(relaxed)
        if arcs is None:
            self.search.oversized.set()
        if arcs is None or (best.plan.found and not worth_modelling(self.problem, len(arcs))):
            return 0.0
        result = cheapest_on_arcs(self.problem, arcs, self.search, best.plan, best.cutoff)
        best.offer(result.plan)
        return result.bound

    def _open(self, bound: float) -> bool:
        """Whether a better plan may exist, and there is time to look for it."""
        return bound <= self.best.to_beat and bound < math.inf and not self.search.stopped

    def _improve_plan(self, relaxed: Relaxed) -> Relaxed:
        """A better plan rules out more arcs, and gives the optimiser a better target."""
        clusters = CLUSTERS
        while 4 * clusters <= len(self.best.plan.sites) and self._open(relaxed.bound):
            self._improve_regions(relaxed, clusters, clusters // 2)
            relaxed = self._raise_bound(relaxed.multipliers, MOST_ROUNDS, FINE)
            clusters += clusters // 2
        if not self._open(relaxed.bound):
            return relaxed
        if (arcs := self._arcs_in_play(relaxed)) is None or len(arcs) > 2 * KERNEL * len(relaxed.multipliers):
            self._search_kernel(relaxed, KERNEL_NODES)
            relaxed = self._raise_bound(relaxed.multipliers, FEW_ROUNDS, FINE)
        return relaxed

    def _improve_regions(self, relaxed: Relaxed, clusters: int, nodes: int) -> None:
        def solve_part(part: Problem, start: Plan, points: Ints) -> Plan:
            median = _Median(part, self.search, Incumbent(part, math.inf, start))
            rough = median._raise_bound(relaxed.multipliers[points], FEW_ROUNDS, FINE)
            if median._open(rough.bound):
                median._search_kernel(rough, nodes)
            return median.best.plan

        improve_regions(self.problem, self.best, clusters, solve_part, self.search)

    def _search_kernel(self, relaxed: Relaxed, nodes: int) -> None:
        """Look for plans among the few arcs that the bound likes best. This proves nothing."""
        room = 2 * relaxed.multipliers.mean()
        if self.best.to_match < math.inf and (arcs := self._arcs_in_play(relaxed, room)) is not None:
            order = np.argsort(self.knapsacks.reduced_costs(arcs, relaxed), kind="stable")
            liked = arcs[np.sort(order[: KERNEL * len(relaxed.multipliers)])]
            tree = PackingTree(self.knapsacks, liked, self.best, self.repair)
            tree.explore(self.problem.required, relaxed, nodes, self.search)

    def repair(self, relaxed: Relaxed) -> None:
        self._offer(np.flatnonzero(relaxed.choice.chosen), relaxed.drawn, not relaxed.subgradient.any())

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

    def _raise_bound(self, multipliers: Floats, rounds: int, rule: StepRule = STEP_RULE) -> Relaxed:
        best = self.best
        optimiser = Subgradient(self._relaxed, multipliers, rule)
        relaxed = optimiser.best
        for done in range(rounds):
            if (
                not self._open(relaxed.bound)
                or optimiser.step_size < LEAST_STEP_SIZE
                or not relaxed.subgradient.any()
            ):
                break
            guess = relaxed.bound + (0.1 * max(abs(relaxed.bound), relaxed.multipliers.mean()) or 1e-6)
            relaxed = optimiser.run(STEPS_PER_ROUND, min(best.target, guess), best.to_beat, self.search)
            if self._open(relaxed.bound):
                self._try_favourites(optimiser, spread=done % 2 == 0)
        if self._open(relaxed.bound):
            self.repair(relaxed)
        return relaxed

    def _try_favourites(self, optimiser: Subgradient, *, spread: bool) -> None:
        """Make a plan from the sites chosen most often. These tend to bunch, which a swap search undoes."""
        choice = optimiser.best.choice
        rank = np.where(choice.forced, -np.inf, np.where(self.costs.allowed, -optimiser.usage, np.inf))
        count = min(max(round(optimiser.usage.sum()), choice.chosen.sum()), choice.limit)
        is_open = np.isin(np.arange(len(rank)), np.argsort(rank, kind="stable")[:count])
        if spread and count == choice.limit:
            is_open = improve_sites(self.costs, is_open, self.search)
        self._offer(np.flatnonzero(is_open), NO_ARCS, whole=False)

    def _relaxed(self, multipliers: Floats) -> Relaxed:
        arcs = self.costs.affordable(multipliers)
        return self.knapsacks.pack(arcs, self.costs.allowed, self.problem.required, multipliers)[0]

    def _arcs_in_play(self, relaxed: Relaxed, most_room: float = math.inf) -> Arcs | None:
        """None when they are too many to list."""
        problem, room = self.problem, min(self.best.to_match - relaxed.bound, most_room)
        if self.costs.too_many_below(ceiling := np.nextafter(relaxed.multipliers + room, np.inf)):
            return None
        arcs = self.costs.by_site_below(ceiling)
        fits = problem.demand[arcs.point] <= problem.room[arcs.site] * (1 + LEEWAY)
        return arcs[fits & (self.knapsacks.reduced_costs(arcs, relaxed) <= room)]
