"""The cheapest plan, by the fastest method that fits the problem."""

import math
from dataclasses import replace

from spr_gis.arrays import Floats
from spr_gis.location.arcs import count_arcs, usable_arcs, without_capacities
from spr_gis.location.fast.capacitated import cheapest_capacitated
from spr_gis.location.fast.uncapacitated import cheapest_uncapacitated
from spr_gis.location.plain import cheapest_on_arcs
from spr_gis.location.plan import NO_PLAN, Plan
from spr_gis.location.problem import Problem
from spr_gis.location.search import HIGHS, Lead, Outcome, Search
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
    if search.solver != HIGHS or problem.coverage.max() > 1:
        if not search.can_model(count_arcs(problem)):
            return _unsearched(start, cutoff)
        return cheapest_on_arcs(problem, usable_arcs(problem), search, start, cutoff)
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
    if prices is None:  # the search was stopped before it had any
        return _unsearched(start, cutoff)
    if count_arcs(problem) <= FEW_ARCS:
        return cheapest_on_arcs(problem, usable_arcs(problem), search, start, cutoff)
    return cheapest_capacitated(problem, search, start, cutoff, prices)


def _unsearched(start: Plan, cutoff: float) -> Outcome:
    return Outcome(start if start.cost <= cutoff else NO_PLAN, 0.0)
