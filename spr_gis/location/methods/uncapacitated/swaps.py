"""Good sites for the uncapacitated median, by opening, closing and exchanging them.

Every exchange is valued at once from each point's two nearest sites (Resende and Werneck 2007).
"""

from collections.abc import Iterator

import numpy as np
from scipy import sparse

from spr_gis.arrays import Bools, Floats, Ints
from spr_gis.location.methods.lagrangian.shortlist import Shortlist
from spr_gis.location.search import TIE, Search

NOBODY = -1  # in a move: no site opens, or none closes


def spread_sites(costs: Shortlist) -> Bools:
    """A first guess: again and again, open the site nearest to a point drawn by what it now costs."""
    problem = costs.problem
    random = np.random.default_rng(0)
    is_open = problem.required.copy()
    paid = costs.columns(np.flatnonzero(is_open)).min(axis=1, initial=np.inf)
    while is_open.sum() < problem.site_limit and (free := np.flatnonzero(costs.allowed & ~is_open)).size:
        if not problem.exact_sites and 2 * problem.fixed_cost[is_open].sum() >= paid.sum() and is_open.any():
            break
        odds = np.cumsum(np.isinf(paid) if paid.max() == np.inf else paid)
        point = np.searchsorted(odds, (1 - random.random()) * odds[-1])
        site = free[problem.distance[point, free].argmin(keepdims=True)]
        is_open[site] = True
        paid = np.minimum(paid, costs.columns(site)[:, 0])
    return is_open


def improve_sites(costs: Shortlist, is_open: Bools, search: Search) -> Bools:
    """Make moves until none helps. Bringing a point within range comes before any saving."""
    is_open = is_open.copy()
    while is_open.any() and not search.stopped and _Round(costs, is_open).make_moves():
        pass
    return is_open


class _Round:
    """All the moves that look good from one set of open sites, each checked again before it is made."""

    def __init__(self, costs: Shortlist, is_open: Bools) -> None:
        self.costs, self.problem, self.is_open = costs, costs.problem, is_open
        sites = np.flatnonzero(is_open)
        table = costs.columns(sites)
        self.first, paid = _take_nearest(table, sites)
        self.second, fallback = _take_nearest(table, sites)
        self.arcs = costs.parts_below(fallback)
        alone = fallback == np.inf
        dearest = max(costs.dearest(alone), fallback.max(initial=0.0, where=fallback < np.inf))
        self.stranded = (len(paid) + 1) * dearest + 2 * self.problem.fixed_cost.sum() or 1.0
        self.paid, self.fallback = np.minimum(paid, self.stranded), np.minimum(fallback, self.stranded)

    def make_moves(self) -> bool:
        moved = False
        fixed = np.r_[self.problem.fixed_cost, 0.0]  # the last is NOBODY's
        for opened, closed in self._promising():
            if not self._permitted(opened, closed):
                continue
            paid, first = self.paid, self.first
            if closed != NOBODY:
                orphan = first == closed
                backed = self.is_open[self.second] & (self.second != closed)
                paid = np.where(orphan, np.where(backed, self.fallback, self.stranded), paid)
                first = np.where(orphan, self.second, first)
            if opened != NOBODY:
                offer = self.costs.columns(np.array([opened]))[:, 0]
                paid, first = np.minimum(paid, offer), np.where(offer < paid, opened, first)
            if (self.paid - paid).sum() + fixed[closed] - fixed[opened] > TIE * self.paid.sum():
                self.paid, self.first, moved = paid, first, True
                self.is_open[[site for site in (opened, closed) if site != NOBODY]] ^= True
        return moved

    def _permitted(self, opened: int, closed: int) -> bool:
        if opened == NOBODY:
            return not self.problem.exact_sites and bool(self.is_open[closed] and self.is_open.sum() > 1)
        if closed == NOBODY:
            return not self.is_open[opened] and bool(self.is_open.sum() < self.problem.site_limit)
        return bool(self.is_open[closed] and not self.is_open[opened])

    def _promising(self) -> Iterator[tuple[int, int]]:
        """Pairs of a site to open and a site to close, the most profitable first."""
        problem, count = self.problem, len(self.is_open)
        gain, parts = -problem.fixed_cost, []
        for arcs in self.arcs:
            paid, fallback = self.paid[arcs.point], self.fallback[arcs.point]
            gain = gain + np.bincount(arcs.site, np.maximum(paid - arcs.cost, 0), count)
            # A new site spares the points of the closed one some of the way to their second site.
            spared = fallback - np.maximum(arcs.cost, paid)
            parts.append(_summed(self.first[arcs.point], arcs.site, spared, self.is_open))
        closed, opened, spared = map(np.concatenate, zip(*parts, strict=True))
        if len(parts) > 1:
            closed, opened, spared = _summed(closed, opened, spared, self.is_open)
        loss = np.bincount(self.first, self.fallback - self.paid, count) - problem.fixed_cost
        gain[self.is_open | ~self.costs.allowed] = -np.inf
        loss[~self.is_open | problem.required] = np.inf
        profit = gain[opened] - loss[closed] + spared
        order = np.flatnonzero(profit > 0)
        order = order[np.argsort(-profit[order], kind="stable")]
        order = order[np.unique(closed[order], return_index=True)[1]]
        moves = list(zip(profit[order], opened[order], closed[order], strict=True))

        few = self.is_open.sum() // 4 + 1
        best, worst = np.argsort(-gain, kind="stable")[:few], np.argsort(loss, kind="stable")[:few]
        moves += zip(gain[best] - loss[worst], best, worst, strict=True)
        moves += [(gain[site], site, NOBODY) for site in best[: problem.site_limit - self.is_open.sum()]]
        moves += [(-loss[site], NOBODY, site) for site in worst]
        return ((int(move[1]), int(move[2])) for move in sorted(moves, reverse=True) if move[0] > 0)


def _take_nearest(table: Floats, sites: Ints) -> tuple[Ints, Floats]:
    """Each row's cheapest site and its cost, which is then struck out of the table."""
    cell = np.arange(len(table)), table.argmin(axis=1)
    cost, table[cell] = table[cell], np.inf
    return sites[cell[1]], cost


def _summed(closed: Ints, opened: Ints, amount: Floats, is_open: Bools) -> tuple[Ints, Ints, Floats]:
    """The total amount for each distinct pair of an open site and another."""
    sites, count = np.flatnonzero(is_open), len(is_open)
    if len(sites) * count > 10 * len(amount):
        table = sparse.csr_array((amount, (closed, opened)), shape=(count, count)).tocoo()
        return table.row, table.col, table.data
    total = np.bincount((np.cumsum(is_open) - 1)[closed] * count + opened, amount)
    pairs = np.flatnonzero(total)
    return sites[pairs // count], pairs % count, total[pairs].astype(float)
