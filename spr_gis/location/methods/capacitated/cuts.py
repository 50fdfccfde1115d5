"""Cuts that count sites: points whose demand fills k - 1 sites and a bit need k sites.

With r for that bit, a site counts either as its y, or as the sum of min(w_i, r) / r x_ij over those
points, whichever is less. These are residual capacity inequalities (Magnanti, Mirchandani and Vachani
1993). The solver does not find them, because each sums many rows of the model.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from spr_gis.arrays import Floats, Ints
from spr_gis.location.problem import LEEWAY, Problem
from spr_gis.location.problem.arcs import Arcs

MOST_SEEDS = 60
SITEFULS, MOST_POINTS = 12, 80  # how large a group may grow
LEAST_BREACH = 0.02
MOST_CUTS = 25
SMALL_SHARES = (0.0, 0.1, 0.2, 0.3)


@dataclass(frozen=True, eq=False)
class Group:
    """The sum over sites j of min(per_site[j] y_j, sum of per_point[i] x_ij) is at least `needed`."""

    per_point: Floats
    per_site: Floats
    needed: float
    breach: float


def capacity_cuts(
    problem: Problem, arcs: Arcs, values: Floats, random: np.random.Generator
) -> tuple[sparse.csr_array, Floats]:
    """Rows, each with its least value, that `values` break. Columns are the y, the x, then any others."""
    y, x = values[: len(problem.site_names)], np.zeros(problem.distance.shape)
    x[arcs.point, arcs.site] = values[len(y) : len(y) + len(arcs)]
    used = np.flatnonzero(y > 1e-6)
    seeds = random.permutation(np.flatnonzero((x * (1 - x)).sum(axis=1) > 1e-3))[:MOST_SEEDS]
    capacity = np.minimum(
        problem.room * (1 + LEEWAY), np.bincount(arcs.site, problem.demand[arcs.point], len(y))
    )
    groups: dict[bytes, Group] = {}
    if len(seeds) and 0 < capacity.max() < problem.total_stock:
        size = min(int(SITEFULS * len(x) * capacity.max() / problem.total_stock), len(x), MOST_POINTS)
        order = _grown(x[:, used], y[used], seeds, size)
        for demand, room in _measures(problem.demand, capacity):
            for group in _short_groups(demand, problem.coverage, room, order, used, y[used], x[:, used]):
                groups[group.per_point.round(9).tobytes()] = group
    worst = sorted(groups.values(), key=lambda group: -group.breach)[:MOST_CUTS]
    rows = np.zeros((len(worst), len(values)))
    for row, group in zip(rows, worst, strict=True):
        row[: len(y) + len(arcs)] = _row(group, arcs, y, x)
    return sparse.csr_array(rows), np.array([group.needed for group in worst])


def _measures(demand: Floats, capacity: Floats) -> Iterator[tuple[Floats, Floats]]:
    """Demands and capacities, then versions that every plan keeps too (Fekete and Schepers 2001).

    If small demands count as nothing, one that leaves room only for those may count as a whole site.
    """
    yield demand, capacity
    full = capacity.max()
    for small in full * np.array(SMALL_SHARES[1:]):
        if (large := demand > full - small).any():
            yield (
                np.where(large, full, demand * (demand >= small)),
                np.where(capacity > full - small, full, capacity),
            )


def _grown(x: Floats, y: Floats, seeds: Ints, size: int) -> Ints:
    """From each seed, the order in which points join: next is whoever shares most sites with the group."""
    order, rows = np.empty((len(seeds), size), dtype=np.intp), np.arange(len(seeds))
    pull, newest = np.zeros((len(seeds), len(x))), seeds
    for step in range(size):
        order[:, step] = newest
        pull += (x[newest] / y) @ x.T
        pull[rows, newest] = -np.inf
        newest = pull.argmax(axis=1)
    return order


def _short_groups(
    demand: Floats, coverage: Ints, capacity: Floats, order: Ints, used: Ints, y: Floats, x: Floats
) -> Iterator[Group]:
    """For each seed, the group that falls shortest of the sites it needs."""
    # The axes are the seed, how many points have joined it, and then a point or a site.
    full = capacity.max()
    total = (demand * coverage)[order].cumsum(axis=1)
    needed = np.ceil(total / full)
    rest = np.maximum(total - (needed - 1) * full, 1e-3 * full)[:, :, None]
    per_point = np.minimum(demand[order][:, None, :] / rest, 1.0) * np.tri(order.shape[1])
    counted = np.minimum(per_point @ x[order], np.minimum(capacity[used] / rest, 1.0) * y).sum(axis=2)
    breach = np.where(rest[:, :, 0] > 1e-3 * full, needed - counted, 0.0)
    for seed, last in enumerate(breach.argmax(axis=1)):
        if breach[seed, last] > LEAST_BREACH:
            weights = np.bincount(order[seed], per_point[seed, last], len(demand)).astype(float)
            per_site = np.minimum(capacity / rest[seed, last], 1.0)
            yield Group(weights, per_site, needed[seed, last], breach[seed, last])


def _row(group: Group, arcs: Arcs, y: Floats, x: Floats) -> Floats:
    of_x = group.per_point[arcs.point]
    by_y = group.per_point @ x > group.per_site * y + 1e-9
    return np.concatenate([group.per_site * by_y, of_x * ~by_y[arcs.site]])
