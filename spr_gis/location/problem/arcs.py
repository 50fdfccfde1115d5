"""The pairs of a point and a site that a plan could use. Equation (9) is enforced here."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from spr_gis.arrays import Bools, Floats, Ints
from spr_gis.location.problem import LEEWAY, Problem
from spr_gis.location.problem.plan import NO_PLAN, Plan, make_plan

BLOCK_CELLS = 2_000_000  # a matrix is read in blocks this big, so that a large one is never copied
HOPEFUL_ARCS = 80_000
EVERY = slice(None)
_LARGEST = float(np.finfo(float).max)


@dataclass(frozen=True, eq=False)
class Arcs:
    """Arc k joins point[k] to site[k] at cost[k], as `arc_costs` gives it."""

    point: Ints
    site: Ints
    cost: Floats

    def __len__(self) -> int:
        return len(self.point)

    def __getitem__(self, keep: Bools | Ints) -> "Arcs":
        index = np.flatnonzero(keep) if keep.dtype == bool else keep
        return Arcs(self.point[index], self.site[index], self.cost[index])

    def by_site(self, keep: Bools) -> "Arcs":
        """The arcs to keep, ordered by site."""
        site = self.site[index := np.flatnonzero(keep)]
        site = site.astype(np.min_scalar_type(site.max(initial=0)))  # sorts in linear time
        return self[index[np.argsort(site, kind="stable")]]

    @staticmethod
    def among(rows: slice, cost: Floats, keep: Bools) -> "Arcs":
        """The arcs to keep of one of `cost_blocks`."""
        point, site = np.nonzero(keep)
        return Arcs(point + rows.start, site, cost[keep])

    @staticmethod
    def joined(parts: list["Arcs"]) -> "Arcs":
        return Arcs(*map(np.concatenate, zip(*((a.point, a.site, a.cost) for a in parts), strict=True)))


NO_ARCS = Arcs(np.empty(0, np.intp), np.empty(0, np.intp), np.empty(0))


def row_blocks(problem: Problem) -> Iterator[slice]:
    points, sites = problem.distance.shape
    step = max(BLOCK_CELLS // sites, 1)
    return (slice(start, start + step) for start in range(0, points, step))


def _cells(matrix: Floats, points: slice | Ints, sites: Ints | None) -> Floats:
    return matrix[points] if sites is None else matrix[points].take(sites, axis=1)


def in_range(problem: Problem, points: slice | Ints, sites: Ints | None = None) -> Bools:
    """For these points, which of the sites have a route within max_distance and max_hours."""
    near: Bools = _cells(problem.response, points, sites) <= min(problem.radius_limit, _LARGEST)
    if problem.hours is not None and problem.max_distance < math.inf:
        near &= _cells(problem.distance, points, sites) <= problem.max_distance
    return near


def arc_costs(problem: Problem, points: slice | Ints, sites: Ints | None = None) -> Floats:
    """What it costs to serve the whole of each point from each site; infinite out of range.

    That is haulage, and storage at the sites with nothing built. What a built site pays to grow is left out.
    """
    cost = _cells(problem.tariff, points, sites).astype(float, copy=sites is None)
    if problem.tariff is problem.response:  # spares a second reading of the matrix
        beyond = cost > min(problem.radius_limit, _LARGEST)
    else:
        beyond = ~in_range(problem, points, sites)
    with np.errstate(invalid="ignore"):
        cost *= problem.haul_weight[points, None]
    if (price := problem.flat_price) is not None:
        cost += problem.demand[points, None] * (price if sites is None else price[sites])
    cost[beyond] = np.inf
    return cost


def responses(problem: Problem, points: slice | Ints, sites: Ints | None = None) -> Floats:
    """Part of `problem.response`, in which every pair that is out of range is above `radius_limit`."""
    response = _cells(problem.response, points, sites)
    if problem.hours is None or problem.max_distance == math.inf:
        return response
    return np.where(in_range(problem, points, sites), response, np.inf)


def reachable(problem: Problem, rows: slice | Ints) -> Bools:
    """For these points, the sites that are in range, not excluded, and big enough."""
    return in_range(problem, rows) & _may_hold(problem, rows)


def _may_hold(problem: Problem, rows: slice | Ints) -> Bools:
    if problem.demand.max() <= problem.room.min():
        return ~problem.excluded
    demand = problem.demand[rows, None]
    fits = (demand == 0) | (problem.room > 0) if problem.split else demand <= problem.room * (1 + LEEWAY)
    return np.asarray(fits & ~problem.excluded)


def demand_in_reach(problem: Problem) -> Floats:
    """The most that each site could be asked to hold."""
    return np.asarray(sum(problem.demand[rows] @ reachable(problem, rows) for rows in row_blocks(problem)))


def viable_sites(problem: Problem) -> Bools:
    """The sites that are allowed and could reach their minimum stock."""
    if not problem.min_capacity.any():
        return ~problem.excluded
    most = np.minimum(demand_in_reach(problem), problem.room)
    return ~problem.excluded & (most >= problem.min_capacity * (1 - LEEWAY))


def short_of_sites(problem: Problem) -> Bools:
    """The points that can reach fewer viable sites than they need."""
    viable = viable_sites(problem)
    choices = [(reachable(problem, rows) & viable).sum(axis=1) for rows in row_blocks(problem)]
    return np.asarray(np.concatenate(choices) < problem.coverage)


def without_capacities(problem: Problem) -> Problem:
    """A relaxation: its bounds hold for the problem, and its best plan is often a plan of the problem."""
    return replace(
        problem,
        coverage=np.ones_like(problem.coverage),
        min_capacity=np.zeros_like(problem.min_capacity),
        max_capacity=np.full_like(problem.max_capacity, np.inf),
        excluded=~viable_sites(problem),
        total_capacity=math.inf,
        budget=math.inf,
        release_rate=None,
        group_limits=(),
    )


def cost_blocks(problem: Problem) -> Iterator[tuple[slice, Floats]]:
    """The arcs' costs by blocks of points, infinite where an arc cannot be used."""
    viable = viable_sites(problem)
    for rows in row_blocks(problem):
        cost = arc_costs(problem, rows)
        np.copyto(cost, np.inf, where=~(_may_hold(problem, rows) & viable))
        yield rows, cost


def count_arcs(problem: Problem) -> int:
    """How many arcs there are at most, without listing them."""
    return sum(int(reachable(problem, rows).sum()) for rows in row_blocks(problem))


def worth_modelling(problem: Problem, arcs: int) -> bool:
    """Whether a model of this size is worth its memory, only to better a plan that is in hand."""
    return arcs <= HOPEFUL_ARCS or problem.distance.size <= BLOCK_CELLS


def usable_arcs(problem: Problem) -> Arcs:
    return Arcs.joined([Arcs.among(rows, cost, cost < np.inf) for rows, cost in cost_blocks(problem)])


def quickest_plan(problem: Problem, sites: Ints) -> Plan:
    """Each point drawing on the quickest of `sites` that is in range. Capacities are not looked at."""
    return _plan_by_least(problem, sites, responses(problem, EVERY, sites))


def cheapest_plan(problem: Problem, sites: Ints) -> Plan:
    """The same with the cheapest of `sites`, and the quickest of those."""
    if problem.quickest_is_cheapest:
        return quickest_plan(problem, sites)
    cost = arc_costs(problem, EVERY, sites)
    cheapest = cost == cost.min(axis=1, keepdims=True)
    return _plan_by_least(problem, sites, np.where(cheapest, responses(problem, EVERY, sites), np.inf))


def _plan_by_least(problem: Problem, sites: Ints, response: Floats) -> Plan:
    points, choice = np.arange(len(response)), response.argmin(axis=1)
    if response[points, choice].max() > min(problem.radius_limit, _LARGEST):
        return NO_PLAN
    return make_plan(problem, points, sites[choice], sites=sites if problem.exact_sites else None)


def just_under(radius: float) -> float:
    """The range that leaves out the arcs of this radius and no quicker one."""
    return math.nextafter(radius, -math.inf)


def last_radius(problem: Problem, radius: float) -> float:
    """The greatest value of `problem.response` that is at most `radius`."""
    blocks = (problem.response[rows] for rows in row_blocks(problem))
    return float(max(block.max(where=block <= radius, initial=-np.inf) for block in blocks))


def next_radius(problem: Problem, radius: float) -> float:
    """The least value of `problem.response` that is above `radius`."""
    blocks = (problem.response[rows] for rows in row_blocks(problem))
    return float(min(np.where(block > radius, block, np.inf).min() for block in blocks))
