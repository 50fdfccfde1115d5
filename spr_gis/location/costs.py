"""The single costs of a problem and of a plan, for `magnitudes` to work on."""

import math
from dataclasses import replace

import numpy as np

from spr_gis.arrays import Floats
from spr_gis.location.arcs import cost_blocks, row_blocks
from spr_gis.location.magnitudes import CloseUp, dwarfed, excess
from spr_gis.location.plan import Plan
from spr_gis.location.problem import Problem


def paid(problem: Problem, plan: Plan) -> Floats:
    """The cost of each of the plan's arcs, then of each of its sites."""
    hauls = problem.weight[plan.served] * problem.distance[plan.served, plan.serving]
    return np.concatenate([hauls, problem.fixed_cost[plan.sites]])


def extra_cost(problem: Problem, plan: Plan, other: Plan) -> float:
    """How much more `plan` costs than `other`; 0 when they are equal."""
    return excess(paid(problem, plan), paid(problem, other))


def dearest_cost(problem: Problem) -> float:
    """No arc in range, and no site, costs more."""
    limit, dearest = min(problem.max_distance, np.finfo(float).max), problem.fixed_cost.max()
    for rows in row_blocks(problem):
        block = problem.distance[rows]
        farthest = block.max(axis=1)
        if farthest.max() > limit:
            farthest = np.where(block <= limit, block, 0.0).max(axis=1)
        dearest = max(dearest, (problem.weight[rows] * farthest).max())
    return float(dearest)


def least_cost(problem: Problem) -> float:
    """A bound that needs no search: every point at its nearest site, and the required sites."""
    hauls = sum(problem.coverage[rows] @ cost.min(axis=1) for rows, cost in cost_blocks(problem))
    return float(hauls + problem.fixed_cost[problem.required].sum())


def affordable(problem: Problem, ceiling: float) -> Problem:
    """Without the arcs and the sites that alone cost more than `ceiling`."""
    distance = np.empty_like(problem.distance)
    for rows, cost in cost_blocks(problem):
        distance[rows] = np.where(cost <= ceiling, problem.distance[rows], np.inf)
    dear = problem.fixed_cost > ceiling
    return replace(
        problem,
        distance=distance,
        fixed_cost=np.where(dear, 0.0, problem.fixed_cost),
        excluded=problem.excluded | dear,
    )


def close_up(problem: Problem, plan: Plan) -> Problem | None:
    """The problem in which the plan's dwarfed costs count; None if it has none that could be less."""
    costs = paid(problem, plan)
    if not (lens := CloseUp.of(costs)):
        return None
    hauls, openings = np.split(dwarfed(costs), [len(plan.served)])
    small = np.flatnonzero(hauls)
    points = plan.served[small]
    if not openings.any() and all(
        problem.distance[point, site] == problem.distance[point].min()
        for point, site in zip(points, plan.serving[small], strict=True)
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
        max_distance=math.inf,
        budget=fixed[plan.sites].sum() + max(spare, 0.0),
    )
