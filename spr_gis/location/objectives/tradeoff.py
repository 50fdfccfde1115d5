"""Cost against response time: the two ideals, the goal between them, and the whole front.

All of them ask one question again and again: what is the cheapest plan within a radius? A large problem
first gets good plans by annealing, and is then put its questions in turns of ever more work.
"""

import math
from dataclasses import replace
from functools import partial, reduce
from types import ModuleType

import numpy as np

from spr_gis.location.methods.cheapest import cheapest, is_small
from spr_gis.location.methods.pool import Pool, by_cost, by_radius, cheapest_like
from spr_gis.location.methods.radius import least_radius, smallest_radius
from spr_gis.location.objectives.goal import Goal, Weights, bands, by_goal
from spr_gis.location.problem import Problem
from spr_gis.location.problem.arcs import just_under, next_radius, reachable
from spr_gis.location.problem.costs import extra_cost, least_cost
from spr_gis.location.problem.plan import NO_PLAN, Front, Plan
from spr_gis.location.scoreboard import Scoreboard
from spr_gis.location.search import HIGHS, TIE, Search, SearchResult, graded
from spr_gis.progress import report

MENDING_NODES = 100
BANDS_PER_TURN = 2
NARROW = 0.003  # a band whose radii differ by this share of the score is not worth halving


def median(problem: Problem, search: Search) -> Plan:
    """The cheapest plan; among those, the smallest radius."""
    pool = _started(Pool(problem, search, by_cost))
    result = pool.cheapest(math.inf, search)
    if not result.cheapest_proved or search.close_enough.is_set():
        return pool.best()
    return graded(_quickest_as_cheap(pool, search, result)[0], result.plan.cost)


def center(problem: Problem, search: Search) -> Plan:
    """The smallest radius; among those plans, the cheapest."""
    pool = _started(Pool(problem, search, by_radius), quick_too=True)
    for attempt in pool.attempts():
        result = smallest_radius(pool, attempt)
        if result.bound >= result.plan.radius:
            break
    if not (quick := pool.best()).found:
        return quick
    plan = cheapest_like(problem.within(quick.radius), search, quick)
    return graded(SearchResult(plan, pool.radius_bound), plan.radius)


def goal(problem: Problem, search: Search, weights: Weights) -> Plan:
    """The best compromise between the ideals; among those, the cheapest."""
    pool = _started(Pool(problem, search, partial(by_goal, weights), many_radii=True), quick_too=True)
    proved = None
    for attempt in pool.attempts():
        if pool.anneals and pool.plans:
            _anneal_near_goal(pool, attempt, weights)
        if ends := _ends(pool, attempt):
            proved = _walk_to_goal(pool, attempt, Goal.between(*ends, weights), *ends)
        if proved or pool.radius_bound == math.inf:
            break
        if pool.anneals and pool.plans:
            _raise_weakest_bands(pool, attempt, weights)
    if not proved or search.close_enough.is_set():
        return _with_ideals(pool, pool.best())
    return _with_ideals(pool, replace(proved, status="optimal", gap=0.0))


def find_goal(problem: Problem, search: Search, weights: Weights) -> Goal | None:
    """The goal's coefficients, or None when the ideals could not be proved."""
    pool = _started(Pool(problem, search, by_cost), quick_too=True)
    ends = next(filter(None, (_ends(pool, attempt) for attempt in pool.attempts())), None)
    return Goal.between(*ends, weights) if ends else None


def front(problem: Problem, search: Search) -> Front:
    """Solve the median, delete the arcs at or above its radius, and repeat."""
    pool = _started(Pool(problem, search, by_cost, many_radii=True), quick_too=True)
    plans: list[Plan] = []
    radius, start = math.inf, NO_PLAN
    for attempt in pool.attempts():
        if pool.anneals and pool.plans:
            survey = _survey()
            survey.polish(pool, attempt, survey.widest_gaps(pool, radius, 6), pool.run_work)
        while (result := pool.cheapest(radius, attempt, start=start)).cheapest_proved:
            plans = _extended(problem, plans, graded(result, result.plan.cost))
            report(f"Front: {len(plans)} so far, down to {result.plan.max_hours:,.2f} hours")
            search.scoreboard.clear()  # the cheapest plan is no longer what is sought
            pool.search = replace(search, scoreboard=Scoreboard())
            radius = just_under(result.plan.radius)
            start = _mended(problem.within(radius), result.plan, search)
        if result.impossible:
            return Front(tuple(plans or [Plan("infeasible")]), complete=True)
    for plan in reversed(pool.plans):
        if plan.radius <= radius:
            plans = _extended(problem, plans, graded(SearchResult(plan, pool.floor(plan.radius)), plan.cost))
    return Front(tuple(plans or [NO_PLAN]), complete=False)


def _survey() -> ModuleType:
    from spr_gis.location.methods.annealing import survey  # loads numba

    return survey


def _started(pool: Pool, *, quick_too: bool = False) -> Pool:
    """With good plans in it, if the problem is large enough to need them."""
    if pool.anneals and not pool.search.stopped and pool.radius_bound < math.inf:
        survey, problem = _survey(), pool.problem
        pool.raise_floor(problem.radius_limit, least_cost(problem))
        if pool.radius_bound < math.inf:
            survey.find_cheap_plan(pool, pool.search.share(0.3 if quick_too else 0.7))
        if quick_too and pool.plans and not pool.search.stopped:
            pool.raise_radius_bound(least_radius(problem))
            survey.find_quick_plan(pool, pool.search.share(0.7), pool.annealer.short_run)
    return pool


def _extended(problem: Problem, plans: list[Plan], quicker: Plan) -> list[Plan]:
    return [earlier for earlier in plans if extra_cost(problem, quicker, earlier) > 0] + [quicker]


def _with_ideals(pool: Pool, plan: Plan) -> Plan:
    if not plan.found:
        return plan
    problem, least = pool.problem, pool.within(math.inf).cost
    radius = pool.quickest.radius if by_radius(pool)[1] == 0 else None
    cost = least if by_cost(pool)[1] == 0 else None
    by_km = problem.unit_cost is None and problem.releases == 1 and not problem.storage_price.any()
    return replace(
        plan,
        ideal_max_hours=None if radius is None else problem.in_hours(radius),
        ideal_cost=cost,
        ideal_max_distance=radius if problem.hours is None else None,
        ideal_weighted_distance=cost if by_km else None,
    )


def _quickest_as_cheap(pool: Pool, search: Search, result: SearchResult) -> tuple[SearchResult, bool]:
    """For a plan that is proved cheapest. Tells whether its ties were all seen."""
    cheap = plan = result.plan
    tie, cutoff = result, cheap.cost * (1 + TIE)
    while True:
        tie = pool.cheapest(just_under(plan.radius), search, cutoff=cutoff, warm=tie.warm)
        if not tie.plan.found or extra_cost(pool.problem, tie.plan, cheap) > 0:
            return replace(result, plan=plan), tie.impossible or tie.cheapest_proved
        plan = tie.plan


def _mended(problem: Problem, plan: Plan, search: Search) -> Plan:
    """A start for the next point: the best of the last plan's sites and those near its farthest points."""
    if search.solver != HIGHS or not problem.capacitated or not is_small(problem, search):
        return NO_PLAN  # the fast methods find a start by themselves
    too_far = plan.served[problem.response[plan.served, plan.serving] > problem.radius_limit]
    allowed = np.asarray(reachable(problem, too_far).any(axis=0))
    allowed[plan.sites] = True
    return cheapest(replace(problem, excluded=~allowed), replace(search, node_limit=MENDING_NODES)).plan


def _ends(pool: Pool, search: Search) -> tuple[Plan, Plan] | None:
    """The cheapest plan and the cheapest of the quickest plans, if both can be proved."""
    # Under a time limit, each question leaves some time for the next.
    cheap = pool.cheapest(math.inf, search.share(0.6), start=pool.within(math.inf))
    if cheap.impossible:
        return None
    quick = smallest_radius(pool, search.share(0.6))
    if not cheap.cheapest_proved or quick.bound < quick.plan.radius:
        return None
    if quick.plan.radius == 0:  # the cheap end's radius is then a divisor, so its ties matter
        cheap, settled = _quickest_as_cheap(pool, search, cheap)
        if not settled:
            return None
    radius = quick.plan.radius
    end = cheap if cheap.plan.radius <= radius else pool.cheapest(radius, search, start=quick.plan)
    return (cheap.plan, end.plan) if end.cheapest_proved else None


def _walk_to_goal(pool: Pool, search: Search, target: Goal, last: Plan, quick: Plan) -> Plan | None:
    """Walk the front from its cheap end, skipping what cannot match the best. None if that is cut short."""
    problem = pool.problem
    best = reduce(
        partial(target.preferred, problem), [last, quick, *target.ranked(pool)[: int(pool.anneals)]]
    )
    least_radius = next_radius(problem, target.ideal_radius)  # the quick end is already known
    while True:
        # No plan further on scores less than the floor.
        room = target.score(best.radius, best.cost) * (1 + TIE) - target.score(least_radius, last.cost)
        if least_radius >= last.radius or room < 0:
            return best
        radius = least_radius + room / target.per_radius if target.per_radius else math.inf
        cutoff = last.cost + room / target.per_cost if target.per_cost else math.inf
        result = pool.cheapest(min(radius, just_under(last.radius)), search, cutoff=cutoff)
        if result.impossible:
            return best
        if not result.cheapest_proved:
            return None
        last, best = result.plan, target.preferred(problem, best, result.plan)


def _anneal_near_goal(pool: Pool, search: Search, weights: Weights) -> None:
    """At the best plan's radius, a little beyond it, and in the holes that may hide a better plan."""
    survey, target = _survey(), Goal.so_far(pool, weights)
    work, best = pool.run_work, target.ranked(pool)[0]
    radii = [
        best.radius,
        1.02 * best.radius,
        *survey.widest_gaps(pool, _reach(target, best, target.ideal_cost), 2),
    ]
    survey.polish(pool, search, radii, work)
    survey.polish(pool, search, [target.ranked(pool)[0].radius], work)


def _reach(target: Goal, best: Plan, cost: float) -> float:
    """The longest radius at which a plan of this cost could match the best."""
    spare = target.score(best.radius, best.cost) - target.score(0.0, cost)
    return spare / target.per_radius if target.per_radius else math.inf


def _raise_weakest_bands(pool: Pool, search: Search, weights: Weights) -> None:
    """Bound the cost at the radii where a better plan has most room to hide."""
    asked = set()
    for _ in range(BANDS_PER_TURN):
        target = Goal.so_far(pool, weights)
        best = target.ranked(pool)[0]
        low, top, floor = min(bands(pool), key=lambda band: target.score(band[0], band[2]))
        radius = min(top, _reach(target, best, floor), pool.plans[-1].radius)
        if target.per_radius * (radius - low) > NARROW * target.score(best.radius, best.cost):
            radius = (low + radius) / 2 if low >= best.radius else best.radius
        if radius not in asked and not search.stopped:
            asked.add(radius)
            pool.cheapest(radius, search.share(0.5))
