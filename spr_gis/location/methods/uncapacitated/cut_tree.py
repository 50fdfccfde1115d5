"""Branch and cut for the uncapacitated median."""

import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from spr_gis.arrays import Bools, Floats, Ints
from spr_gis.location.methods.incumbent import Incumbent
from spr_gis.location.methods.tree import Branch, PseudoCosts, explore, is_square
from spr_gis.location.methods.uncapacitated.benders import WHOLE, Master
from spr_gis.location.search import Search
from spr_gis.location.solvers.highs import Vertex

ROUNDS = 2  # of cuts at a node below the root, while its y are fractional
NODE_WORK, ROOT_NODES = 1000, 20  # a node's work for each arc, and how many nodes the root counts as
PURGE = 10  # nodes between droppings of the cuts that no longer bind


@dataclass(frozen=True, eq=False)
class Node:
    lower: Bools
    upper: Bools
    bound: float
    branch: Branch | None = None


class CutTree:
    def __init__(
        self, master: Master, best: Incumbent, offer: Callable[[Ints], None], search: Search
    ) -> None:
        self.master, self.sites, self.best, self.offer, self.search = (
            master,
            master.sites,
            best,
            offer,
            search,
        )
        # For each site, the least that a plan with it could cost in the branches that ended in a tie.
        self.floor = np.full(len(self.sites), math.inf)
        self._history = PseudoCosts(len(self.sites))
        self._visited = 0

    def explore(self, forced: Bools, bound: float) -> float:
        def give_up() -> bool:
            return self.search.stopped or not self.search.affords((self._visited + ROOT_NODES) * node_work)

        node_work = NODE_WORK * len(self.master.arcs)
        return explore(Node(forced, np.ones_like(forced), bound), self._children, give_up)

    def _children(self, node: Node) -> list[Node]:
        best = self.best
        if node.bound > best.to_match:
            return []
        vertex, bound = self._tightened(node)
        if self.search.stopped:
            return [Node(node.lower, node.upper, bound)]
        if bound > best.to_match:
            return []
        y, reduced = vertex.values[: len(self.sites)], vertex.reduced_costs[: len(self.sites)]
        split = _fractional(y)
        if not len(split) or is_square(self._visited):
            self.offer(self.sites[np.sort(np.argsort(-y, kind="stable")[: math.ceil(y.sum() - 1e-3)])])
        self._visited += 1
        if_open = np.where(
            node.upper, vertex.cost + np.where(node.lower, 0, np.maximum(reduced, 0)), math.inf
        )
        if not len(split) or bound > best.to_beat:
            self.floor = np.minimum(self.floor, if_open)
            return []
        upper = if_open <= best.to_match
        lower = node.lower | (upper & (vertex.cost - reduced > best.to_match))
        if self._visited % PURGE == 1:
            self.master.simplex.drop_slack_rows()
        site = self._pivot(lower, upper, vertex, split)
        pivot = np.arange(len(y)) == site
        return [
            Node(lower | pivot, upper, bound, Branch(site, True, y[site])),
            Node(lower, upper & ~pivot, bound, Branch(site, False, y[site])),
        ]

    def _solved(self, lower: Bools, upper: Bools) -> Vertex:
        self.master.simplex.bound_columns(lower, upper)
        return self.master.simplex.solve(self.best.to_match)

    def _tightened(self, node: Node) -> tuple[Vertex, float]:
        """The node's last solution after cutting, and its best bound."""
        bound = node.bound
        for done in itertools.count():
            vertex = self._solved(node.lower, node.upper)
            bound = max(bound, vertex.cost)
            if self.search.stopped or bound > self.best.to_match:
                break
            enough = node.branch and done >= ROUNDS and len(_fractional(vertex.values[: len(self.sites)]))
            if enough or not self.master.cut_off(vertex.values):
                break
        if node.branch:
            self._history.learn(node.branch, min(bound, self.best.to_match) - node.bound)
        return vertex, bound

    def _pivot(self, lower: Bools, upper: Bools, vertex: Vertex, split: Ints) -> int:
        """The most promising site to branch on, after trying out one that has no history."""
        y = vertex.values[: len(self.sites)]
        if len(untried := self._history.untried(split)):
            site = untried[np.abs(y[untried] - 0.5).argmin()]
            pivot = np.arange(len(y)) == site
            for up, bounds in ((False, (lower, upper & ~pivot)), (True, (lower | pivot, upper))):
                rise = min(self._solved(*bounds).cost, self.best.to_match) - vertex.cost
                self._history.learn(Branch(site, up, y[site]), rise)
        return int(split[self._history.promise(split, y[split]).argmax()])


def _fractional(y: Floats) -> Ints:
    return np.flatnonzero((y > WHOLE) & (y < 1 - WHOLE))
