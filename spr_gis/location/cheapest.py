"""The cheapest plan, by the fastest method that fits the problem."""

import math
from dataclasses import replace

from spr_gis.arrays import Floats
from spr_gis.location.arcs import count_arcs, usable_arcs, without_capacities
from spr_gis.location.costs import affordable, close_up, dearest_cost, extra_cost, least_cost
from spr_gis.location.fast.capacitated import cheapest_capacitated
from spr_gis.location.fast.reduced import cheapest_reduced
from spr_gis.location.fast.uncapacitated import cheapest_uncapacitated
from spr_gis.location.magnitudes import in_scale, sure_bound
from spr_gis.location.plain import cheapest_on_arcs
from spr_gis.location.plan import NO_PLAN, Plan, make_plan
from spr_gis.location.problem import Problem
from spr_gis.location.search import HIGHS, TIE, Lead, Outcome, Search, relative_gap
from spr_gis.location.verification import is_valid

FEW_ARCS = 1000  # a model this small is solved sooner than it is reduced


def cheapest(
    problem: Problem,
    search: Search,
    *,
    start: Plan = NO_PLAN,
    cutoff: float = math.inf,
    lead: Lead | None = None,
) -> Outcome:
    """Among the plans that cost at most `cutoff`. A `lead` must come from a plan of that cost."""
    if search.solver == HIGHS and problem.coverage.max() == 1:
        method = _by_relaxation if needs_model(problem) else _by_whole_arcs
        return method(problem, search, start, cutoff, lead)
    return _by_model(problem, search, start, cutoff)


def _by_model(problem: Problem, search: Search, start: Plan, cutoff: float) -> Outcome:
    outcome = _unsearched(start, cutoff)
    if search.can_model(count_arcs(problem)):
        outcome = cheapest_on_arcs(problem, usable_arcs(problem), search, start, cutoff)
    if outcome.bound < outcome.plan.cost < math.inf:
        return replace(outcome, bound=max(outcome.bound, least_cost(problem)))
    return outcome


def needs_model(problem: Problem) -> bool:
    """Whether a plan is more than whole arcs with a cost each, or has limits that no tree here knows."""
    storage_in_budget = problem.storage_price.any() and problem.budget < problem.most_outlay
    return bool(problem.split or problem.growing.any() or problem.group_limits or storage_in_budget)


def _by_relaxation(
    problem: Problem, search: Search, start: Plan, cutoff: float, lead: Lead | None
) -> Outcome:
    """The fast methods get the problem with no limit on stock and free growth. That may settle it."""
    relaxation = replace(without_capacities(problem), storage_cost=problem.flat_price, built_capacity=None)
    relaxed = _by_whole_arcs(relaxation, search.share(0.5), NO_PLAN, cutoff, lead)
    if relaxed.impossible:
        return relaxed
    plan = _restated(problem, relaxed.plan)
    if is_valid(problem, plan) and plan.cost <= min(start.cost, cutoff):
        start = plan
        if plan.storage_cost == relaxed.plan.storage_cost and relative_gap(plan.cost, relaxed.bound) == 0:
            return replace(relaxed, plan=plan)
    problem = replace(problem, excluded=relaxation.excluded)
    if search.stopped:
        outcome = _unsearched(start, cutoff)
    elif relaxed.lead is None or count_arcs(problem) <= FEW_ARCS:
        outcome = _by_model(problem, search, start, cutoff)
    else:
        outcome = cheapest_reduced(problem, search, start, cutoff, relaxed.lead.prices)
    return replace(outcome, bound=max(outcome.bound, relaxed.bound))


def _restated(problem: Problem, plan: Plan) -> Plan:
    """A plan of whole arcs for a like problem, with this one's figures."""
    return make_plan(problem, plan.served, plan.serving, sites=plan.sites) if plan.found else plan


def _by_whole_arcs(
    problem: Problem, search: Search, start: Plan, cutoff: float, lead: Lead | None
) -> Outcome:
    outcome = _cheapest_in_scale(problem, search, start, cutoff, lead)
    return replace(outcome, plan=_with_small_costs_settled(problem, search, outcome.plan))


def _cheapest_in_scale(
    problem: Problem, search: Search, start: Plan, cutoff: float, lead: Lead | None
) -> Outcome:
    """Search again without the costs that dwarf the plan's, for as long as there are any."""
    dearest, bound = dearest_cost(problem), 0.0
    while True:
        if not in_scale(dearest, ceiling := min(start.cost, cutoff)):
            problem, lead = affordable(problem, ceiling * (1 + TIE)), None
            dearest = dearest_cost(problem)
        outcome = _by_fast_methods(problem, search, start, cutoff, lead)
        start = outcome.plan
        if in_scale(dearest, start.cost):
            return replace(outcome, bound=max(outcome.bound, bound))
        bound = max(bound, sure_bound(outcome.bound, dearest, start.cost))
        if search.stopped or start.cost == 0:
            return Outcome(start, bound)


def _with_small_costs_settled(problem: Problem, search: Search, plan: Plan) -> Plan:
    if not plan.found or search.stopped or (closer := close_up(problem, plan)) is None:
        return plan
    found = _restated(problem, _by_whole_arcs(closer, search, _restated(closer, plan), math.inf, None).plan)
    return found if is_valid(problem, found) and extra_cost(problem, found, plan) < 0 else plan


def _by_fast_methods(
    problem: Problem, search: Search, start: Plan, cutoff: float, lead: Lead | None
) -> Outcome:
    prices = None
    if lead is not None:
        problem, prices = replace(problem, excluded=~lead.contenders), lead.prices
    relaxation = without_capacities(problem)
    relaxed = cheapest_uncapacitated(
        relaxation, search, start, cutoff, prices, usable=lambda plan: is_valid(problem, plan)
    )
    if relaxed.impossible or is_valid(problem, relaxed.plan):
        return relaxed
    if prices is None and relaxed.lead is not None:
        prices = relaxed.lead.prices
    outcome = _with_every_limit(replace(problem, excluded=relaxation.excluded), search, start, cutoff, prices)
    return replace(outcome, bound=max(outcome.bound, relaxed.bound))


def _with_every_limit(
    problem: Problem, search: Search, start: Plan, cutoff: float, prices: Floats | None
) -> Outcome:
    if prices is None or search.stopped:  # only a stopped search has no prices
        return _unsearched(start, cutoff)
    if count_arcs(problem) <= FEW_ARCS:
        return cheapest_on_arcs(problem, usable_arcs(problem), search, start, cutoff)
    return cheapest_capacitated(problem, search, start, cutoff, prices)


def _unsearched(start: Plan, cutoff: float) -> Outcome:
    return Outcome(start if start.cost <= cutoff else NO_PLAN, 0.0)
