"""Every plan of a problem at once, with no tolerance that depends on the size of its numbers."""

import itertools
import math
from dataclasses import dataclass

import numpy as np

from spr_gis.location.problem import LEEWAY

CLOSE = 1e-8


@dataclass(frozen=True)
class Plans:
    """One entry for each plan."""

    cost: np.ndarray
    radius: np.ndarray
    is_open: np.ndarray
    missed: np.ndarray  # the weight left unserved

    def __len__(self):
        return len(self.cost)


def all_plans(problem, *, partial=False, leeway=1e-15, standing=None):
    """With `standing`, those are the open sites, whether they serve or not."""
    sites = len(problem.site_names)
    cost, radius, missed = np.zeros((3, 1))
    stock, is_open = np.zeros((1, sites)), problem.required[None]
    for i, row in enumerate(problem.distance):
        near = np.flatnonzero((row < math.inf) & (row <= problem.max_distance))
        choices = [*itertools.combinations(near, problem.coverage[i]), *([()] if partial else [])]
        uses = np.array([np.isin(range(sites), choice) for choice in choices], dtype=bool).reshape(-1, sites)
        km = np.where(uses, row, 0.0)
        cost = np.add.outer(cost, problem.weight[i] * km.sum(axis=1)).ravel()
        radius = np.maximum.outer(radius, km.max(axis=1)).ravel()
        missed = np.add.outer(missed, problem.weight[i] * ~uses.any(axis=1)).ravel()
        stock = (stock[:, None] + problem.demand[i] * uses).reshape(-1, sites)
        is_open = (is_open[:, None] | uses).reshape(-1, sites)
    keep = np.arange(len(cost)) < len(cost) - partial  # the last would serve nobody
    if standing is not None:
        keep &= (is_open <= standing).all(axis=1)
        is_open = is_open | standing
    count, opening = is_open.sum(axis=1), is_open @ problem.fixed_cost
    opening = (
        opening
        + np.where(stock > problem.built * (1 + 1e-15), stock - problem.built, 0) @ problem.storage_price
    )
    keep &= count == problem.site_limit if problem.exact_sites else count <= problem.site_limit
    keep &= opening <= problem.budget * (1 + leeway)
    keep &= stock.sum(axis=1) <= problem.total_capacity * (1 + leeway)
    fits = (stock >= problem.min_capacity * (1 - leeway)) & (stock <= problem.max_capacity * (1 + leeway))
    keep &= (~is_open | (fits & ~problem.excluded)).all(axis=1)
    return Plans((cost + opening)[keep], radius[keep], is_open[keep], missed[keep])


def nearest_plans(problem):
    """For a problem with no limit but max_sites: each set of sites, with every point at the nearest."""
    sites = range(len(problem.site_names))
    sets = [some for count in range(problem.site_limit) for some in itertools.combinations(sites, count + 1)]
    is_open = np.array([np.isin(sites, some) for some in sets])
    km = np.where(is_open[:, None], problem.distance, math.inf).min(axis=2)
    keep = km.max(axis=1) <= min(problem.max_distance, 1e300)
    cost = km[keep] @ problem.weight + is_open[keep] @ problem.fixed_cost
    return Plans(cost, km[keep].max(axis=1), is_open[keep], np.zeros(keep.sum()))


def hinges_on_leeway(problem, *, partial=False):
    """Whether some plan passes a limit by so little that it may be taken or left."""
    return len(all_plans(problem, partial=partial)) < len(all_plans(problem, partial=partial, leeway=LEEWAY))


def goal_score(plans, weights=(0.5, 0.5)):
    """The function of radius and cost that the goal minimises."""
    cheap, quick = np.lexsort((plans.radius, plans.cost))[0], np.lexsort((plans.cost, plans.radius))[0]
    per_km = weights[0] / (plans.radius[quick] or plans.radius[cheap] or 1)
    per_cost = weights[1] / (plans.cost[cheap] or plans.cost[quick] or 1)
    return lambda radius, cost: per_km * radius + per_cost * cost


def values(problem, objective, plan, plans):
    """The objective of the plan, and of every plan."""
    if objective == "goal":
        score = goal_score(plans)
        return score(plan.radius, plan.cost), score(plans.radius, plans.cost)
    return {
        "median": (plan.cost, plans.cost),
        "center": (plan.radius, plans.radius),
        "cover": (len(plan.sites), plans.is_open.sum(axis=1)),
        "max-cover": (problem.weight[plan.uncovered].sum(), plans.missed),
    }[objective]


def assert_best(problem, objective, plan, plans):
    """The plan is called optimal and is, and no plan that is as good is cheaper."""
    if not len(plans):
        assert plan.status == "infeasible" or (plan.found and hinges_on_leeway(problem, partial=True))
        return
    assert (plan.status, plan.gap) == ("optimal", 0)
    value, others = values(problem, objective, plan, plans)
    assert value <= others.min() * (1 + CLOSE)
    assert plan.cost <= plans.cost[others <= value].min(initial=math.inf) * (1 + CLOSE)


def assert_whole_front(front, plans):
    assert front.complete
    found = [plan for plan in front.plans if plan.found]
    matched = np.zeros(len(plans), dtype=bool)
    for plan in found:
        assert plan.status == "optimal"
        matched |= (plan.radius <= plans.radius) & (plan.cost <= plans.cost * (1 + CLOSE))
    assert matched.all()
