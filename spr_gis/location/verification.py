"""Check a plan against every constraint, with no help from the solver or the model."""

import math
from collections.abc import Iterator

import numpy as np

from spr_gis.arrays import Bools
from spr_gis.errors import SolverError
from spr_gis.location.plan import Plan
from spr_gis.location.problem import Problem
from spr_gis.location.search import LEEWAY


def check_plan(problem: Problem, plan: Plan) -> None:
    """Raise SolverError if the plan breaks a constraint or misstates one of its own figures."""
    if plan.found and (faults := [*_broken_rules(problem, plan), *_wrong_figures(problem, plan)]):
        raise SolverError(f"The plan fails verification: {'; '.join(faults)}.")


def is_valid(problem: Problem, plan: Plan) -> bool:
    """Whether there is a plan and it keeps every constraint."""
    return plan.found and not any(_broken_rules(problem, plan))


def listed(names: tuple[str, ...], which: Bools) -> str:
    """The first few of the chosen names, for a message."""
    chosen = np.flatnonzero(which)
    shown = ", ".join(names[k] for k in chosen[:5])
    return shown if len(chosen) <= 5 else f"{shown} and {len(chosen) - 5} more"


def _broken_rules(problem: Problem, plan: Plan) -> Iterator[str]:
    points, sites = problem.distance.shape
    distance = problem.distance[plan.served, plan.serving]
    is_open = np.bincount(plan.sites, minlength=sites) > 0
    in_use = np.bincount(plan.serving, minlength=sites) > 0
    stock = np.bincount(plan.serving, problem.demand[plan.served], sites)
    wanted = problem.coverage.copy()
    wanted[plan.uncovered] = 0
    distinct = np.unique(plan.served * sites + plan.serving) // sites
    too_far = np.isinf(distance) | (distance > problem.max_distance)

    point_rules = {
        "wrong number of sites for": np.bincount(plan.served, minlength=points) != wanted,
        "too few different sites for": np.bincount(distinct, minlength=points) < wanted,
        "no route within max_distance for": np.bincount(plan.served[too_far], minlength=points) > 0,
    }
    site_rules = {
        "stock at the closed site": in_use & ~is_open,
        "nobody served by": is_open & ~in_use & ~problem.required,
        "less than min_capacity at": is_open & (stock < problem.min_capacity * (1 - LEEWAY)),
        "more than max_capacity at": stock > problem.max_capacity * (1 + LEEWAY),
        "required but closed:": problem.required & ~is_open,
        "excluded but open:": problem.excluded & is_open,
    }
    for names, rules in ((problem.demand_names, point_rules), (problem.site_names, site_rules)):
        yield from (f"{fault} {listed(names, where)}" for fault, where in rules.items() if where.any())

    count = len(plan.sites)
    if count > problem.site_limit or (problem.exact_sites and count != problem.max_sites):
        yield f"{count} sites are open where max_sites is {problem.max_sites}"
    if stock.sum() > problem.total_capacity * (1 + LEEWAY):
        yield "the stock is more than total_capacity"
    if problem.fixed_cost[is_open].sum() > problem.budget * (1 + LEEWAY):
        yield "the opening costs are more than the budget"


def _wrong_figures(problem: Problem, plan: Plan) -> Iterator[str]:
    distance = problem.distance[plan.served, plan.serving]
    figures = {
        "max_distance": (plan.max_distance, distance.max(initial=0.0)),
        "weighted_distance": (plan.weighted_distance, problem.weight[plan.served] @ distance),
        "opening_cost": (plan.opening_cost, problem.fixed_cost[plan.sites].sum()),
    }
    for name, (stated, actual) in figures.items():
        if stated is None or not math.isclose(stated, actual):
            yield f"its {name} is {actual:g}, not {stated}"
    stock = np.bincount(plan.serving, problem.demand[plan.served], len(problem.site_names))[plan.sites]
    if stock.shape != plan.stored.shape or not np.allclose(stock, plan.stored, atol=0.0):
        yield "the stock that it states is not that of its assignments"
