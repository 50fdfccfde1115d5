"""Settling the commonest tie, so that an unrelated change of input does not seem to move a site."""

import math
from dataclasses import fields, replace

import numpy as np

from spr_gis.location.problem import Problem
from spr_gis.location.problem.arcs import arc_costs
from spr_gis.location.problem.costs import extra_cost
from spr_gis.location.problem.plan import Plan, make_plan
from spr_gis.location.problem.verification import is_valid
from spr_gis.location.search import TIE

# What a plan says of the search.
_VERDICT = (
    "status",
    "gap",
    "interrupted",
    *(f.name for f in fields(Plan) if "ideal" in f.name),
)


def in_place_of(plan: Plan, other: Plan) -> Plan:
    """Another plan that is at least as good, with what was proved of the first."""
    return replace(other, **{name: getattr(plan, name) for name in _VERDICT})


def with_earliest_sites(problem: Problem, plan: Plan) -> Plan:
    """Move each site's whole stock to the first listed candidate that would do exactly as well."""
    if plan.status != "optimal":
        return plan
    for site in plan.sites[~problem.required[plan.sites]].tolist():
        own = plan.serving == site
        earlier = np.arange(site + 1)
        arcs = arc_costs(problem.within(plan.radius), plan.served[own], earlier)
        cost = plan.shares[own] @ arcs + problem.fixed_cost[earlier]
        for other in np.setdiff1d(earlier[np.isclose(cost, cost[-1], rtol=TIE, atol=0)], plan.sites):
            serving, sites = (np.where(some == site, other, some) for some in (plan.serving, plan.sites))
            moved = make_plan(problem, plan.served, serving, shares=plan.shares, sites=sites)
            moved = replace(
                in_place_of(plan, moved), uncovered=plan.uncovered, partly_served=plan.partly_served
            )
            as_good = math.isclose(moved.radius, plan.radius) and extra_cost(problem, moved, plan) == 0
            if as_good and is_valid(problem, moved):
                plan = moved
                break
    return plan
