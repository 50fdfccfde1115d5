"""Branch and cut for the uncapacitated median, on Benders cuts (Duran-Mateluna, Ales and Elloumi 2023).

The linear program has only y and what each point pays, t. For any R,
t_i >= R - sum over c_ij < R of (R - c_ij) y_j, and the best R is where the point's nearest y add up to 1.
"""

import heapq
import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from spr_gis.arrays import Bools, Floats, Ints
from spr_gis.location.arcs import Arcs
from spr_gis.location.highs import Simplex, Vertex
from spr_gis.location.incumbent import Incumbent
from spr_gis.location.problem import Problem
from spr_gis.location.search import Search

WHOLE = 1e-6  # a y this close to 0 or 1 is whole
ROUNDS = 2  # of cuts at a node whose y are fractional
PURGE = 10  # nodes between droppings of the cuts that no longer bind


class Master:
    """The linear program, over the sites that have an arc. Costs are held in units of a typical price."""

    def __init__(self, problem: Problem, arcs: Arcs, sites: Ints, prices: Floats, search: Search) -> None:
        self.unit = float(prices.mean()) / 16 or 1.0
        arcs = arcs[np.lexsort((arcs.cost, arcs.point))]
        self.arcs = Arcs(arcs.point, np.searchsorted(sites, arcs.site), arcs.cost / self.unit)
        self.count, points = len(sites), len(prices)
        self.starts = np.searchsorted(arcs.point, np.arange(points + 1))
        self.simplex = Simplex(
            np.r_[problem.fixed_cost[sites] / self.unit, np.ones(points)],
            np.r_[np.zeros(self.count), self.arcs.cost[self.starts[:-1]]],
            np.r_[np.ones(self.count), np.full(points, np.inf)],
            search,
        )
        limit = np.array([float(problem.site_limit)])
        self.simplex.add_rows(np.ones((1, self.count)), limit * problem.exact_sites, limit)
        self._add_cuts(np.arange(points), prices / self.unit)

    def solve(self, lower: Bools, upper: Bools, cutoff: float) -> Vertex:
        self.simplex.bound_columns(lower, upper)
        vertex = self.simplex.solve(cutoff / self.unit)
        return Vertex(vertex.cost * self.unit, vertex.values, vertex.reduced_costs * self.unit)

    def cut_off(self, vertex: Vertex) -> bool:
        """Add the cuts that the vertex breaks, and say whether there were any."""
        y, paid = vertex.values[: self.count], vertex.values[self.count :]
        used = self.arcs[(y > 1e-9)[self.arcs.site]]
        share, points = y[used.site], len(paid)
        total = np.bincount(used.point, share, points)
        nearer = np.cumsum(share) - share - (np.cumsum(total) - total)[used.point]
        taken = np.clip(1 - nearer, 0, share)
        level = np.zeros(points)
        np.maximum.at(level, used.point, used.cost * (taken > 1e-8))
        due = level - np.bincount(used.point, share * np.maximum(level[used.point] - used.cost, 0), points)
        missed = total < 1 - WHOLE
        underpaying = np.flatnonzero(~missed & (due > paid + 1e-6 + 1e-9 * level))
        if missed.any():
            self._add_covers(np.flatnonzero(missed))
        if len(underpaying):
            self._add_cuts(underpaying, level[underpaying])
        return bool(len(underpaying) or missed.any())

    def _arcs_of(self, points: Ints) -> tuple[Ints, Ints]:
        """For every arc of these points: its point's place among them, and its own number."""
        sizes = self.starts[points + 1] - self.starts[points]
        row = np.repeat(np.arange(len(points)), sizes)
        return row, np.arange(len(row)) + (self.starts[points] - np.cumsum(sizes) + sizes)[row]

    def _add_cuts(self, points: Ints, level: Floats) -> None:
        row, arc = self._arcs_of(points)
        saving = level[row] - self.arcs.cost[arc]
        near = saving > 0
        cells = (
            np.r_[row[near], np.arange(len(points))],
            np.r_[self.arcs.site[arc[near]], self.count + points],
        )
        matrix = sparse.csr_array((np.r_[saving[near], np.ones(len(points))], cells))
        self.simplex.add_rows(matrix, level, np.full(len(points), np.inf))

    def _add_covers(self, points: Ints) -> None:
        row, arc = self._arcs_of(points)
        matrix = sparse.csr_array((np.ones(len(row)), (row, self.arcs.site[arc])))
        self.simplex.add_rows(matrix, np.ones(len(points)), np.full(len(points), np.inf))


@dataclass(frozen=True, eq=False)
class Node:
    lower: Bools
    upper: Bools
    bound: float
    branch: tuple[int, int, float] | None = None  # 1 if it opened a site, the site, and how far y moved


class CutTree:
    def __init__(self, master: Master, sites: Ints, best: Incumbent, offer: Callable[[Ints], None]) -> None:
        self.master, self.sites, self.best, self.offer = master, sites, best, offer
        # For each site, the least that a plan with it could cost in the branches that ended in a tie.
        self.floor = np.full(len(sites), math.inf)
        # How much closing (row 0) and opening (row 1) each site has raised the bound, and how often.
        self._rises, self._tries = np.zeros((2, len(sites))), np.zeros((2, len(sites)))
        self._visited = 0

    def explore(self, forced: Bools, bound: float, search: Search) -> float:
        """Dive from the node of least bound, again and again. Gives a bound on what was left unexplored."""
        order = itertools.count()
        waiting = [(bound, next(order), Node(forced, np.ones_like(forced), bound))]
        while waiting and not search.stopped:
            nodes = [heapq.heappop(waiting)[2]]
            while nodes and not search.stopped:
                nodes = self._children(nodes[0], search)
                for node in nodes[1:]:
                    heapq.heappush(waiting, (node.bound, next(order), node))
            if nodes:
                heapq.heappush(waiting, (nodes[0].bound, next(order), nodes[0]))
        return waiting[0][0] if waiting else math.inf

    def _children(self, node: Node, search: Search) -> list[Node]:
        best = self.best
        if node.bound > best.to_match:
            return []
        vertex = self._tightened(node, search)
        if search.stopped:
            return [node]
        if vertex.cost > best.to_match:
            return []
        y, reduced = vertex.values[: len(self.sites)], vertex.reduced_costs[: len(self.sites)]
        split = _fractional(y)
        if not len(split) or math.isqrt(self._visited) ** 2 == self._visited:
            self.offer(self.sites[np.sort(np.argsort(-y, kind="stable")[: math.ceil(y.sum() - 1e-3)])])
        self._visited += 1
        if_open = np.where(
            node.upper, vertex.cost + np.where(node.lower, 0, np.maximum(reduced, 0)), math.inf
        )
        if not len(split) or vertex.cost > best.to_beat:
            self.floor = np.minimum(self.floor, if_open)
            return []
        upper = if_open <= best.to_match
        lower = node.lower | (upper & (vertex.cost - reduced > best.to_match))
        if self._visited % PURGE == 1:
            self.master.simplex.drop_slack_rows()
        site = self._pivot(lower, upper, vertex, split)
        pivot = np.arange(len(y)) == site
        return [
            Node(lower | pivot, upper, vertex.cost, (1, site, 1 - y[site])),
            Node(lower, upper & ~pivot, vertex.cost, (0, site, y[site])),
        ]

    def _tightened(self, node: Node, search: Search) -> Vertex:
        for done in itertools.count():
            vertex = self.master.solve(node.lower, node.upper, self.best.to_match)
            if search.stopped or vertex.cost > self.best.to_match:
                break
            enough = node.branch and done >= ROUNDS and len(_fractional(vertex.values[: len(self.sites)]))
            if enough or not self.master.cut_off(vertex):
                break
        if node.branch:
            self._learn(*node.branch, node.bound, vertex.cost)
        return vertex

    def _learn(self, opened: int, site: int, moved: float, before: float, after: float) -> None:
        self._rises[opened, site] += max(min(after, self.best.to_match) - before, 0.0) / moved
        self._tries[opened, site] += 1

    def _pivot(self, lower: Bools, upper: Bools, vertex: Vertex, split: Ints) -> int:
        """The site whose two branches promise to raise the bound most (Achterberg, Koch and Martin 2005)."""
        y = vertex.values[: len(self.sites)]
        untried = split[self._tries[:, split].min(axis=0) == 0]
        if len(untried):
            site = untried[np.abs(y[untried] - 0.5).argmin()]
            pivot = np.arange(len(y)) == site
            for opened, bounds in enumerate([(lower, upper & ~pivot), (lower | pivot, upper)]):
                after = self.master.solve(*bounds, self.best.to_match).cost
                self._learn(opened, site, abs(opened - y[site]), vertex.cost, after)
        usual = self._rises.sum(axis=1, keepdims=True) / self._tries.sum(axis=1, keepdims=True)
        rate = (self._rises[:, split] + 0.01 * usual) / (self._tries[:, split] + 0.01)
        return int(split[(rate * [y[split], 1 - y[split]] + 1e-6 * self.master.unit).prod(axis=0).argmax()])


def _fractional(y: Floats) -> Ints:
    return np.flatnonzero((y > WHOLE) & (y < 1 - WHOLE))
