"""What solving a problem gives."""

import math
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from spr_gis.arrays import Floats, Ints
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
    # Point served[k] draws on site serving[k]; ordered by point, then by distance.
    served: Ints = field(default_factory=_no_indices)
    serving: Ints = field(default_factory=_no_indices)
    max_distance: float | None = None  # V1
    weighted_distance: float | None = None  # V2
    opening_cost: float | None = None
    ideal_max_distance: float | None = None  # V1*, under goal programming
    ideal_weighted_distance: float | None = None  # V2*, under goal programming
    reason: str = ""  # why there is no plan, and what would give one
    interrupted: bool = False  # Ctrl-C ended the search
    uncovered: Ints = field(default_factory=_no_indices)  # points that max-cover leaves unserved

    @property
    def found(self) -> bool:
        return self.status in ("optimal", "feasible")

    @property
    def radius(self) -> float:
        """V1; infinite when there is no plan, so that any plan compares better."""
        return math.inf if self.max_distance is None else self.max_distance

    @property
    def cost(self) -> float:
        """V2 plus the opening costs; infinite when there is no plan."""
        if self.weighted_distance is None:
            return math.inf
        return self.weighted_distance + (self.opening_cost or 0.0)


NO_PLAN = Plan("unknown")


@dataclass(frozen=True, eq=False)
class Front:
    """The plans that no other beats on both cost and response time, cheapest first."""

    plans: tuple[Plan, ...]  # when there is no plan at all, the one that says why
    complete: bool  # False when the search was cut short


def make_plan(problem: Problem, served: Ints, serving: Ints, *, sites: Ints | None = None) -> Plan:
    """The plan in which point served[k] draws on site serving[k].

    It opens the sites that serve, the required ones, and any further `sites`.
    """
    distance = problem.distance[served, serving]
    order = np.lexsort((serving, distance, served))
    served, serving, distance = served[order], serving[order], distance[order]
    is_open = problem.required.copy()
    is_open[serving] = True
    if sites is not None:
        is_open[sites] = True
    stored = np.bincount(serving, problem.demand[served], len(is_open)).astype(float)
    return Plan(
        "feasible",
        sites=np.flatnonzero(is_open),
        stored=stored[is_open],
        served=served,
        serving=serving,
        max_distance=float(distance.max(initial=0.0)),
        weighted_distance=float((problem.weight[served] * distance).sum()),
        opening_cost=float(problem.fixed_cost[is_open].sum()),
    )
