"""The cheapest plan when limits on stock keep some points from their nearest site, or points need several.

The knapsack bound rules out most arcs. Branch and bound on it then takes turns with annealing, each turn
twice as long as the last. Where that bound is too weak, the paper's model gets the arcs that are left.
"""

import math
import threading
from dataclasses import replace

import numpy as np

from spr_gis.arrays import Floats
from spr_gis.location.methods.annealing.annealer import Annealer, Run
from spr_gis.location.methods.capacitated.bound import DROPPED
from spr_gis.location.methods.capacitated.relaxation import Relaxation
from spr_gis.location.methods.capacitated.tree import Tree
from spr_gis.location.methods.cheap_arcs import AMPLE_ARCS, CheapArcs
from spr_gis.location.methods.incumbent import Incumbent
from spr_gis.location.methods.on_model import MANY_ARCS, cheapest_on_arcs
from spr_gis.location.problem import Problem
from spr_gis.location.problem.arcs import NO_ARCS, Arcs, cost_blocks, worth_modelling
from spr_gis.location.problem.costs import most_cost
from spr_gis.location.problem.plan import NO_PLAN, Plan
from spr_gis.location.search import ARC_WORK, PLACING_WORK, Search, SearchResult, WarmStart

STEPS_PER_ROUND, MOST_ROUNDS = 25, 80
STEP_SIZE, LEAST_STEP_SIZE, PATIENCE = 1.0, 0.01, 15
ROUNDS_BETWEEN_REDUCTIONS = 6
MOST_IDLE_TURNS = 4  # of annealing that finds nothing, where no proof can be tried
LEAST_GAIN = 5e-4  # of the cost; a turn that saves less has found nothing
REFUTING_WORK = 1e8  # in the tree, to rule out a radius
HAIR = 1e-4  # a gap this small is likely to be a tie
LEAST_PROGRESS = 0.08  # of the gap, in a turn of the tree


def cheapest_capacitated(
    problem: Problem, search: Search, start: Plan, cutoff: float, multipliers: Floats | None
) -> SearchResult:
    """For whole arcs with a cost each. `start` is of use even when it costs more than `cutoff`."""
    return _CapacitatedMedian(problem, search, start, cutoff, multipliers).solve()


def any_capacitated(problem: Problem, search: Search) -> SearchResult:
    """A plan, or a proof that there is none, by the bound alone: it then rises beyond any plan's cost."""
    return _CapacitatedMedian(problem, search, NO_PLAN, math.inf, None).refute()


class _CapacitatedMedian:
    def __init__(
        self, problem: Problem, search: Search, start: Plan, cutoff: float, multipliers: Floats | None
    ) -> None:
        self.problem, self.search, self.start = problem, search, start
        self.cheap = CheapArcs(problem)
        self.best = Incumbent(problem, min(cutoff, 1.01 * most_cost(problem)), start, search.on_plan)
        self._uncut, self._root_work = cutoff == math.inf, 0.0
        self.annealer = Annealer(self.cheap)
        self.bound, self.usage, self.work = -math.inf, np.zeros(len(problem.site_names)), 0.0
        self.floor = np.zeros(len(problem.site_names))
        self.multipliers = self._first_multipliers() if multipliers is None else multipliers

    def refute(self) -> SearchResult:
        if (tree := self._root()) is not None:
            while (
                self._open(tree) and not self.best.plan.found and not tree.stuck and tree.work < REFUTING_WORK
            ):
                tree.explore(1, self.search)
        return SearchResult(self.best.plan, math.inf if self._result(tree).impossible else 0.0)

    def solve(self) -> SearchResult:
        tree, work, idle = self._root(), self.annealer.short_run, 0
        while self._open(tree):
            if tree is None and idle >= MOST_IDLE_TURNS and self.search.deadline == math.inf:
                self.search.oversized.set()
                break
            if tree is not None and not self._prove(tree, work * PLACING_WORK * (1 + 2 * idle)):
                break
            if self._open(tree):
                idle = 0 if self._anneal(work, tree) else idle + 1
            work *= 2
        return self._result(tree)

    def _result(self, tree: Tree | None) -> SearchResult:
        floor = tree.floor if tree is not None and tree.bound > self.best.to_match else self.floor
        warm = WarmStart(self.multipliers, floor <= self.best.to_match)
        return SearchResult(self.best.plan, self.best.proved(self._best_bound(tree)), warm)

    def _best_bound(self, tree: Tree | None) -> float:
        return self.bound if tree is None else max(self.bound, tree.bound)

    def _spent(self, tree: Tree | None) -> float:
        return self.work + (0 if tree is None else tree.work / 2)

    def _open(self, tree: Tree | None) -> bool:
        """Whether a better plan may exist, and there is time to look for it."""
        if self._best_bound(tree) > self.best.to_beat or self.search.stopped:
            return False
        return self.search.affords(self._spent(tree))

    def _first_multipliers(self) -> Floats:
        if not self.start.found:
            return self.cheap.typical_costs()
        problem, start, paid = self.problem, self.start, np.zeros(len(self.problem.demand))
        np.maximum.at(
            paid,
            start.served,
            problem.haul_weight[start.served] * problem.tariff[start.served, start.serving],
        )
        return paid

    def _root(self) -> Tree | None:
        """Raise the bound. Gives the tree to go on with, unless it is needless or has too many arcs."""
        cheap, arcs = self.cheap, self.cheap.arcs[self.cheap.by_site]
        if not cheap.complete:
            in_play = (
                self._raise_bound(Relaxation(self.problem, arcs, cheap.ceiling)) and self._arcs_in_play()
            )
            if not in_play:
                return None
            arcs = in_play
        if not self._raise_bound(relaxation := Relaxation(self.problem, arcs)) or not self._open(None):
            return None
        root = relaxation.saved()
        self.arcs = arcs[kept := root.states != DROPPED]
        return Tree(self.problem, self.arcs, replace(root, states=root.states[kept]), self.bound, self.best)

    def _raise_bound(self, relaxation: Relaxation) -> bool:
        """Tells whether there may be a plan as cheap as the best, and time to seek it."""
        best, search = self.best, self.search.share(0.5)
        alive = relaxation.load(relaxation.whole(self.multipliers), STEP_SIZE, PATIENCE)
        bound = relaxation.raise_bound(1, best.target, best.to_match) if alive else math.inf
        for done in range(1, MOST_ROUNDS):
            if (
                bound > best.to_beat
                or relaxation.step_size < LEAST_STEP_SIZE
                or relaxation.serves_all
                or search.stopped
            ):
                break
            guess = bound + (max(abs(bound), np.abs(self.multipliers).sum()) or best.target)
            bound = relaxation.raise_bound(STEPS_PER_ROUND, min(best.target, guess), best.to_match)
            self.search.on_bound(best.proved(bound))
            if relaxation.complete and not done % ROUNDS_BETWEEN_REDUCTIONS and not relaxation.serves_all:
                bound = math.inf if relaxation.reduce(best.to_match) is None else bound
        floor = relaxation.reduce(best.to_match) if bound <= best.to_match else None
        self.bound = max(self.bound, math.inf if floor is None else bound)
        self.work = self._root_work = self.work + relaxation.work
        if floor is not None:
            self.floor, self.usage, self.multipliers = floor, relaxation.usage, relaxation.saved().multipliers
        return floor is not None and not self.search.stopped

    def _arcs_in_play(self) -> Arcs | None:
        """An arc lifts the bound by at least what it costs above its multiplier. None if too many."""
        parts, spare = [NO_ARCS], self.best.to_match - self.floor
        for rows, cost in cost_blocks(self.problem):
            lift = np.maximum(cost - self.multipliers[rows, None], 0.0)
            parts.append(Arcs.among(rows, cost, lift <= spare))
            if sum(map(len, parts)) > AMPLE_ARCS:
                return None
        arcs = Arcs.joined(parts)
        return arcs.by_site(np.ones(len(arcs), dtype=bool))

    def _anneal(self, work: float, tree: Tree | None) -> bool:
        """From the best plan, and from the sites that the bound favours. Tells whether it gained."""
        likely = np.argsort(-self.usage, kind="stable")[: math.ceil(self.usage.sum() - 0.1)]
        favoured = Plan("unknown", sites=likely if tree is None or tree.favoured is None else tree.favoured)
        known, before = self.best.plan if self.best.plan.found else self.start, self.best.plan.cost
        runs = Run(math.inf, work, known, heat=0.5), Run(math.inf, work, favoured, heat=0.05)
        for plan in self.annealer.run_two(*runs, self.search.share(0.9)):
            self.best.offer(plan)
        self.work += work * PLACING_WORK
        return self.best.plan.cost < before * (1 - LEAST_GAIN)

    def _prove(self, tree: Tree, work: float) -> bool:
        """A turn of the tree, and if that stalls, of the paper's model. Tells whether more turns may help."""
        best, search, before = self.best, self.search, tree.bound
        tree.explore(min(work, search.work_limit + 1 - self._spent(tree)), search)
        # Subgradient steps come ever nearer to a tie, but only a linear program gets there.
        # And where annealing finds nothing, there may be no plan, for a reason that the bound cannot see.
        hopeless = not (self.start.found or best.plan.found) and self._uncut and self.work > self._root_work
        for_model = hopeless or tree.bound > best.to_match * (1 - HAIR)
        stalled = for_model or tree.bound - before < LEAST_PROGRESS * (best.to_match - before)
        model_work = len(self.arcs) * ARC_WORK * max(len(self.arcs) / MANY_ARCS, 1)
        if not self._open(tree) or not (
            tree.stuck or (stalled and tree.work >= model_work / (10 if for_model else 2))
        ):
            return True
        if best.plan.found and not worth_modelling(self.problem, len(self.arcs)):
            return not tree.stuck
        if not tree.stuck:
            work = min(max(tree.work, model_work) * (10 if for_model else 1), search.work_limit)
            search = replace(search.share(0.5), work_limit=work, exhausted=threading.Event())
            self.work += min(work, tree.work)
        result = cheapest_on_arcs(self.problem, self.arcs, search, best.plan, best.cutoff)
        best.offer(result.plan)
        self.bound = max(self.bound, result.bound)
        return not tree.stuck
