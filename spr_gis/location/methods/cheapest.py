"""The cheapest plan, by the fastest method that fits the problem."""

import math
from dataclasses import replace

from spr_gis.arrays import Floats
from spr_gis.location.methods.on_model import cheapest_on_arcs
from spr_gis.location.methods.shares.median import cheapest_reduced
from spr_gis.location.methods.uncapacitated.median import cheapest_uncapacitated
from spr_gis.location.problem import Problem
from spr_gis.location.problem.arcs import cheapest_plan, count_arcs, usable_arcs, without_capacities
from spr_gis.location.problem.costs import affordable, close_up, dearest_cost, extra_cost, least_cost
from spr_gis.location.problem.magnitudes import in_scale, sure_bound
from spr_gis.location.problem.plan import NO_PLAN, Plan, restated
from spr_gis.location.problem.verification import is_valid
from spr_gis.location.search import HIGHS, TIE, Search, SearchResult, WarmStart, relative_gap

FEW_ARCS = 1000  # a model this small is solved sooner than it is reduced


def cheapest(
    problem: Problem,
    search: Search,
    *,
    start: Plan = NO_PLAN,
    cutoff: float = math.inf,
    warm: WarmStart | None = None,
) -> SearchResult:
    """Among the plans that cost at most `cutoff`. The contenders of `warm` must hold for that cost."""
    if search.solver == HIGHS and (problem.coverage.max() == 1 or _suits_knapsacks(problem, search)):
        method = _by_relaxation if needs_model(problem) else _by_whole_arcs
        return method(problem, search, start, cutoff, warm)
    return _by_model(problem, search, start, cutoff)


def _by_model(problem: Problem, search: Search, start: Plan, cutoff: float) -> SearchResult:
    result = _unsearched(start, cutoff)
    if search.can_model(count_arcs(problem)):
        result = cheapest_on_arcs(problem, usable_arcs(problem), search, start, cutoff)
    if result.bound < result.plan.cost < math.inf:
        return replace(result, bound=max(result.bound, least_cost(problem)))
    return result


def needs_model(problem: Problem) -> bool:
    """Whether a plan is more than whole arcs with a cost each, or has limits that no tree here knows."""
    storage_in_budget = problem.storage_price.any() and problem.budget < problem.most_outlay
    return bool(problem.split or problem.growing.any() or problem.group_limits or storage_in_budget)


def is_small(problem: Problem, search: Search) -> bool:
    return count_arcs(problem) <= max(FEW_ARCS, search.small_arcs)


def _suits_knapsacks(problem: Problem, search: Search) -> bool:
    return not needs_model(problem) and not is_small(problem, search)


def _by_relaxation(
    problem: Problem, search: Search, start: Plan, cutoff: float, warm: WarmStart | None
) -> SearchResult:
    """The fast methods get the problem with no limit on stock and free growth. That may settle it."""
    relaxation = replace(without_capacities(problem), storage_cost=problem.flat_price, built_capacity=None)
    relaxed = _by_whole_arcs(relaxation, search.share(0.5), NO_PLAN, cutoff, warm)
    if relaxed.impossible:
        return relaxed
    plan = restated(problem, relaxed.plan)
    if is_valid(problem, plan) and plan.cost <= min(start.cost, cutoff):
        start = plan
        if plan.storage_cost == relaxed.plan.storage_cost and relative_gap(plan.cost, relaxed.bound) == 0:
            return replace(relaxed, plan=plan)
    problem = replace(problem, excluded=relaxation.excluded)
    if search.stopped:
        result = _unsearched(start, cutoff)
    elif relaxed.warm is None or is_small(problem, search):
        result = _by_model(problem, search, start, cutoff)
    else:
        result = cheapest_reduced(problem, search, start, cutoff, relaxed.warm.multipliers)
    return replace(result, bound=max(result.bound, relaxed.bound))


def _by_whole_arcs(
    problem: Problem, search: Search, start: Plan, cutoff: float, warm: WarmStart | None
) -> SearchResult:
    result = _cheapest_in_scale(problem, search, start, cutoff, warm)
    return replace(result, plan=_with_small_costs_settled(problem, search, result.plan))


def _cheapest_in_scale(
    problem: Problem, search: Search, start: Plan, cutoff: float, warm: WarmStart | None
) -> SearchResult:
    """Search again without the costs that dwarf the plan's, for as long as there are any."""
    dearest, bound = dearest_cost(problem), 0.0
    while True:
        if not in_scale(dearest, ceiling := min(start.cost, cutoff)):
            problem, warm = affordable(problem, ceiling * (1 + TIE)), None
            dearest = dearest_cost(problem)
        result = _by_fast_methods(problem, _with_sure_bounds(search, dearest), start, cutoff, warm)
        start = result.plan
        if in_scale(dearest, start.cost):
            return replace(result, bound=max(result.bound, bound))
        bound = max(bound, sure_bound(result.bound, dearest, start.cost))
        if search.stopped or start.cost == 0:
            return SearchResult(start, bound)


def _with_sure_bounds(search: Search, dearest: float) -> Search:
    return replace(search, on_bound=lambda bound: search.on_bound(sure_bound(bound, dearest, bound)))


def _with_small_costs_settled(problem: Problem, search: Search, plan: Plan) -> Plan:
    if not plan.found or search.stopped or (closer := close_up(problem, plan)) is None:
        return plan
    found = restated(
        problem, _by_whole_arcs(closer, search.without_bounds(), restated(closer, plan), math.inf, None).plan
    )
    return found if is_valid(problem, found) and extra_cost(problem, found, plan) < 0 else plan


def _by_fast_methods(
    problem: Problem, search: Search, start: Plan, cutoff: float, warm: WarmStart | None
) -> SearchResult:
    multipliers = None
    if warm is not None:
        problem, multipliers = (
            replace(problem, excluded=problem.excluded | ~warm.contenders),
            warm.multipliers,
        )
    if _limits_bind(problem, start) and _suits_knapsacks(problem, search):
        return _by_knapsacks(problem, search, start, cutoff, multipliers)
    relaxation = without_capacities(problem)
    relaxed = cheapest_uncapacitated(
        relaxation, search, start, cutoff, multipliers, usable=lambda plan: is_valid(problem, plan)
    )
    if relaxed.impossible or is_valid(problem, relaxed.plan):
        return relaxed
    if multipliers is None and relaxed.warm is not None:
        multipliers = relaxed.warm.multipliers
    result = _with_every_limit(
        replace(problem, excluded=relaxation.excluded), search, start, cutoff, multipliers, relaxed.plan
    )
    return replace(result, bound=max(result.bound, relaxed.bound))


def _with_every_limit(
    problem: Problem, search: Search, start: Plan, cutoff: float, multipliers: Floats | None, relaxed: Plan
) -> SearchResult:
    if multipliers is None or search.stopped:  # only a stopped search has no multipliers
        return _unsearched(start, cutoff)
    if is_small(problem, search):
        # Capacity cuts do not pay where the best plan without capacities overfills no site.
        overfills = bool((relaxed.stored > problem.room[relaxed.sites]).any())
        return cheapest_on_arcs(problem, usable_arcs(problem), search, start, cutoff, cuts=overfills)
    return _by_knapsacks(problem, search, start, cutoff, multipliers)


def _limits_bind(problem: Problem, start: Plan) -> bool:
    """Whether there is little hope that the best plan without them keeps them."""
    if problem.coverage.max() > 1:
        return True
    return problem.capacitated and start.found and cheapest_plan(problem, start.sites).cost < start.cost


def _by_knapsacks(
    problem: Problem, search: Search, start: Plan, cutoff: float, multipliers: Floats | None
) -> SearchResult:
    from spr_gis.location.methods.capacitated.median import cheapest_capacitated  # loads numba

    if not search.can_sort(problem.distance.size):
        return _unsearched(start, cutoff)
    return cheapest_capacitated(problem, search, start, cutoff, multipliers)


def _unsearched(start: Plan, cutoff: float) -> SearchResult:
    return SearchResult(start if start.cost <= cutoff else NO_PLAN, 0.0)
