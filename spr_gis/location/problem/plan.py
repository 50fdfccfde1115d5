"""What solving a problem gives."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from spr_gis.arrays import Bools, Floats, Ints
from spr_gis.location.problem import Problem

Status = Literal["optimal", "feasible", "infeasible", "unknown"]


def _no_indices() -> Ints:
    return np.empty(0, dtype=np.intp)


@dataclass(frozen=True, eq=False)
class Plan:
    """Open sites and assignments, or the reason why there are none."""

    status: Status
    gap: float | None = None  # relative to a proved bound; 0 when optimal
    sites: Ints = field(default_factory=_no_indices)  # open sites, ascending
    stored: Floats = field(default_factory=lambda: np.empty(0))  # stock at each of those
    # Point served[k] draws on site serving[k]; ordered by point, then quickest first.
    served: Ints = field(default_factory=_no_indices)
    serving: Ints = field(default_factory=_no_indices)
    shares: Floats = field(default_factory=lambda: np.empty(0))  # of served[k]'s demand, at serving[k]
    radius: float = math.inf  # V1 in the unit of `Problem.response`; infinite, so that any plan is better
    max_hours: float | None = None  # V1
    max_distance: float | None = None  # the longest km
    weighted_distance: float | None = None  # weight x share x km
    haulage: float | None = None  # releases x weight x share x unit cost
    storage_cost: float | None = None
    opening_cost: float | None = None
    # V1* and V2*, under goal programming
    ideal_max_hours: float | None = None
    ideal_cost: float | None = None
    # The same again, where time goes by km, and where cost is weight x km plus opening costs
    ideal_max_distance: float | None = None
    ideal_weighted_distance: float | None = None
    reason: str = ""  # why there is no plan, and what would give one
    interrupted: bool = False  # Ctrl-C ended the search
    uncovered: Ints = field(default_factory=_no_indices)  # points that max-cover leaves unserved
    partly_served: Ints = field(default_factory=_no_indices)  # and those that get only some, with split
    shared_room: Floats | None = None  # in a robust plan, the most that any future stores at each open site

    @property
    def found(self) -> bool:
        return self.status in ("optimal", "feasible")

    @property
    def room(self) -> Floats:
        """What each open site must be built to hold."""
        return self.stored if self.shared_room is None else self.shared_room

    @property
    def cost(self) -> float:
        """V2; infinite when there is no plan."""
        if self.haulage is None:
            return math.inf
        return self.haulage + (self.opening_cost or 0.0) + (self.storage_cost or 0.0)


NO_PLAN = Plan("unknown")


@dataclass(frozen=True, eq=False)
class Front:
    """The plans that no other beats on both cost and response time, cheapest first."""

    plans: tuple[Plan, ...]  # when there is no plan at all, the one that says why
    complete: bool  # False when the search was cut short


def without_spare_sites(problems: Sequence[Problem], is_open: Bools, in_use: Bools) -> Bools:
    """Close the idle sites that no problem requires, or needs to make up a number; the dearest first."""
    is_open = is_open.copy()
    if any(problem.exact_sites for problem in problems):
        return is_open
    idle = np.flatnonzero(is_open & ~in_use & ~np.any([problem.required for problem in problems], axis=0))
    groups = [group for problem in problems for group in problem.group_limits]
    for site in idle[np.argsort(problems[0].fixed_cost[idle], kind="stable")[::-1]]:
        is_open[site] = any(
            group.members[site] and is_open[group.members].sum() <= group.min_sites for group in groups
        )
    return is_open


def served_shares(problem: Problem, plan: Plan) -> Floats:
    """How much of each point is served, from 0 to 1."""
    return np.asarray(np.bincount(plan.served, plan.shares, len(problem.demand)) / problem.coverage)


def restated(problem: Problem, plan: Plan) -> Plan:
    """A plan for a like problem, with this one's figures."""
    if not plan.found:
        return plan
    return make_plan(problem, plan.served, plan.serving, shares=plan.shares, sites=plan.sites)


def make_plan(
    problem: Problem, served: Ints, serving: Ints, *, shares: Floats | None = None, sites: Ints | None = None
) -> Plan:
    """The plan in which point served[k] draws on site serving[k], for shares[k] of its demand or else all.

    It opens the sites that serve, the required ones, and any further `sites`.
    """
    response = problem.response[served, serving]
    order = np.lexsort((serving, response, served))
    served, serving = served[order], serving[order]
    shares = np.ones(len(order)) if shares is None else shares[order]
    is_open = problem.required.copy()
    is_open[serving] = True
    if sites is not None:
        is_open[sites] = True
    stored = np.bincount(serving, problem.demand[served] * shares, len(is_open)).astype(float)
    distance, weight = problem.distance[served, serving], problem.weight[served] * shares
    radius = float(response.max(initial=0.0))
    return Plan(
        "feasible",
        sites=np.flatnonzero(is_open),
        stored=stored[is_open],
        served=served,
        serving=serving,
        shares=shares,
        radius=radius,
        max_hours=problem.in_hours(radius),
        max_distance=float(distance.max(initial=0.0)),
        weighted_distance=float((weight * distance).sum()),
        haulage=float((problem.haul_weight[served] * shares * problem.tariff[served, serving]).sum()),
        storage_cost=float(problem.storage_costs(stored).sum()),
        opening_cost=float(problem.fixed_cost[is_open].sum()),
    )


def opening_all(problem: Problem, plan: Plan) -> Problem:
    """The problem in which each of the plan's sites is required, and so may stand idle."""
    return replace(problem, required=np.isin(np.arange(len(problem.site_names)), plan.sites))


def with_shared_room(problems: Sequence[Problem], plans: Sequence[Plan], is_open: Bools) -> list[Plan]:
    """The plans of several futures on the same sites, each paying for the most that any stores."""
    in_use = np.isin(np.arange(len(is_open)), np.concatenate([plan.serving for plan in plans]))
    is_open = without_spare_sites(problems, is_open, in_use)
    room = np.max([np.bincount(plan.sites, plan.stored, len(is_open)) for plan in plans], axis=0)
    return [
        replace(
            make_plan(replace(problem, required=is_open), plan.served, plan.serving, shares=plan.shares),
            shared_room=room[is_open],
            storage_cost=float(problem.storage_costs(room).sum()),
        )
        for problem, plan in zip(problems, plans, strict=True)
    ]
