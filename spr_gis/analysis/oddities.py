"""Points that do not draw on their cheapest open site, and the limit that keeps each from it."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from spr_gis.analysis.scenarios import Outcome
from spr_gis.analysis.variants import SAME, Variant
from spr_gis.location.problem import LEEWAY
from spr_gis.location.problem.arcs import in_range

Cause = Literal["range", "full", "minimum", "in use", "response", "storage", "unproved"]


@dataclass(frozen=True)
class Oddity:
    point: int
    site: int
    cheaper: int  # the open site that would haul it for least
    amount: float
    extra_cost: float
    cause: Cause
    stock: float  # were it moved: what `cheaper` would hold if that is full, and else what `site` would


def odd_assignments(outcome: Outcome) -> list[Oddity]:
    """The dearest first."""
    problem, plan = outcome.problem, outcome.plan
    column = np.searchsorted(plan.sites, plan.serving)
    tariff = problem.tariff[:, plan.sites].astype(float)
    paid = tariff[plan.served, column]
    if not problem.split:
        tariff[plan.served, column] = np.inf  # with a coverage above 1, each site counts once
    cheaper = tariff.argmin(axis=1)[plan.served]
    least, hauled = tariff[plan.served, cheaper], problem.haul_weight[plan.served] * plan.shares
    oddities = []
    for k in np.flatnonzero((least < paid * (1 - SAME)) & (hauled > 0)).tolist():
        point, amount = int(plan.served[k]), float(problem.demand[plan.served[k]] * plan.shares[k])
        cause, stock = _cause(outcome, point, amount, column[k], cheaper[k])
        sites, extra = plan.sites[[column[k], cheaper[k]]].tolist(), float(hauled[k] * (paid[k] - least[k]))
        oddities.append(Oddity(point, sites[0], sites[1], amount, extra, cause, stock))
    oddities.sort(key=lambda oddity: oddity.extra_cost)
    # With a coverage above 1, the cheaper site can stand in for only one of a point's.
    dearest = {(each.point, each.site if problem.split else each.cheaper): each for each in oddities}
    return sorted(dearest.values(), key=lambda oddity: -oddity.extra_cost)


def _cause(outcome: Outcome, point: int, amount: float, own: int, other: int) -> tuple[Cause, float]:
    """What would go wrong if this alone were moved between these two of the plan's sites."""
    problem, plan = outcome.problem, outcome.plan
    site, cheaper = plan.sites[[own, other]]
    left, filled = max(float(plan.stored[own] - amount), 0.0), float(plan.stored[other] + amount)
    if not in_range(problem, np.array([point]), np.array([cheaper]))[0, 0]:
        return "range", left
    # A share can move in part, until a limit is met.
    is_full = filled > problem.room[cheaper] * (1 + LEEWAY)
    is_least = left < problem.min_capacity[site] * (1 - LEEWAY)
    if problem.split:
        is_full &= plan.stored[other] >= problem.room[cheaper] * (1 - SAME)
        is_least &= plan.stored[own] <= problem.min_capacity[site] * (1 + SAME)
    if is_full:
        return "full", filled
    is_last = (plan.serving == site).sum() == 1 and not problem.required[site]
    if is_last and (
        problem.exact_sites or any(g.min_sites and g.members[site] for g in problem.group_limits)
    ):
        return "in use", left
    if is_least and not is_last:  # a site that is left with nobody simply closes
        return "minimum", left
    if problem.response[point, cheaper] > plan.radius and "response" in Variant.of(outcome).aims:
        return "response", left
    return "storage" if problem.storage_price[cheaper] else "unproved", left
