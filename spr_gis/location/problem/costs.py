"""The single costs of a problem and of a plan, for `magnitudes` to work on."""

import math
from dataclasses import replace

import numpy as np

from spr_gis.arrays import Floats
from spr_gis.location.problem import Problem
from spr_gis.location.problem.arcs import arc_costs, cost_blocks, row_blocks
from spr_gis.location.problem.magnitudes import CloseUp, dwarfed, excess
from spr_gis.location.problem.plan import Plan


def paid(problem: Problem, plan: Plan) -> Floats:
    """The cost of each of the plan's arcs, then of opening each of its sites, then of their growth."""
    points, sites = plan.served, plan.serving
    arcs = problem.haul_weight[points] * problem.tariff[points, sites]
    if problem.flat_price is not None:
        arcs = arcs + problem.demand[points] * problem.flat_price[sites]
    stock = np.bincount(plan.sites, plan.stored, len(problem.site_names)).astype(float)
    growth = problem.storage_costs(stock)[problem.growing]
    return np.concatenate([arcs * plan.shares, problem.fixed_cost[plan.sites], growth])


def extra_cost(problem: Problem, plan: Plan, other: Plan) -> float:
    """How much more `plan` costs than `other`; 0 when they are equal."""
    return excess(paid(problem, plan), paid(problem, other))


def dearest_cost(problem: Problem) -> float:
    """No arc in range, and no site, costs more."""
    limit, dearest = min(problem.radius_limit, np.finfo(float).max), problem.fixed_cost.max()
    for rows in row_blocks(problem):
        if problem.quickest_is_cheapest:  # the farthest site is the dearest, and sooner found
            block = problem.distance[rows]
            if (farthest := block.max(axis=1)).max() > limit:
                farthest = np.where(block <= limit, block, 0.0).max(axis=1)
            cost = problem.haul_weight[rows] * farthest
        else:
            cost = arc_costs(problem, rows)
        dearest = max(dearest, np.where(cost < np.inf, cost, 0.0).max())
    return float(dearest)


def least_cost(problem: Problem) -> float:
    """A bound that needs no search: every point at its cheapest site, and the required sites."""
    hauls = sum(problem.coverage[rows] @ cost.min(axis=1) for rows, cost in cost_blocks(problem))
    return float(hauls + problem.fixed_cost[problem.required].sum())


def most_cost(problem: Problem) -> float:
    """No plan costs more: every point at its dearest site, and every site open."""
    blocks = ((rows, np.where(cost < np.inf, cost, 0.0)) for rows, cost in cost_blocks(problem))
    return float(
        sum(problem.coverage[rows] @ cost.max(axis=1) for rows, cost in blocks) + problem.most_outlay
    )


def affordable(problem: Problem, ceiling: float) -> Problem:
    """Without the arcs and the sites that alone cost more than `ceiling`. For plans of whole arcs."""
    response = np.empty_like(problem.response)
    for rows, cost in cost_blocks(problem):
        response[rows] = np.where(cost <= ceiling, problem.response[rows], np.inf)
    dear = problem.fixed_cost > ceiling
    return replace(
        replace(problem, distance=response) if problem.hours is None else replace(problem, hours=response),
        fixed_cost=np.where(dear, 0.0, problem.fixed_cost),
        excluded=problem.excluded | dear,
    )


def close_up(problem: Problem, plan: Plan) -> Problem | None:
    """The problem in which the plan's dwarfed costs count; None if it has none that could be less.

    For plans of whole arcs, with no growth, and no storage in the budget.
    """
    costs = paid(problem, plan)
    if not (lens := CloseUp.of(costs)):
        return None
    hauls, openings = np.split(dwarfed(costs), [len(plan.served)])
    small = np.flatnonzero(hauls)
    if not openings.any() and all(
        hauls[arc] == arc_costs(problem, plan.served[[arc]]).min() for arc in small.tolist()
    ):
        return None
    distance = np.empty_like(problem.distance)
    for rows, cost in cost_blocks(problem):
        distance[rows] = lens(cost)
    fixed = lens(problem.fixed_cost)
    spare = math.fsum([problem.budget, *-problem.fixed_cost[plan.sites]])
    return replace(
        problem,
        distance=distance,
        weight=np.ones_like(problem.weight),
        fixed_cost=np.where(np.isinf(fixed), 0.0, fixed),
        excluded=problem.excluded | np.isinf(fixed),
        hours=None,
        unit_cost=None,
        storage_cost=None,
        releases=1.0,
        max_distance=math.inf,
        max_hours=math.inf,
        budget=fixed[plan.sites].sum() + max(spare, 0.0),
    )
