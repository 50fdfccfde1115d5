"""The pairs of a point and a site that a plan could use. Equation (9) is enforced here."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from spr_gis.arrays import Bools, Floats, Ints
from spr_gis.location.plan import NO_PLAN, Plan, make_plan
from spr_gis.location.problem import Problem
from spr_gis.location.search import LEEWAY

BLOCK_CELLS = 2_000_000  # a matrix is read in blocks this big, so that a large one is never copied
HOPEFUL_ARCS = 80_000


@dataclass(frozen=True, eq=False)
class Arcs:
    """Arc k joins point[k] to site[k] at cost[k] = w_i d_ij."""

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
        short = self.site.astype(np.min_scalar_type(self.site.max(initial=0)))  # sorts in linear time
        return self[np.flatnonzero(keep)[np.argsort(short[keep], kind="stable")]]

    @staticmethod
    def joined(parts: list["Arcs"]) -> "Arcs":
        return Arcs(*map(np.concatenate, zip(*((a.point, a.site, a.cost) for a in parts), strict=True)))


NO_ARCS = Arcs(np.empty(0, np.intp), np.empty(0, np.intp), np.empty(0))


def row_blocks(problem: Problem) -> Iterator[slice]:
    points, sites = problem.distance.shape
    step = max(BLOCK_CELLS // sites, 1)
    return (slice(start, start + step) for start in range(0, points, step))


def reachable(problem: Problem, rows: slice | Ints) -> Bools:
    """For these points, the sites that are in range, not excluded, and big enough."""
    near: Bools = problem.distance[rows] <= min(problem.max_distance, np.finfo(float).max)
    near &= ~problem.excluded
    if problem.demand.max() > problem.max_capacity.min():
        near &= problem.demand[rows, None] <= problem.max_capacity * (1 + LEEWAY)
    return near


def demand_in_reach(problem: Problem) -> Floats:
    """The most that each site could be asked to hold."""
    return np.asarray(sum(problem.demand[rows] @ reachable(problem, rows) for rows in row_blocks(problem)))


def viable_sites(problem: Problem) -> Bools:
    """The sites that are allowed and could reach their minimum stock."""
    if not problem.min_capacity.any():
        return ~problem.excluded
    most = np.minimum(demand_in_reach(problem), problem.max_capacity)
    return ~problem.excluded & (most >= problem.min_capacity * (1 - LEEWAY))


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
    )


def cost_blocks(problem: Problem) -> Iterator[tuple[slice, Floats]]:
    """The matrix w_i d_ij by blocks of points, infinite where an arc cannot be used."""
    viable = viable_sites(problem)
    for rows in row_blocks(problem):
        usable = reachable(problem, rows) & viable
        cost = np.full(usable.shape, np.inf)
        yield rows, np.multiply(problem.weight[rows, None], problem.distance[rows], out=cost, where=usable)


def count_arcs(problem: Problem) -> int:
    """How many arcs there are at most, without listing them."""
    return sum(int(reachable(problem, rows).sum()) for rows in row_blocks(problem))


def worth_modelling(problem: Problem, arcs: int) -> bool:
    """Whether a model of this size is worth its memory, only to better a plan that is in hand."""
    return arcs <= HOPEFUL_ARCS or problem.distance.size <= BLOCK_CELLS


def usable_arcs(problem: Problem) -> Arcs:
    parts = []
    for rows, cost in cost_blocks(problem):
        chosen = cost < np.inf
        point, site = np.nonzero(chosen)
        parts.append(Arcs(point + rows.start, site, cost[chosen]))
    return Arcs.joined(parts)


def nearest_plan(problem: Problem, sites: Ints) -> Plan:
    """Each point drawing on the nearest of `sites`, if that is in range. Capacities are not looked at."""
    serving = sites[problem.distance.take(sites, axis=1).argmin(axis=1)]
    distance = problem.distance[np.arange(len(serving)), serving]
    if distance.max() == math.inf or distance.max() > problem.max_distance:
        return NO_PLAN
    return make_plan(problem, np.arange(len(serving)), serving, sites=sites if problem.exact_sites else None)


def just_under(radius: float) -> float:
    """The max_distance that leaves out the arcs of this length and no shorter one."""
    return math.nextafter(radius, -math.inf)


def next_distance(problem: Problem, radius: float) -> float:
    """The shortest distance in the matrix that is longer than `radius`."""
    blocks = (problem.distance[rows] for rows in row_blocks(problem))
    return float(min(np.where(block > radius, block, np.inf).min() for block in blocks))
