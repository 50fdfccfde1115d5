"""The cheapest plan with split supply, growth, group limits, or storage costs in the budget.

Only the Pyomo model takes those. It first gets the few arcs that `stock_bound` likes best, to find a plan,
and then all that the bound cannot rule out beside that plan.
"""

import math
from dataclasses import replace

import numpy as np

from spr_gis.arrays import Bools, Floats
from spr_gis.location.methods.lagrangian.subgradient import StepRule, Subgradient
from spr_gis.location.methods.on_model import cheapest_on_arcs
from spr_gis.location.methods.shares.stock_bound import StockBound, StockRelaxed
from spr_gis.location.problem import Group, Problem
from spr_gis.location.problem.arcs import NO_ARCS, Arcs, cost_blocks, worth_modelling
from spr_gis.location.problem.counting import fewest_sites
from spr_gis.location.problem.plan import NO_PLAN, Plan
from spr_gis.location.search import MOST_ARCS, TIE, Search, SearchResult

STEPS_PER_ROUND, MOST_ROUNDS = 30, 25
LEAST_STEP_SIZE = 0.005
STEP_RULE = StepRule(step_size=1.0, patience=15, momentum=0.8)
KERNELS = (5, 12)  # arcs for each point in the search for a plan; the second if the first gives none
KERNEL_NODES = 20
OFTEN = 0.02  # a site that the relaxation chooses this often is in the kernel


def cheapest_reduced(
    problem: Problem, search: Search, start: Plan, cutoff: float, multipliers: Floats
) -> SearchResult:
    """For a coverage of 1. `multipliers` are a first guess, as from the problem without capacities."""
    problem = _with_enough_sites(problem)
    bound, plan = StockBound(problem), start if start.cost <= cutoff else NO_PLAN
    relaxed, usage = _raised_bound(
        bound, bound.first_multipliers(multipliers), min(plan.cost, cutoff), search.share(0.3)
    )
    for size in KERNELS:
        if relaxed.bound >= min(plan.cost, cutoff) or (plan.found and size > KERNELS[0]):
            break
        kernel = _kernel(bound, relaxed, usage, size)
        briefly = replace(search.without_bounds(), node_limit=KERNEL_NODES)
        plan = cheapest_on_arcs(problem, kernel, briefly, plan, cutoff).plan
        search.on_plan(plan)
    ceiling = min(plan.cost, cutoff)
    if plan.found:
        relaxed, _ = _raised_bound(bound, relaxed.multipliers, ceiling, search.share(0.3))
    if relaxed.bound >= min(plan.cost * (1 - TIE), math.nextafter(cutoff * (1 + TIE), math.inf)):
        return SearchResult(plan, plan.cost)
    proved = max(relaxed.bound, 0.0)
    if (arcs := _arcs_in_play(bound, relaxed, ceiling * (1 + TIE) - relaxed.bound)) is None:
        search.oversized.set()
    if arcs is None or (plan.found and not worth_modelling(problem, len(arcs))):
        return SearchResult(plan, proved)
    result = cheapest_on_arcs(problem, arcs, search, plan, cutoff)
    return replace(result, bound=max(result.bound, proved))


def _with_enough_sites(problem: Problem) -> Problem:
    """Neither the bound nor the solver finds by itself how many sites the stock needs."""
    if (fewest := fewest_sites(problem)) == 1:
        return problem
    return replace(
        problem, group_limits=(*problem.group_limits, Group("all sites", ~problem.excluded, fewest))
    )


def _raised_bound(
    bound: StockBound, multipliers: Floats, ceiling: float, search: Search
) -> tuple[StockRelaxed, Floats]:
    """The best bound, and how often each site was chosen on the way."""
    optimiser = Subgradient(bound.relaxed, multipliers, STEP_RULE)
    for _ in range(MOST_ROUNDS):
        best = optimiser.best
        if best.bound >= ceiling or optimiser.step_size < LEAST_STEP_SIZE:
            break
        guess = best.bound + (0.1 * max(abs(best.bound), best.multipliers.mean()) or 1e-6)
        optimiser.run(STEPS_PER_ROUND, min(ceiling * 1.001, guess), ceiling * (1 + TIE), search)
        search.on_bound(min(optimiser.best.bound, ceiling))
    return bound.relaxed(optimiser.best.multipliers), optimiser.usage


def _kernel(bound: StockBound, relaxed: StockRelaxed, usage: Floats, size: int) -> Arcs:
    """Each point's best arcs to the likely sites, and its best to any site, lest it have none."""
    problem, parts = bound.problem, []
    likely: Bools = relaxed.choice.chosen | (usage > OFTEN)
    order = np.argsort(relaxed.choice.to_open(), kind="stable")
    likely[order[: size * relaxed.choice.chosen.sum() // 3]] = True
    for rows, cost in cost_blocks(problem):
        with_room = cost + problem.demand[rows, None] * relaxed.room_dual
        rank = np.where(likely, with_room, np.inf)
        best = np.argsort(rank, axis=1, kind="stable")[:, :size]
        keep, points = np.zeros(cost.shape, dtype=bool), np.arange(len(cost))
        keep[points[:, None], best] = likely[best]
        keep[:, relaxed.choice.chosen] |= with_room[:, relaxed.choice.chosen] <= _second_least(
            with_room[:, relaxed.choice.chosen]
        )
        keep[points, with_room.argmin(axis=1)] |= np.isinf(rank).all(axis=1)
        parts.append(Arcs.among(rows, cost, keep & (cost < np.inf)))
    return Arcs.joined(parts)


def _second_least(cost: Floats) -> Floats:
    return np.asarray(np.sort(cost, axis=1)[:, :2].max(axis=1, initial=0.0, keepdims=True))


def _arcs_in_play(bound: StockBound, relaxed: StockRelaxed, room: float) -> Arcs | None:
    """Those of the plans within `room` of the bound; None when they are too many to model.

    A small share of a dear arc costs little, so with `split` only sites are ruled out.
    """
    problem, parts = bound.problem, [NO_ARCS]
    sites = relaxed.choice.to_open() <= room
    for rows, cost in cost_blocks(problem):
        arcs = Arcs.among(rows, cost, (cost < np.inf) & sites)
        parts.append(arcs if problem.split else arcs[bound.reduced_costs(arcs, relaxed) <= room])
        if sum(map(len, parts)) > MOST_ARCS:
            return None
    return Arcs.joined(parts)
