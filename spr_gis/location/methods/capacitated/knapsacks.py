"""The Lagrangian relaxation with capacities: each site fills a knapsack with the points that pay best.

Its bound is stronger than the linear program's (Holmberg, Ronnqvist and Yuan 1999). Minimum stocks are
left out and demands are rounded down to whole units, so it is always a relaxation.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from spr_gis.arrays import Bools, Floats, Ints
from spr_gis.location.methods.lagrangian.choice import choose
from spr_gis.location.methods.lagrangian.subgradient import Relaxed
from spr_gis.location.problem import LEEWAY, Problem
from spr_gis.location.problem.arcs import Arcs

MOST_UNITS = 1000  # in the largest capacity


class Knapsacks:
    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.work = 0  # cells of the tables filled so far
        demand = problem.demand
        capacity = np.minimum(problem.room * (1 + LEEWAY), demand.sum())
        whole = (np.floor(demand) == demand).all() and capacity.max() < MOST_UNITS + 1
        unit = 1.0 if whole else capacity.max() / MOST_UNITS or 1.0
        self.room = (capacity / unit + 1e-9).astype(np.intp)
        self.size = np.minimum(demand / unit, self.room.max() + 1).astype(np.intp)

    def pack(self, arcs: Arcs, allowed: Bools, forced: Bools, multipliers: Floats) -> tuple[Relaxed, Ints]:
        """Solve the relaxation, and give the numbers of the arcs that were packed.

        `arcs` must be ordered by site, and hold every usable arc that costs less than its price.
        """
        problem = self.problem
        numbers = np.flatnonzero(arcs.cost < multipliers[arcs.point])
        paying = arcs[numbers]
        gain, size = multipliers[paying.point] - paying.cost, self.size[paying.point]
        excess = np.bincount(paying.site, size, len(allowed)).astype(np.intp) - self.room
        shedding = _Shedding(paying.site, size, gain, excess)
        self.work += int(shedding.count.sum()) * shedding.table.shape[1]
        value = problem.fixed_cost - np.bincount(paying.site, gain, len(allowed)) + shedding.loss
        choice = choose(np.where(allowed, value, np.inf), forced, problem.site_limit, problem.exact_sites)
        keep = choice.chosen[paying.site]
        keep[shedding.items(choice.chosen)] = False
        drawn = paying[keep]
        subgradient = 1.0 - np.bincount(drawn.point, minlength=len(multipliers)).astype(float)
        return Relaxed(multipliers, multipliers.sum() + choice.total, choice, subgradient, drawn), numbers[
            keep
        ]

    def reduced_costs(self, arcs: Arcs, relaxed: Relaxed) -> Floats:
        """For each arc, how much the bound would rise, at least, if a plan had to use it."""
        gain, size = relaxed.multipliers[arcs.point] - arcs.cost, self.size[arcs.point]
        paying = gain > 0
        excess = np.bincount(arcs.site, size * paying, len(self.room)).astype(np.intp) - self.room
        table = _Shedding(
            arcs.site[paying], size[paying], gain[paying], excess + self.size.max(), traced=False
        )
        # Making room for a point that is already packed may count its gain twice, which errs low.
        displaced = table.loss_of(arcs.site, excess[arcs.site] + size) - table.loss_of(
            arcs.site, excess[arcs.site]
        )
        return np.maximum(displaced - gain, 0.0) + relaxed.choice.to_open()[arcs.site]


class _Shedding:
    """The least gain that each overfull site must give up to shed its excess, by dynamic programming.

    All sites advance together, one item at a time. Near the best multipliers the excess is far smaller than
    the capacity, and so is the table.
    """

    def __init__(self, site: Ints, size: Ints, gain: Floats, excess: Ints, *, traced: bool = True) -> None:
        """Only with `traced` can the items be told, which takes a bit for each item and amount."""
        count = np.bincount(site, minlength=len(excess))
        over = np.flatnonzero(excess > 0)
        self.sites = over[np.argsort(-count[over], kind="stable")]
        self.first, self.count = (np.cumsum(count) - count)[self.sites], count[self.sites]
        self.size, self.excess = size, excess[self.sites]
        self.row = np.full(len(excess), -1)
        self.row[self.sites] = rows = np.arange(len(over))
        width = int(self.excess.max(initial=0)) + 1
        margin = min(int(size.max(initial=0)), width)
        padded = np.zeros((len(over), margin + width))
        self.table = padded[:, margin:]  # [row, amount]: the least loss that sheds this much or more
        self.table[:, 1:] = np.inf
        windows = sliding_window_view(padded, width, axis=1)
        offset = margin - np.minimum(size, margin)
        self.shed: list[Bools] = []
        for step, active in enumerate(np.searchsorted(-self.count, -np.arange(self.count.max(initial=0)))):
            item, table = self.first[:active] + step, self.table[:active]
            without = windows[rows[:active], offset[item]]
            without += gain[item, None]
            if traced:
                self.shed.append(without < table)
            np.minimum(table, without, out=table)
        self.loss = np.zeros(len(excess))
        self.loss[self.sites] = self.table[rows, self.excess]

    def loss_of(self, sites: Ints, amount: Ints) -> Floats:
        loss, over = np.zeros(len(sites)), amount > 0
        loss[over] = self.table[self.row[sites[over]], amount[over]]
        return loss

    def items(self, chosen: Bools) -> list[int]:
        """What the chosen sites shed."""
        items = []
        for row in np.flatnonzero(chosen[self.sites]).tolist():
            left, first = self.excess.item(row), self.first.item(row)
            for step in reversed(range(self.count.item(row))):
                if left > 0 and self.shed[step].item(row, left):
                    items.append(first + step)
                    left -= self.size.item(first + step)
        return items
