"""The cheapest plan with split supply, growth, group limits, or storage costs in the budget.

Only the Pyomo model takes those. It first gets the few arcs that `stock_bound` likes best, to find a plan,
and then all that the bound cannot rule out beside that plan.
"""

import math
from dataclasses import replace

import numpy as np

from spr_gis.arrays import Bools, Floats
from spr_gis.location.arcs import NO_ARCS, Arcs, cost_blocks, worth_modelling
from spr_gis.location.fast.ascent import Ascent, Gait
from spr_gis.location.fast.stock_bound import Rented, StockBound
from spr_gis.location.plain import cheapest_on_arcs
from spr_gis.location.plan import NO_PLAN, Plan
from spr_gis.location.problem import LEEWAY, Group, Problem
from spr_gis.location.search import MOST_ARCS, TIE, Outcome, Search

BURST, MOST_BURSTS = 30, 25
LEAST_PACE = 0.005
GAIT = Gait(pace=1.0, patience=15, momentum=0.8)
KERNELS = (5, 12)  # arcs for each point in the search for a plan; the second if the first gives none
KERNEL_NODES = 20
OFTEN = 0.02  # a site that the relaxation chooses this often is in the kernel


def cheapest_reduced(problem: Problem, search: Search, start: Plan, cutoff: float, prices: Floats) -> Outcome:
    """For a coverage of 1. `prices` are a first guess, such as those of the problem without capacities."""
    problem = _with_enough_sites(problem)
    bound, plan = StockBound(problem), start if start.cost <= cutoff else NO_PLAN
    priced, usage = _ascended(bound, bound.first_prices(prices), min(plan.cost, cutoff), search.share(0.3))
    for size in KERNELS:
        if priced.bound >= min(plan.cost, cutoff) or (plan.found and size > KERNELS[0]):
            break
        kernel = _kernel(bound, priced, usage, size)
        plan = cheapest_on_arcs(problem, kernel, replace(search, node_limit=KERNEL_NODES), plan, cutoff).plan
    ceiling = min(plan.cost, cutoff)
    if plan.found:
        priced, _ = _ascended(bound, priced.prices, ceiling, search.share(0.3))
    if priced.bound >= min(plan.cost * (1 - TIE), math.nextafter(cutoff * (1 + TIE), math.inf)):
        return Outcome(plan, plan.cost)
    proved = max(priced.bound, 0.0)
    if (arcs := _arcs_in_play(bound, priced, ceiling * (1 + TIE) - priced.bound)) is None:
        search.oversized.set()
    if arcs is None or (plan.found and not worth_modelling(problem, len(arcs))):
        return Outcome(plan, proved)
    outcome = cheapest_on_arcs(problem, arcs, search, plan, cutoff)
    return replace(outcome, bound=max(outcome.bound, proved))


def _with_enough_sites(problem: Problem) -> Problem:
    """Stock that fills 12.3 sites needs 13, which neither the bound nor the solver finds by itself."""
    room = np.sort(problem.room[~problem.excluded])[::-1].cumsum()
    fewest = int(np.searchsorted(room * (1 + 2 * LEEWAY), problem.total_stock)) + 1
    if fewest == 1:
        return problem
    return replace(
        problem, group_limits=(*problem.group_limits, Group("all sites", ~problem.excluded, fewest))
    )


def _ascended(bound: StockBound, prices: Floats, ceiling: float, search: Search) -> tuple[Rented, Floats]:
    """The best bound, and how often each site was chosen on the way."""
    ascent = Ascent(bound.priced, prices, GAIT)
    for _ in range(MOST_BURSTS):
        best = ascent.best
        if best.bound >= ceiling or ascent.pace < LEAST_PACE:
            break
        guess = best.bound + (0.1 * max(abs(best.bound), best.prices.mean()) or 1e-6)
        ascent.climb(BURST, min(ceiling * 1.001, guess), ceiling * (1 + TIE), search)
    return bound.priced(ascent.best.prices), ascent.usage


def _kernel(bound: StockBound, priced: Rented, usage: Floats, size: int) -> Arcs:
    """Each point's best arcs to the likely sites, and its best to any site, lest it have none."""
    problem, parts = bound.problem, []
    likely: Bools = priced.choice.chosen | (usage > OFTEN)
    order = np.argsort(priced.choice.to_open(), kind="stable")
    likely[order[: size * priced.choice.chosen.sum() // 3]] = True
    for rows, cost in cost_blocks(problem):
        rented = cost + problem.demand[rows, None] * priced.rent
        rank = np.where(likely, rented, np.inf)
        best = np.argsort(rank, axis=1, kind="stable")[:, :size]
        keep, points = np.zeros(cost.shape, dtype=bool), np.arange(len(cost))
        keep[points[:, None], best] = likely[best]
        keep[:, priced.choice.chosen] |= rented[:, priced.choice.chosen] <= _second_least(
            rented[:, priced.choice.chosen]
        )
        keep[points, rented.argmin(axis=1)] |= np.isinf(rank).all(axis=1)
        parts.append(Arcs.among(rows, cost, keep & (cost < np.inf)))
    return Arcs.joined(parts)


def _second_least(cost: Floats) -> Floats:
    return np.asarray(np.sort(cost, axis=1)[:, :2].max(axis=1, initial=0.0, keepdims=True))


def _arcs_in_play(bound: StockBound, priced: Rented, room: float) -> Arcs | None:
    """Those of the plans within `room` of the bound; None when they are too many to model.

    A small share of a dear arc costs little, so with `split` only sites are ruled out.
    """
    problem, parts = bound.problem, [NO_ARCS]
    sites = priced.choice.to_open() <= room
    for rows, cost in cost_blocks(problem):
        arcs = Arcs.among(rows, cost, (cost < np.inf) & sites)
        parts.append(arcs if problem.split else arcs[bound.surcharge(arcs, priced) <= room])
        if sum(map(len, parts)) > MOST_ARCS:
            return None
    return Arcs.joined(parts)
