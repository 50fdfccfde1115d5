"""The Lagrangian relaxation that knows of split supply, growth, group limits and the budget.

Each site fills a knapsack in which a point may be taken in part, and pays for what it holds beyond its
built capacity. The group limits and the budget are relaxed like (5). Minimum stocks are left out.
"""

import math
from dataclasses import dataclass

import numpy as np

from spr_gis.arrays import Floats, Ints
from spr_gis.location.methods.lagrangian.choice import choose
from spr_gis.location.methods.lagrangian.shortlist import Shortlist
from spr_gis.location.methods.lagrangian.subgradient import Relaxed
from spr_gis.location.problem import LEEWAY, Problem
from spr_gis.location.problem.arcs import Arcs

ROUNDING = 1e-12  # of the terms of a sum, which is taken off so that the bound holds at any scale
STRIDE = 4.0  # the multiplier of a limit on sites must move faster than that of a point


@dataclass(frozen=True, eq=False, kw_only=True)
class StockRelaxed(Relaxed):
    room_dual: Floats  # what a unit of stock pays at each site, for room and for its part of the budget


class StockBound:
    """Its multipliers are those of the points, then those of the limits on sites, then that of the budget."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self.costs = problem, Shortlist(problem)
        self.room = np.minimum(problem.room * (1 + LEEWAY), problem.demand.sum())
        self.free_room = np.where(problem.growing, problem.built * (1 + LEEWAY), self.room)
        self.growth_price = problem.storage_price * problem.growing
        self.flat_price = problem.storage_price * (problem.built == 0)
        groups = problem.group_limits
        limits = [(1.0 * group.members, group.site_limit) for group in groups if group.max_sites is not None]
        limits += [(-1.0 * group.members, -group.min_sites) for group in groups if group.min_sites]
        self.counts = STRIDE * np.reshape([row for row, _ in limits], (len(limits), len(self.room)))
        self.most = STRIDE * np.array([most for _, most in limits])
        # The budget is counted in what about one site may spend.
        sites = min(problem.site_limit, math.sqrt(len(self.room)))
        self.budget = problem.budget * (1 + LEEWAY) if 0 < problem.budget < problem.most_outlay else 0.0
        self.per_outlay = STRIDE * sites / self.budget if self.budget else 0.0

    def first_multipliers(self, of_points: Floats) -> Floats:
        return np.concatenate([of_points, np.zeros(len(self.most) + 1)])

    def relaxed(self, multipliers: Floats) -> StockRelaxed:
        problem, sites, points = self.problem, len(self.room), len(self.problem.demand)
        multipliers = np.maximum(multipliers, 0.0)
        of_points, of_counts, interest = (
            multipliers[:points],
            multipliers[points:-1],
            multipliers[-1] * self.per_outlay,
        )
        arcs = self.costs.affordable(of_points)
        size = problem.demand[arcs.point]
        gain = of_points[arcs.point] - arcs.cost - interest * self.flat_price[arcs.site] * size
        arcs, size, gain = arcs[gain > 0], size[gain > 0], gain[gain > 0]
        growth_price = self.growth_price * (1 + interest)
        share, room_dual = self._filled(arcs.site, size, gain, growth_price)

        # This holds for any room_dual, so an error in filling the knapsacks only weakens it.
        income = np.bincount(arcs.site, np.maximum(gain - room_dual[arcs.site] * size, 0.0), sites).astype(
            float
        )
        income += room_dual * self.free_room
        income += np.maximum(room_dual - growth_price, 0.0) * (self.room - self.free_room).clip(min=0)
        value = problem.fixed_cost * (1 + interest) * (1 - ROUNDING) - income * (1 + ROUNDING)
        value += of_counts @ (self.counts - ROUNDING * np.abs(self.counts))
        value[~self.costs.allowed] = np.inf
        choice = choose(value, problem.required, problem.site_limit, problem.exact_sites)
        bound = (
            of_points.sum() * (1 - ROUNDING) + choice.total - of_counts @ self.most - interest * self.budget
        )

        share *= choice.chosen[arcs.site]
        stock = np.bincount(arcs.site, share * size, sites).astype(float)
        outlay = problem.fixed_cost[choice.chosen].sum() + problem.storage_costs(stock).sum()
        subgradient = np.r_[
            1.0 - np.bincount(arcs.point, share, points),
            self.counts @ choice.chosen - self.most,
            (outlay - self.budget) * self.per_outlay,
        ]
        subgradient[(multipliers == 0) & (subgradient < 0)] = 0.0
        return StockRelaxed(
            multipliers, float(bound), choice, subgradient, room_dual=room_dual + interest * self.flat_price
        )

    def _filled(self, site: Ints, size: Floats, gain: Floats, growth_price: Floats) -> tuple[Floats, Floats]:
        """The share of each arc that is packed, the best paying first, and what one more unit would pay."""
        room_dual, share = np.zeros(len(self.room)), np.ones(len(site))
        crowded = np.bincount(site, size, len(room_dual)) > self.free_room
        arcs = np.flatnonzero(crowded[site] & (size > 0))
        rate = gain[arcs] / size[arcs]
        order = np.lexsort((-rate, site[arcs]))
        arcs, rate = arcs[order], rate[order]
        site, size = site[arcs], size[arcs]
        before = np.cumsum(size) - size
        before -= before[np.searchsorted(site, site)]
        room = np.where(rate > growth_price[site], self.room[site], self.free_room[site])
        share[arcs] = packed = ((room - before) / size).clip(0, 1)
        grown = (packed > 0) & (before + packed * size > self.free_room[site] * (1 + ROUNDING))
        np.maximum.at(room_dual, site, np.maximum(rate * (packed < 1), growth_price[site] * grown))
        return share, room_dual

    def reduced_costs(self, arcs: Arcs, relaxed: StockRelaxed) -> Floats:
        """For each arc, how much the bound would rise, at least, if it served the whole of its point."""
        cost = (arcs.cost + relaxed.room_dual[arcs.site] * self.problem.demand[arcs.point]) * (1 - ROUNDING)
        return np.asarray(
            np.maximum(cost - relaxed.multipliers[arcs.point], 0.0) + relaxed.choice.to_open()[arcs.site]
        )
