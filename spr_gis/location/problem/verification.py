"""Check a plan against every constraint, with no help from the solver or the model."""

import math
from collections.abc import Iterator
from itertools import compress

import numpy as np

from spr_gis.arrays import Bools, Floats
from spr_gis.errors import SolverError
from spr_gis.location.problem import LEEWAY, Problem
from spr_gis.location.problem.plan import Plan, without_spare_sites
from spr_gis.wording import listing


def check_plan(problem: Problem, plan: Plan) -> None:
    """Raise SolverError if the plan breaks a constraint or misstates one of its own figures."""
    if plan.found and (faults := [*_broken_rules(problem, plan), *_wrong_figures(problem, plan)]):
        raise SolverError(f"The plan fails verification: {'; '.join(faults)}.")


def is_valid(problem: Problem, plan: Plan) -> bool:
    """Whether there is a plan and it keeps every constraint."""
    return plan.found and not any(_broken_rules(problem, plan))


def _broken_rules(problem: Problem, plan: Plan) -> Iterator[str]:
    points, sites = problem.distance.shape
    distance = problem.distance[plan.served, plan.serving]
    response = problem.response[plan.served, plan.serving]
    is_open = np.bincount(plan.sites, minlength=sites) > 0
    in_use = np.bincount(plan.serving, minlength=sites) > 0
    stock = _stock(problem, plan)
    too_far = np.isinf(response) | (distance > problem.max_distance)
    too_slow = problem.in_hours(response) > problem.max_hours
    idle = is_open & ~in_use & ~problem.required
    if problem.split:
        idle &= ~without_spare_sites([problem], is_open, in_use)

    point_rules = (_share_rules if problem.split else _coverage_rules)(problem, plan) | {
        "no route within max_distance for": np.bincount(plan.served[too_far], minlength=points) > 0,
        "no route within max_hours for": np.bincount(plan.served[too_slow], minlength=points) > 0,
    }
    site_rules = {
        "stock at the closed site": in_use & ~is_open,
        "nobody served by": idle,
        "less than min_capacity at": is_open & (stock < problem.min_capacity * (1 - LEEWAY)),
        "more than max_capacity at": stock > problem.max_capacity * (1 + LEEWAY),
        "more than can be released in time at": stock > problem.releasable * (1 + LEEWAY),
        "required but closed:": problem.required & ~is_open,
        "excluded but open:": problem.excluded & is_open,
    }
    for names, rules in ((problem.demand_names, point_rules), (problem.site_names, site_rules)):
        yield from (
            f"{fault} {listing(compress(names, where))}" for fault, where in rules.items() if where.any()
        )

    count = len(plan.sites)
    if count > problem.site_limit or (problem.exact_sites and count != problem.max_sites):
        yield f"{count} sites are open where max_sites is {problem.max_sites}"
    if stock.sum() > problem.total_capacity * (1 + LEEWAY):
        yield "the stock is more than total_capacity"
    for group in problem.group_limits:
        if not group.min_sites <= (count := int(is_open[group.members].sum())) <= group.site_limit:
            yield f"{count} sites are open in {group.name}, against its group limit"
    if problem.budget < math.inf:
        storage = problem.storage_costs(_room(plan, stock) * (1 - LEEWAY * (problem.built > 0))).sum()
        if problem.fixed_cost[is_open].sum() + storage > problem.budget * (1 + LEEWAY):
            yield "the opening and storage costs are more than the budget"


def _coverage_rules(problem: Problem, plan: Plan) -> dict[str, Bools]:
    points, sites = problem.distance.shape
    wanted = problem.coverage.copy()
    wanted[plan.uncovered] = 0
    distinct = np.unique(plan.served * sites + plan.serving) // sites
    return {
        "wrong number of sites for": np.bincount(plan.served, minlength=points) != wanted,
        "too few different sites for": np.bincount(distinct, minlength=points) < wanted,
        "split supply for": np.bincount(plan.served[plan.shares != 1], minlength=points) > 0,
    }


def _share_rules(problem: Problem, plan: Plan) -> dict[str, Bools]:
    points = len(problem.demand)
    total, count = np.bincount(plan.served, plan.shares, points), np.bincount(plan.served, minlength=points)
    adds_up = np.abs(total - 1) <= LEEWAY
    adds_up[plan.uncovered] = count[plan.uncovered] == 0
    adds_up[plan.partly_served] = (count > 0)[plan.partly_served] & (total[plan.partly_served] < 1)
    return {
        "shares that do not add up for": ~adds_up,
        "an empty share for": np.bincount(plan.served[~(plan.shares > 0)], minlength=points) > 0,
        "split supply with no demand for": (problem.demand == 0) & (count > 1),
    }


def _stock(problem: Problem, plan: Plan) -> Floats:
    amounts = problem.demand[plan.served] * plan.shares
    return np.bincount(plan.serving, amounts, len(problem.site_names)).astype(float)


def _room(plan: Plan, stock: Floats) -> Floats:
    """What storage is paid for."""
    if plan.shared_room is None:
        return stock
    return np.maximum(stock, np.bincount(plan.sites, plan.shared_room, len(stock)))


def _wrong_figures(problem: Problem, plan: Plan) -> Iterator[str]:
    pairs, stock = (plan.served, plan.serving), _stock(problem, plan)
    weight, radius = problem.weight[plan.served] * plan.shares, problem.response[pairs].max(initial=0.0)
    figures = {
        "radius": (plan.radius, radius),
        "max_hours": (plan.max_hours, problem.in_hours(radius)),
        "max_distance": (plan.max_distance, problem.distance[pairs].max(initial=0.0)),
        "weighted_distance": (plan.weighted_distance, weight @ problem.distance[pairs]),
        "haulage": (plan.haulage, problem.releases * (weight @ problem.tariff[pairs])),
        "storage_cost": (plan.storage_cost, problem.storage_costs(_room(plan, stock)).sum()),
        "opening_cost": (plan.opening_cost, problem.fixed_cost[plan.sites].sum()),
    }
    for name, (stated, actual) in figures.items():
        if stated is None or not math.isclose(stated, actual):
            yield f"its {name} is {actual:g}, not {stated}"
    if plan.sites.shape != plan.stored.shape or not np.allclose(stock[plan.sites], plan.stored, atol=0.0):
        yield "the stock that it states is not that of its assignments"
