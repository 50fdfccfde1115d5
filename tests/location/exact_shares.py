"""The cheapest plan with split supply, in fractions: a simplex for each set of sites, with no tolerance."""

import itertools
import math
from fractions import Fraction

import numpy as np


def least_split_cost(problem, leeway):
    """Infinite when there is no plan. Every limit on stock or money is eased by the share `leeway`."""
    p, costs = problem, [math.inf]
    for is_open in map(np.array, itertools.product([False, True], repeat=len(p.required))):
        counted = is_open.sum() == p.site_limit if p.exact_sites else is_open.sum() <= p.site_limit
        if counted and (p.required <= is_open).all() and not (p.excluded & is_open).any():
            costs.append(_cost_with(p, np.flatnonzero(is_open), Fraction(leeway)))
    return float(min(costs))


def _cost_with(p, sites, leeway):
    """The columns are the arcs, then what each site adds to what is built."""
    near = (p.distance < math.inf) & (p.distance <= p.max_distance)
    arcs = [(i, j) for i in range(len(p.demand)) for j in sites if near[i, j]]
    none, fixed = [0] * len(sites), sum(map(Fraction, p.fixed_cost[sites]))
    price = [Fraction(p.storage_price[j]) for j in sites]
    rows = [([-int(i == point) for i, _ in arcs] + none, -1) for point in range(len(p.demand))]
    rows += [([-a for a in row], 1) for row, _ in rows]
    for site in sites:
        stock = [Fraction(p.demand[i]) * int(j == site) for i, j in arcs]
        rows.append(([-a for a in stock] + none, -Fraction(p.min_capacity[site]) * (1 - leeway)))
        rows.append((stock + [-int(j == site) for j in sites], Fraction(p.built[site]) * (1 + leeway)))
        if p.max_capacity[site] < math.inf:
            rows.append((stock + none, Fraction(p.max_capacity[site]) * (1 + leeway)))
    if p.budget < math.inf:
        rows.append(([0] * len(arcs) + price, Fraction(p.budget) * (1 + leeway) - fixed))
    if p.demand.sum() > p.total_capacity * (1 + leeway):
        return math.inf
    return fixed + _least([Fraction(p.weight[i]) * Fraction(p.distance[i, j]) for i, j in arcs] + price, rows)


def _least(cost, rows):
    """Least cost @ v with row @ v <= most and v >= 0, by the dual simplex; no cost is below 0."""
    count = len(rows)
    table = [
        [*map(Fraction, [*row, *(int(k == r) for k in range(count)), most])]
        for r, (row, most) in enumerate(rows)
    ]
    table.append([*cost, *[Fraction(0)] * (count + 1)])
    basis = list(range(len(cost), len(cost) + count))
    while short := [r for r in range(count) if table[r][-1] < 0]:
        r = min(short, key=basis.__getitem__)
        ratios = [(table[-1][k] / -a, k) for k, a in enumerate(table[r][:-1]) if a < 0]
        if not ratios:
            return math.inf
        basis[r] = k = min(ratios)[1]
        pivot = [a / table[r][k] for a in table[r]]
        table = [
            [a - row[k] * b if b else a for a, b in zip(row, pivot, strict=True)] if row[k] else row
            for row in table
        ]
        table[r] = pivot
    return -table[-1][-1]
