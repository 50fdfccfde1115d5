"""Branch and bound on the knapsack bound: first on how many sites open where, then on who draws on which.

The nodes of least bound are taken a few at a time, and shared between two threads.
"""

import heapq
import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from spr_gis.arrays import Floats, Ints
from spr_gis.location.methods.capacitated.bound import DROPPED, FIXED
from spr_gis.location.methods.capacitated.regions import Regions
from spr_gis.location.methods.capacitated.relaxation import Relaxation, Subproblem
from spr_gis.location.methods.incumbent import Incumbent
from spr_gis.location.methods.tree import Branch, PseudoCosts
from spr_gis.location.problem import Problem
from spr_gis.location.problem.arcs import Arcs
from spr_gis.location.problem.plan import NO_PLAN, Plan
from spr_gis.location.problem.verification import is_valid
from spr_gis.location.search import TIE, Search
from spr_gis.threads import side_by_side

STEPS, MORE_STEPS, MOST_EXTENSIONS = 40, 20, 5
STEP_SIZE, PATIENCE = 0.6, 10
PROMISING = 0.03  # steps that close this share of a node's gap earn more steps
UNDECIDED = 0.15  # a count this near to a whole number is not worth branching on
BATCH_WORK, MOST_IN_BATCH = 3e7, 24
NODE_WORK = 100_000  # what a node costs outside compiled code
MOST_BYTES = 600e6  # of waiting nodes; beyond that the search goes depth first


@dataclass(frozen=True, eq=False)
class Node:
    given: Subproblem
    bound: float
    branch: Branch | None = None  # the subjects are the regions, then the points
    arc: tuple[int, int] | None = None  # one more arc's number and state, so that siblings share the others


@dataclass(eq=False)
class Visit:
    """What was learnt at a node."""

    bound: float = math.inf
    children: list[Node] = field(default_factory=list)
    plan: Plan = NO_PLAN
    floor: Floats | None = None  # where it ended in a tie: the least that a plan with each site could cost
    usage: Floats | None = None
    work: float = NODE_WORK


class Tree:
    def __init__(self, problem: Problem, arcs: Arcs, root: Subproblem, bound: float, best: Incumbent) -> None:
        self.problem, self.best, self.root_bound = problem, best, bound
        self.floor = np.full(len(problem.site_names), math.inf)
        self.favoured: Ints | None = None  # the sites of a recent node of least bound
        self.work, self.visited = 0.0, 0
        self.stuck = False  # the budget, which the bound leaves out, stands in the way
        self._regions = regions = Regions.of(problem, root.allowed)
        self._lanes = Relaxation(problem, arcs), Relaxation(problem, arcs)
        position = np.zeros(len(problem.site_names), np.intp)
        position[regions.sites] = np.arange(len(regions.sites))
        for lane in self._lanes:
            lane.place_sites(position)
        self._history = PseudoCosts(len(regions) + len(problem.demand))
        self._size = problem.demand / (problem.demand.mean() or 1.0) + 0.01
        self._most_waiting = MOST_BYTES / (len(arcs) + 8 * len(problem.demand) + 2000)
        self._order = itertools.count()
        self._waiting = [(bound, next(self._order), Node(root, bound))]
        self._deep: list[Node] = []

    @property
    def bound(self) -> float:
        """Of what is left unexplored."""
        return min([self._waiting[0][0] if self._waiting else math.inf, *(node.bound for node in self._deep)])

    def explore(self, work: float, search: Search) -> None:
        """Go on for about this much more work in each thread."""
        end = self.work + 2 * work
        while (self._waiting or self._deep) and self.work < end and not self.stuck and not search.stopped:
            nodes = self._batch()
            visits = self._visit_all(nodes)
            for node, visit in zip(nodes, visits, strict=True):
                self._learn(node, visit)
            if visits[0].usage is not None:
                self.favoured = self._regions.rounded(visits[0].usage)
            search.on_bound(self.best.proved(self.bound))

    def _batch(self) -> list[Node]:
        size = 2 * min(max(int(BATCH_WORK * self.visited / (self.work + 1)), 1), MOST_IN_BATCH // 2)
        if self._deep:
            return [self._deep.pop() for _ in range(min(size, len(self._deep)))]
        return [heapq.heappop(self._waiting)[2] for _ in range(min(size, len(self._waiting)))]

    def _visit_all(self, nodes: list[Node]) -> list[Visit]:
        """A visit changes nothing that another reads, so it does not matter which thread makes it."""
        if len(nodes) == 1:
            return [self._visit(self._lanes[0], nodes[0])]

        def some(lane: Relaxation, queue: Iterator[int]) -> dict[int, Visit]:
            return {number: self._visit(lane, nodes[number]) for number in queue}

        queue = iter(range(len(nodes)))
        own, other = side_by_side(*(partial(some, lane, queue) for lane in self._lanes))
        return [visit for _, visit in sorted((own | other).items())]

    def _learn(self, node: Node, visit: Visit) -> None:
        self.work, self.visited = self.work + visit.work, self.visited + 1
        if node.branch and node.bound <= self.best.to_match:
            self._history.learn(node.branch, min(visit.bound, self.best.to_match) - node.bound)
        if is_valid(self.problem, visit.plan):
            self.best.offer(visit.plan)
        elif visit.plan.found and self.problem.budget < self.problem.most_outlay:
            self.stuck = True
        if visit.floor is not None:
            self.floor = np.minimum(self.floor, visit.floor)
        for child in visit.children:
            if len(self._waiting) < self._most_waiting:
                heapq.heappush(self._waiting, (child.bound, next(self._order), child))
            else:
                self._deep.append(child)

    def _visit(self, lane: Relaxation, node: Node) -> Visit:
        visit, given, before = Visit(), node.given, lane.work
        if node.arc:
            given = replace(given, states=given.states.copy())
            given.states[node.arc[0]] = node.arc[1]
        if node.bound <= self.best.to_match and lane.load(given, STEP_SIZE, PATIENCE):
            visit.bound = self._raised(lane, node.bound)
            if visit.bound <= self.best.to_match:
                self._settle_or_split(lane, max(visit.bound, node.bound), visit)
        visit.work += lane.work - before
        return visit

    def _raised(self, lane: Relaxation, inherited: float) -> float:
        enough = self.best.to_match
        # Aiming beyond the best plan keeps the steps long when the bound has nearly reached it.
        target = self.best.target + 0.3 * (self.best.target - self.root_bound)
        bound = lane.raise_bound(STEPS, target, enough)
        for _ in range(MOST_EXTENSIONS):
            if bound > enough or lane.serves_all:
                break
            bound, last = lane.raise_bound(MORE_STEPS, target, enough), bound
            if bound > inherited and bound - last < PROMISING * (enough - bound):
                break
        return bound

    def _settle_or_split(self, lane: Relaxation, bound: float, visit: Visit) -> None:
        settled = bound > self.best.to_beat
        if lane.serves_all:
            visit.plan = lane.plan()
            settled |= is_valid(self.problem, visit.plan) and visit.plan.cost <= bound + TIE * abs(bound)
        had_arcs = len(lane.free_arcs) > 0
        if (floor := lane.reduce(self.best.to_match)) is None:
            return
        if settled or not had_arcs:
            visit.floor = floor
        elif not len(lane.free_arcs):
            visit.children = [Node(lane.saved(), bound)]
        else:
            visit.usage, given = lane.usage, lane.saved()
            visit.children = self._by_count(given, visit.usage, bound) or self._by_arc(given, lane, bound)

    def _by_count(self, given: Subproblem, usage: Floats, bound: float) -> list[Node]:
        regions, counts = self._regions, self._regions.totals(usage)
        part = counts % 1
        undecided = np.flatnonzero(np.minimum(part, 1 - part) > UNDECIDED)
        if not len(undecided):
            return []
        promise = self._history.promise(undecided, part[undecided]) * regions.isolation[undecided]
        region = int(undecided[promise.argmax()])
        span, fewer = (int(regions.first[region]), int(regions.end[region])), int(counts[region])
        others = {count[:2]: count[2:] for count in given.counts}
        least, most = others.pop(span, (0, len(usage)))
        if not least <= fewer < most:  # the sites that were just ruled out have skewed the usage
            return []
        children = []
        for up, limits in ((True, (fewer + 1, most)), (False, (least, fewer))):
            if span[1] - span[0] == 1:
                site = np.arange(len(usage)) == regions.sites[span[0]]
                child = (
                    replace(given, forced=given.forced | site)
                    if up
                    else replace(given, allowed=given.allowed & ~site)
                )
            else:
                nested = sorted((others | {span: limits}).items(), key=lambda item: item[0][1] - item[0][0])
                child = replace(given, counts=tuple((*where, *how_many) for where, how_many in nested))
            children.append(Node(child, bound, Branch(region, up, part[region])))
        return children

    def _by_arc(self, given: Subproblem, lane: Relaxation, bound: float) -> list[Node]:
        arcs, flow = lane.free_arcs, lane.flow.clip(0.001, 0.999)
        subjects = len(self._regions) + arcs["point"]
        arc = int((self._history.promise(subjects, flow) * self._size[arcs["point"]]).argmax())
        return [
            Node(given, bound, Branch(int(subjects[arc]), up, flow[arc]), (int(arcs["number"][arc]), state))
            for up, state in ((True, FIXED), (False, DROPPED))
        ]
