"""A good plan with capacities, by moving and exchanging points between sites, and moving the sites.

A site may be overfull on the way, at a fine that grows for as long as it stays so
(Yagiura, Ibaraki and Glover 2004).
"""

import numpy as np
from scipy import sparse

from spr_gis.arrays import Floats, Ints
from spr_gis.location.methods.lagrangian.shortlist import BATCH_CELLS, Shortlist
from spr_gis.location.problem.arcs import Arcs
from spr_gis.location.problem.plan import NO_PLAN, Plan, make_plan
from spr_gis.location.search import TIE, Search

NEIGHBOURS = 4  # the open sites that a point may move to
RECENTRE = 8  # rounds between moves of the sites, even while some are overfull
ROUNDS, MOST_ROUNDS = 40, 150  # with a plan in hand, and without
FINE_UP, FINE_DOWN = 1.25, 0.4


def reassigned(costs: Shortlist, sites: Ints, packed: Arcs, search: Search) -> Plan:
    """Start from `sites`, with each point on its cheapest arc among `packed`, or else at its nearest site."""
    clusters = _Clusters(costs, sites.copy(), packed)
    best = NO_PLAN
    for done in range(MOST_ROUNDS):
        if search.stopped or not clusters.in_range or (best.found and done >= ROUNDS):
            break
        moved = clusters.move_points(search)
        broken = clusters.breach(clusters.load, np.arange(len(sites))) > 0
        clusters.fine[broken] *= FINE_UP
        if done % RECENTRE == RECENTRE - 1:
            moved |= clusters.move_sites()
        if moved or broken.any():
            continue
        if clusters.cost < best.cost:
            best = make_plan(costs.problem, clusters.points, clusters.sites[clusters.slot])
        if not clusters.move_sites():
            clusters.fine *= FINE_DOWN
    return best


class _Clusters:
    """Point i draws on sites[slot[i]]."""

    def __init__(self, costs: Shortlist, sites: Ints, packed: Arcs) -> None:
        self.costs, self.problem, self.sites = costs, costs.problem, sites
        self.demand, self.points = costs.problem.demand, np.arange(len(costs.problem.demand))
        self._read_costs()
        self.slot = self.table.argmin(axis=1)
        packed = packed[np.lexsort((packed.cost, packed.point))]
        packed = packed[np.unique(packed.point, return_index=True)[1]]
        self.slot[packed.point] = np.searchsorted(sites, packed.site)
        self.load = self._loads()
        self.in_range = self.cost < np.inf
        typical = self.table[self.points, self.slot].sum() / (self.demand.sum() or 1.0)
        self.fine = np.full(len(sites), typical or 1.0)

    @property
    def cost(self) -> float:
        return float(self.table[self.points, self.slot].sum() + self.problem.fixed_cost[self.sites].sum())

    def _read_costs(self) -> None:
        self.table = self.costs.columns(self.sites)
        self.near = self.table.argsort(axis=1, kind="stable")[:, :NEIGHBOURS].copy()
        self.least, self.most = self.problem.min_capacity[self.sites], self.problem.room[self.sites]

    def _loads(self) -> Floats:
        return np.bincount(self.slot, self.demand, len(self.sites)).astype(float)

    def breach(self, load: Floats, slot: Ints) -> Floats:
        return np.maximum(np.maximum(load - self.most[slot], self.least[slot] - load), 0.0)

    def move_points(self, search: Search) -> bool:
        """Make the best moves that touch different sites. A move is a point, and maybe one in return."""
        slot, nobody = self.slot, len(self.slot)
        point, rank = np.nonzero(self.near != slot[:, None])
        if not len(point):
            return False
        source, target, members = slot[point], self.near[point, rank], self._members()
        paid = self.table[self.points, slot]
        fined = self.fine * self.breach(self.load, np.arange(len(self.sites)))
        least, partner = np.zeros(len(point)), np.full(len(point), nobody)
        step = max(BATCH_CELLS // members.shape[1], 1)
        for first in range(0, len(point), step):
            if first and search.stopped:
                break
            moves = slice(first, first + step)
            least[moves], partner[moves] = self._best_partners(
                point[moves], target[moves], members, paid, fined
            )
        good = np.flatnonzero(least < -TIE * (paid.sum() + fined.sum()))
        touched: set[int] = set()
        for move in good[np.argsort(least[good], kind="stable")].tolist():
            ends = source.item(move), target.item(move)
            if touched.isdisjoint(ends):
                touched.update(ends)
                slot[point[move]] = ends[1]
                if (other := partner[move]) < nobody:
                    slot[other] = ends[0]
        self.load = self._loads()
        return bool(touched)

    def _best_partners(
        self, point: Ints, to: Ints, members: Ints, paid: Floats, fined: Floats
    ) -> tuple[Floats, Ints]:
        """For each point and the site that it would move to: the least change in cost, and who comes back."""
        table, nobody = self.table, len(self.slot)
        source, target, partner = self.slot[point, None], to[:, None], members[to]
        real = np.minimum(partner, nobody - 1)
        change = np.where(partner < nobody, table[real, source] - paid[real], 0.0)
        shifted = self.demand[point, None] - np.append(self.demand, 0.0)[partner]
        change += table[point[:, None], target] - (paid[point, None] + fined[source] + fined[target])
        change += self.fine[source] * self.breach(self.load[source] - shifted, source)
        change += self.fine[target] * self.breach(self.load[target] + shifted, target)
        best = np.arange(len(point)), change.argmin(axis=1)
        return change[best], partner[best]

    def _members(self) -> Ints:
        """A row of points for each site, padded at least once with the number of points."""
        order = np.argsort(self.slot, kind="stable")
        count = np.bincount(self.slot, minlength=len(self.sites))
        members = np.full((len(count), count.max() + 1), len(order))
        members[self.slot[order], self.points - np.repeat(np.cumsum(count) - count, count)] = order
        return members

    def move_sites(self) -> bool:
        """Give each cluster the closed site that would serve it for least, if that beats its own."""
        problem = self.problem
        free = np.setdiff1d(np.flatnonzero(self.costs.allowed), self.sites)
        if not len(free):
            return False
        member = sparse.csr_array((np.ones(len(self.slot)), (self.slot, self.points)), self.table.shape[::-1])
        total = member @ self.costs.columns(free) + problem.fixed_cost[free]
        load = np.clip(self.load, self.least, self.most)[:, None]
        total[(load > problem.room[free]) | (load < problem.min_capacity[free])] = np.inf
        now = member @ self.table[self.points, self.slot] + problem.fixed_cost[self.sites]
        better = np.flatnonzero((total.min(axis=1) < now * (1 - TIE)) & ~problem.required[self.sites])
        chosen, first = np.unique(total[better].argmin(axis=1), return_index=True)
        self.sites[better[first]] = free[chosen]
        self._read_costs()
        return bool(len(better))
