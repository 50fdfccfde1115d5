"""Branch and bound on the knapsack bound: first on which sites open, then on who draws on which."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from spr_gis.arrays import Bools, Floats
from spr_gis.location.methods.capacitated.knapsacks import Knapsacks
from spr_gis.location.methods.incumbent import Incumbent
from spr_gis.location.methods.lagrangian.subgradient import MEMORY, Relaxed, StepRule, Subgradient
from spr_gis.location.methods.tree import Branch, PseudoCosts, explore, is_square
from spr_gis.location.problem.arcs import Arcs
from spr_gis.location.problem.plan import make_plan
from spr_gis.location.problem.verification import is_valid
from spr_gis.location.search import Search

STEPS = 50
WORK_PER_NODE = 15e6  # cells of knapsack tables; a node that fills more counts as several
WIDE_GAP, WIDE_NODES = 0.02, 80  # branching seldom closes such a gap, so it only gets time to find plans
NODE_RULE = StepRule(step_size=1.0, patience=10, momentum=0.85)
UNDECIDED = 0.25  # a site used less often than this, or left out less often, is not worth branching on


@dataclass(frozen=True, eq=False)
class Node:
    """The plans that use only the arcs marked `usable`, and open the `forced` sites."""

    usable: Bools
    forced: Bools
    multipliers: Floats
    bound: float
    branch: Branch | None = None  # the subjects are the sites, then the points


class PackingTree:
    def __init__(
        self, knapsacks: Knapsacks, arcs: Arcs, best: Incumbent, repair: Callable[[Relaxed], None]
    ) -> None:
        self.knapsacks, self.problem, self.arcs = knapsacks, knapsacks.problem, arcs
        self.best, self.repair = best, repair
        # For each site, the least that a plan with it could cost in the branches that ended in a tie.
        self.floor = np.full(len(self.problem.site_names), math.inf)
        self._history = PseudoCosts(sum(self.problem.distance.shape))
        self._visited, self._root_bound = 0, 0.0
        self._stuck = False  # a limit that the bound leaves out stands in the way

    def explore(self, forced: Bools, root: Relaxed, most: int, search: Search) -> float:
        """Visit at most `most` nodes, fewer if they are slow. Gives a bound on what was left unexplored."""
        self._root_bound = root.bound
        work = self.knapsacks.work

        def give_up() -> bool:
            wide = self.best.to_match > root.bound * (1 + WIDE_GAP)
            spent = max(self._visited, (self.knapsacks.work - work) / WORK_PER_NODE)
            return self._stuck or spent >= (min(most, WIDE_NODES) if wide else most) or search.stopped

        node = Node(np.ones(len(self.arcs), dtype=bool), forced, root.multipliers, root.bound)
        return explore(node, self._children, give_up)

    def _children(self, node: Node) -> list[Node]:
        arcs, best = self.arcs[node.usable], self.best
        choices = np.bincount(arcs.point, minlength=len(node.multipliers))
        if node.bound > best.to_match or not choices.all():
            return []
        self._visited += 1
        forced = node.forced.copy()
        forced[arcs.site[choices[arcs.point] == 1]] = True
        allowed = forced | (np.bincount(arcs.site, minlength=len(forced)) > 0)
        flow = np.zeros(len(arcs))  # how often each arc has been packed of late

        # A point with one arc left is certain to be packed if it pays enough, and its price cancels out.
        premium = (choices == 1) * 2 * best.to_match

        def relaxation(multipliers: Floats) -> Relaxed:
            relaxed, packed = self.knapsacks.pack(arcs, allowed, forced, multipliers + premium)
            flow[:] *= MEMORY
            flow[packed] += 1 - MEMORY
            return replace(relaxed, multipliers=multipliers)

        optimiser = Subgradient(relaxation, node.multipliers, NODE_RULE)
        # Aiming beyond the target keeps the steps long when the bound has nearly reached it.
        relaxed = optimiser.run(STEPS, best.target + (best.target - self._root_bound) / 2, best.to_match)
        if node.branch:
            self._history.learn(node.branch, min(relaxed.bound, best.to_match) - node.bound)
        if relaxed.bound > best.to_match:
            return []
        if not relaxed.subgradient.any():
            plan = make_plan(self.problem, relaxed.drawn.point, relaxed.drawn.site)
            self._stuck = not is_valid(self.problem, plan)
            if self._stuck:
                return [node]
            best.offer(plan)
        elif relaxed.bound <= best.to_beat and is_square(self._visited):
            self.repair(relaxed)
        if relaxed.bound > best.to_beat or not relaxed.subgradient.any():
            self.floor = np.minimum(self.floor, relaxed.bound + relaxed.choice.to_open())
            return []
        room = best.to_match - relaxed.bound
        keep = (
            self.knapsacks.reduced_costs(arcs, replace(relaxed, multipliers=relaxed.multipliers + premium))
            <= room
        )
        usable = node.usable.copy()
        usable[usable] = keep
        reduced = Node(
            usable, relaxed.choice.to_close() > room, relaxed.multipliers, max(node.bound, relaxed.bound)
        )
        return self._split(reduced, optimiser.usage, flow[keep])

    def _split(self, node: Node, usage: Floats, flow: Floats) -> list[Node]:
        arcs = self.arcs[node.usable]
        choices = np.bincount(arcs.point, minlength=len(node.multipliers))
        if not choices.all():
            return []
        if choices.max() == 1:
            return self._settle(node, arcs)
        in_play = (np.bincount(arcs.site, minlength=len(usage)) > 0) & ~node.forced
        sites = np.flatnonzero(in_play & (np.minimum(usage, 1 - usage) > UNDECIDED))
        open_arcs = np.flatnonzero(choices[arcs.point] > 1)
        share = np.clip(flow[open_arcs], 0.01, 0.99)
        promise = self._history.promise(len(usage) + arcs.point[open_arcs], share)
        promise *= self.knapsacks.size[arcs.point[open_arcs]] + 1
        if len(sites):
            site = int(sites[self._history.promise(sites, usage[sites]).argmax()])
            pivot = np.arange(len(usage)) == site
            return [
                replace(node, forced=node.forced | pivot, branch=Branch(site, True, usage[site])),
                replace(
                    node, usable=node.usable & ~pivot[self.arcs.site], branch=Branch(site, False, usage[site])
                ),
            ]
        arc = open_arcs[promise.argmax()]
        own, there = self.arcs.point == arcs.point[arc], self.arcs.site == arcs.site[arc]
        subject, value = len(usage) + int(arcs.point[arc]), share[promise.argmax()]
        return [
            replace(node, usable=node.usable & ~(own & gone), branch=Branch(subject, up, value))
            for up, gone in ((True, ~there), (False, there))
        ]

    def _settle(self, node: Node, arcs: Arcs) -> list[Node]:
        """Every point has one arc left, so there is one plan to look at."""
        plan = make_plan(self.problem, arcs.point, arcs.site)
        if is_valid(self.problem, plan):
            self.best.offer(plan)
            self.floor[plan.sites] = np.minimum(self.floor[plan.sites], plan.cost)
        return []
