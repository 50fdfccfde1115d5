"""Branch and bound on the Lagrangian bound, for an uncapacitated median with few sites to choose.

With few sites each point has many arcs in play, and a linear program is slow; a pass over a dense
table is not.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from spr_gis.arrays import Bools, Floats, Ints
from spr_gis.location.methods.incumbent import Incumbent
from spr_gis.location.methods.lagrangian.choice import choose
from spr_gis.location.methods.lagrangian.shortlist import Shortlist
from spr_gis.location.methods.lagrangian.subgradient import Relaxed, StepRule, Subgradient
from spr_gis.location.search import Search

STEPS = 20
NODE_RULE = StepRule(step_size=1.5, patience=5, momentum=0.7)
OVERHEAD = 50_000  # of one step, counted in cells
WORK = 1.5e10  # cells of the table to pass over before giving way to linear programs


@dataclass(frozen=True, eq=False)
class Node:
    """The plans that open the `forced` ones among `sites`, and no site outside them."""

    sites: Ints
    forced: Bools
    multipliers: Floats
    bound: float

    def keeping(self, keep: Bools) -> "Node":
        return replace(self, sites=self.sites[keep], forced=self.forced[keep])


class Tree:
    def __init__(self, costs: Shortlist, best: Incumbent, offer: Callable[[Ints], None]) -> None:
        self.problem, self.best, self.offer = costs.problem, best, offer
        self.sites = np.flatnonzero(costs.allowed)
        self.table = np.ascontiguousarray(costs.columns(self.sites).T)
        # For each site, the least that a plan with it could cost in the branches that ended in a tie.
        self.floor = np.full(len(costs.allowed), math.inf)

    def explore(self, forced: Bools, root: Relaxed, search: Search) -> float:
        """Search depth first, for a while. Gives a bound on whatever was left unexplored."""
        stack = [Node(np.arange(len(self.sites)), forced[self.sites], root.multipliers, root.bound)]
        work = 0
        while stack and work < WORK and search.affords(work / 3) and not search.stopped:
            work += STEPS * (len(stack[-1].sites) * len(root.multipliers) + OVERHEAD)
            stack += self._children(stack.pop())
        for node in stack:
            np.minimum.at(self.floor, self.sites[node.sites], node.bound)
        return min((node.bound for node in stack), default=math.inf)

    def _children(self, node: Node) -> list[Node]:
        if node.forced.sum() == self.problem.site_limit:
            node = node.keeping(node.forced)
        table, best = self.table[node.sites], self.best
        least = table.min(axis=0, initial=math.inf)
        if least.max() == math.inf:
            return []
        most = table[node.forced].min(axis=0, initial=math.inf)
        fixed = self.problem.fixed_cost[self.sites[node.sites]]
        relaxation = partial(self._relaxed, table, np.empty_like(table), fixed, node.forced, least, most)
        optimiser = Subgradient(relaxation, node.multipliers, NODE_RULE)
        relaxed = optimiser.run(STEPS, best.target, best.to_match)
        if relaxed.bound > best.to_match:
            return []
        chosen = relaxed.choice.chosen
        if table[chosen].min(axis=0, initial=math.inf).sum() + fixed[chosen].sum() <= best.to_beat:
            self.offer(self.sites[node.sites[chosen]])
        if_open = relaxed.bound + relaxed.choice.to_open()
        if relaxed.bound > best.to_beat or node.forced.all():
            np.minimum.at(self.floor, self.sites[node.sites], if_open)
            return []
        keep = if_open <= best.to_match
        forced = relaxed.bound + relaxed.choice.to_close() > best.to_match
        reduced = Node(node.sites, forced, relaxed.multipliers, max(relaxed.bound, node.bound)).keeping(keep)
        if reduced.forced.all() or len(reduced.sites) < 0.7 * len(node.sites):
            return [reduced]
        site = np.where(reduced.forced, np.inf, np.abs(optimiser.usage[keep] - 0.5)).argmin()
        pivot = np.arange(len(reduced.sites)) == site
        return [reduced.keeping(~pivot), replace(reduced, forced=reduced.forced | pivot)]

    def _relaxed(
        self,
        table: Floats,
        work: Floats,
        fixed: Floats,
        forced: Bools,
        least: Floats,
        most: Floats,
        multipliers: Floats,
    ) -> Relaxed:
        multipliers = np.minimum(np.maximum(multipliers, least), most)
        total = multipliers.sum()
        value = np.minimum(table, multipliers, out=work) @ np.ones(len(multipliers)) + (fixed - total)
        choice = choose(value, forced, self.problem.site_limit, self.problem.exact_sites)
        subgradient = 1.0 - (table[choice.chosen] < multipliers).sum(axis=0)
        subgradient[(subgradient > 0) & (multipliers >= most)] = 0.0
        return Relaxed(multipliers, total + choice.total, choice, subgradient)
