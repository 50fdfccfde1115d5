"""The goal's score, and how far a plan can be from the best while the ideals are known only by bounds."""

import math
from dataclasses import dataclass
from itertools import product

from spr_gis.location.methods.pool import Pool
from spr_gis.location.problem import Problem
from spr_gis.location.problem.costs import extra_cost
from spr_gis.location.problem.plan import Plan
from spr_gis.location.search import TIE, relative_gap

Weights = tuple[float, float]


@dataclass(frozen=True)
class Goal:
    """a (V1 - V1*) / V1* + b (V2 - V2*) / V2*, as the price of a unit of radius and of cost."""

    ideal_radius: float
    ideal_cost: float
    per_radius: float
    per_cost: float

    @classmethod
    def between(cls, cheap: Plan, quick: Plan, weights: Weights) -> "Goal":
        """From the two ends of the front. An ideal of zero is replaced, as a divisor, by the other end."""
        per_radius = weights[0] / (quick.radius or cheap.radius or 1.0)
        per_cost = weights[1] / (cheap.cost or quick.cost or 1.0)
        return cls(quick.radius, cheap.cost, per_radius, per_cost)

    @classmethod
    def so_far(cls, pool: Pool, weights: Weights) -> "Goal":
        return cls.between(pool.plans[-1], pool.plans[0], weights)

    def score(self, radius: float, cost: float) -> float:
        """The goal without its constant term, so that a relative gap means something."""
        return self.per_radius * radius + self.per_cost * cost

    def preferred(self, problem: Problem, one: Plan, other: Plan) -> Plan:
        """The plan with the better score; on a tie the cheaper, and then the quicker."""
        first, second = (self.score(plan.radius, plan.cost) for plan in (one, other))
        if not math.isclose(first, second, rel_tol=TIE):
            return one if first < second else other
        return one if (extra_cost(problem, one, other), one.radius) <= (0, other.radius) else other

    def ranked(self, pool: Pool) -> list[Plan]:
        return sorted(pool.plans, key=lambda plan: (self.score(plan.radius, plan.cost), plan.cost))


def bands(pool: Pool) -> list[tuple[float, float, float]]:
    """Every plan lies in one of these: its radius between two values, and its cost at least a third."""
    limit = pool.problem.radius_limit
    tops = sorted({radius for radius in (*pool.floors, limit) if radius >= pool.radius_bound})
    return [(low, top, pool.floor(top)) for low, top in zip([pool.radius_bound, *tops], tops, strict=False)]


def by_goal(weights: Weights, pool: Pool) -> tuple[Plan, float]:
    """The best plan by the ideals so far, and a gap that holds whatever the ideals prove to be."""
    target = Goal.so_far(pool, weights)
    plan, least = target.ranked(pool)[0], (pool.radius_bound, pool.floor(pool.problem.radius_limit))
    gap = relative_gap(*_score_and_bound(weights, (plan.radius, plan.cost), least))
    if min(least) > 0:
        # A ratio of two scores is at its worst where each ideal is at one end of its range.
        ideals = product((least[0], target.ideal_radius), (least[1], target.ideal_cost))
        goals = [Goal(radius, cost, weights[0] / radius, weights[1] / cost) for radius, cost in ideals]
        corners = [(low, floor) for low, _, floor in bands(pool)]
        gaps = (
            relative_gap(g.score(plan.radius, plan.cost), g.score(*corner))
            for g in goals
            for corner in corners
        )
        gap = min(gap, max(gaps, default=gap))
    return plan, gap


def _score_and_bound(weights: Weights, values: Weights, bounds: Weights) -> tuple[float, float]:
    """The most that a plan's score can be, and the least that any can.

    An ideal is at least its bound, so V / V* <= V / bound; and no plan has V / V* below 1. Where the bound
    is 0, the divisor may be as small as it likes, and another plan's term may be 0.
    """
    terms = [term for term in zip(weights, values, bounds, strict=True) if term[0] and term[1]]
    most = sum(weight * value / bound if bound > 0 else math.inf for weight, value, bound in terms)
    return most, sum(weight for weight, _, bound in terms if bound > 0)
