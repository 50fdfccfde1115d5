"""Cost against response time: the two ideals, the goal between them, and the whole front.

All of them ask one question again and again: what is the cheapest plan within a radius?
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from spr_gis.location.methods.cheapest import FEW_ARCS, cheapest
from spr_gis.location.methods.radius import smallest_radius
from spr_gis.location.problem import Problem
from spr_gis.location.problem.arcs import count_arcs, just_under, next_radius, reachable
from spr_gis.location.problem.costs import extra_cost
from spr_gis.location.problem.plan import NO_PLAN, Front, Plan
from spr_gis.location.search import HIGHS, TIE, Search, SearchResult, graded, relative_gap
from spr_gis.progress import report

MENDING_NODES = 100


@dataclass(frozen=True)
class Goal:
    """a (V1 - V1*) / V1* + b (V2 - V2*) / V2*, as the price of a unit of radius and of cost."""

    ideal_radius: float
    ideal_cost: float
    per_radius: float
    per_cost: float

    @classmethod
    def between(cls, cheap: Plan, quick: Plan, weights: tuple[float, float]) -> "Goal":
        """From the two ends of the front. An ideal of zero is replaced, as a divisor, by the other end."""
        per_radius = weights[0] / (quick.radius or cheap.radius or 1.0)
        per_cost = weights[1] / (cheap.cost or quick.cost or 1.0)
        return cls(quick.radius, cheap.cost, per_radius, per_cost)

    def score(self, radius: float, cost: float) -> float:
        """The goal without its constant term, so that a relative gap means something."""
        return self.per_radius * radius + self.per_cost * cost


def median(problem: Problem, search: Search) -> Plan:
    """The cheapest plan; among those, the smallest radius."""
    result = _quickest_as_cheap(problem, search, cheapest(problem, search))
    return graded(result, result.plan.cost)


def center(problem: Problem, search: Search) -> Plan:
    """The smallest radius; among those plans, the cheapest."""
    result = smallest_radius(problem, search)
    if result.plan.found:
        result = replace(result, plan=_cheapest_as_quick(problem, search, result.plan).plan)
    return graded(result, result.plan.radius)


def goal(problem: Problem, search: Search, weights: tuple[float, float]) -> Plan:
    """The best compromise between the ideals; among those, the cheapest."""
    cheap, quick, settled = _ends(problem, search)
    if not cheap.plan.found:
        return graded(cheap, math.inf)
    target = Goal.between(cheap.plan, quick.plan, weights)
    best = _preferred(problem, target, cheap.plan, quick.plan)
    if settled:
        best, bound = _walk_to_goal(problem, search, target, cheap.plan, best)
        score = target.score(best.radius, best.cost)
    else:
        score, bound = _score_and_bound(weights, (best.radius, best.cost), (quick.bound, cheap.bound))
    radius = target.ideal_radius if quick.bound >= target.ideal_radius else None
    cost = target.ideal_cost if _proved(cheap) else None
    by_km = problem.unit_cost is None and problem.releases == 1 and not problem.storage_price.any()
    return replace(
        graded(SearchResult(best, bound), score),
        ideal_max_hours=None if radius is None else problem.in_hours(radius),
        ideal_cost=cost,
        ideal_max_distance=radius if problem.hours is None else None,
        ideal_weighted_distance=cost if by_km else None,
    )


def find_goal(problem: Problem, search: Search, weights: tuple[float, float]) -> Goal | None:
    """The goal's coefficients, or None when the ideals could not be proved."""
    cheap, quick, settled = _ends(problem, search)
    return Goal.between(cheap.plan, quick.plan, weights) if settled else None


def front(problem: Problem, search: Search) -> Front:
    """Solve the median, delete the arcs at or above its radius, and repeat."""
    plans: list[Plan] = []
    for result in _ever_quicker(problem, search):
        plan = graded(result, result.plan.cost)
        if plan.found:
            plans = [earlier for earlier in plans if extra_cost(problem, plan, earlier) > 0] + [plan]
            report(f"Front: {len(plans)} so far, down to {plan.max_hours:,.1f} hours")
    return Front(tuple(plans or [plan]), complete=result.impossible)


def _proved(result: SearchResult) -> bool:
    return result.plan.found and relative_gap(result.plan.cost, result.bound) == 0


def _inside(problem: Problem, plan: Plan) -> Problem:
    return problem.within(just_under(plan.radius))


def _quickest_as_cheap(problem: Problem, search: Search, result: SearchResult) -> SearchResult:
    if not _proved(result):
        return result
    cheap = plan = result.plan
    tie, cutoff = result, cheap.cost * (1 + TIE)
    while True:
        tie = cheapest(_inside(problem, plan), search, cutoff=cutoff, warm=tie.warm)
        if not tie.plan.found or extra_cost(problem, tie.plan, cheap) > 0:
            return replace(result, plan=plan)
        plan = tie.plan


def _cheapest_as_quick(problem: Problem, search: Search, plan: Plan) -> SearchResult:
    return cheapest(problem.within(plan.radius), search, start=plan)


def _ever_quicker(problem: Problem, search: Search) -> Iterator[SearchResult]:
    yield (result := cheapest(problem, search))
    while _proved(result):
        inside = _inside(problem, result.plan)
        yield (result := cheapest(inside, search, start=_mended(inside, result.plan, search)))


def _mended(problem: Problem, plan: Plan, search: Search) -> Plan:
    """A start for the next point: the best of the last plan's sites and those near its farthest points."""
    if search.solver != HIGHS or not problem.capacitated or count_arcs(problem) > FEW_ARCS:
        return NO_PLAN  # the fast methods find a start by themselves
    too_far = plan.served[problem.response[plan.served, plan.serving] > problem.radius_limit]
    allowed = np.asarray(reachable(problem, too_far).any(axis=0))
    allowed[plan.sites] = True
    return cheapest(replace(problem, excluded=~allowed), replace(search, node_limit=MENDING_NODES)).plan


def _ends(problem: Problem, search: Search) -> tuple[SearchResult, SearchResult, bool]:
    """The cheapest plan, the cheapest of the quickest plans, and whether both are proved."""
    cheap = cheapest(problem, search.share(0.6))  # under a time limit, leave some for the radius
    if cheap.impossible:
        return cheap, cheap, False
    quick = smallest_radius(problem, search.share(0.5), start=cheap.plan)
    if not _proved(cheap) and not quick.impossible:
        again = cheapest(problem, search, start=min(cheap.plan, quick.plan, key=lambda plan: plan.cost))
        cheap = SearchResult(again.plan, max(again.bound, cheap.bound))
    if not cheap.plan.found:
        return (quick if quick.impossible else cheap), quick, False
    if quick.bound < quick.plan.radius:
        again = smallest_radius(problem, search, start=min(quick.plan, cheap.plan, key=lambda p: p.radius))
        quick = SearchResult(again.plan, max(again.bound, quick.bound))
    if quick.plan.radius == 0:  # the cheap end's radius is then a divisor, so its ties matter
        cheap = _quickest_as_cheap(problem, search, cheap)
    end = cheap if cheap.plan.radius <= quick.plan.radius else _cheapest_as_quick(problem, search, quick.plan)
    settled = _proved(cheap) and _proved(end) and quick.bound >= end.plan.radius
    if quick.plan.radius == 0 < cheap.plan.radius and search.stopped:
        settled = False
    return cheap, SearchResult(end.plan, quick.bound), settled


def _score_and_bound(
    weights: tuple[float, float], values: tuple[float, float], bounds: tuple[float, float]
) -> tuple[float, float]:
    """While the ideals are unknown: the most that a plan's score can be, and the least that any can.

    An ideal is at least its bound, so V / V* <= V / bound; and no plan has V / V* below 1. Where the bound
    is 0, the divisor may be as small as it likes, and another plan's term may be 0.
    """
    terms = [term for term in zip(weights, values, bounds, strict=True) if term[0] and term[1]]
    most = sum(weight * value / bound if bound > 0 else math.inf for weight, value, bound in terms)
    return most, sum(weight for weight, _, bound in terms if bound > 0)


def _preferred(problem: Problem, target: Goal, one: Plan, other: Plan) -> Plan:
    """The plan with the better score; on a tie the cheaper, and then the quicker."""
    first, second = (target.score(plan.radius, plan.cost) for plan in (one, other))
    if not math.isclose(first, second, rel_tol=TIE):
        return one if first < second else other
    return one if (extra_cost(problem, one, other), one.radius) <= (0, other.radius) else other


def _walk_to_goal(
    problem: Problem, search: Search, target: Goal, last: Plan, best: Plan
) -> tuple[Plan, float]:
    """Walk the front from its cheap end, skipping what cannot match `best`. Gives a bound too."""
    least_radius = next_radius(problem, target.ideal_radius)  # the quick end is already known
    while True:
        score = target.score(best.radius, best.cost)
        floor = target.score(least_radius, last.cost)  # no plan further on scores less
        room = score * (1 + TIE) - floor
        if least_radius >= last.radius or room < 0:
            return best, score
        radius = least_radius + room / target.per_radius if target.per_radius else math.inf
        cutoff = last.cost + room / target.per_cost if target.per_cost else math.inf
        within = problem.within(min(radius, just_under(last.radius)))
        result = cheapest(within, search, cutoff=cutoff)
        if result.impossible:
            return best, score
        if result.plan.found:
            last, best = result.plan, _preferred(problem, target, best, result.plan)
        if not _proved(result):
            return best, min(score, floor)
