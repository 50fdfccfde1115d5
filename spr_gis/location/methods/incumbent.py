"""The best plan so far, and what another must cost to be worth looking for."""

import math
from collections.abc import Callable

import numpy as np

from spr_gis.location.problem import Problem
from spr_gis.location.problem.arcs import row_blocks
from spr_gis.location.problem.plan import NO_PLAN, Plan
from spr_gis.location.search import TIE


class Incumbent:
    def __init__(self, problem: Problem, cutoff: float, start: Plan, on_plan: Callable[[Plan], None]) -> None:
        self.cutoff, self._on_plan = cutoff, on_plan
        self.whole = has_whole_costs(problem)
        self.plan = NO_PLAN
        self.offer(start)

    def offer(self, plan: Plan) -> None:
        """Keep the plan if it is cheaper, or as cheap and quicker."""
        if plan.found:
            self._on_plan(plan)
        if plan.cost <= self.cutoff and (plan.cost, plan.radius) < (self.plan.cost, self.plan.radius):
            self.plan = plan

    @property
    def to_match(self) -> float:
        """Above this a plan is neither better nor as good. Beside a cost of 0, all others are dropped."""
        return min(self.plan.cost, self.cutoff) * (1 + TIE) or TIE

    @property
    def to_beat(self) -> float:
        """Above this a plan is no better. Whole costs can only fall by 1 or more."""
        if not self.plan.found:
            return self.to_match
        cost = self.plan.cost
        if cost == 0:
            return -math.inf
        return min(cost - 1 + max(TIE * cost, 1e-6) if self.whole else math.inf, cost * (1 - TIE))

    @property
    def target(self) -> float:
        """What subgradient steps should aim for: a little past the point where it may stop."""
        return self.to_match * (1 + 1e-5)

    def proved(self, bound: float) -> float:
        """The bound to report when no plan better than this one costs less than `bound`."""
        if bound > self.to_beat or bound == math.inf or self.plan.cost == 0:
            return self.plan.cost
        bound = max(bound, 0.0)
        return float(math.ceil(bound * (1 - TIE) - 1e-6)) if self.whole else bound


def has_whole_costs(problem: Problem) -> bool:
    parts = [problem.haul_weight, problem.fixed_cost, *(problem.tariff[rows] for rows in row_blocks(problem))]
    if problem.flat_price is not None:
        parts += [problem.flat_price, problem.demand]
    return all((np.floor(part) == part).all() for part in parts)
