"""The cheapest plan, by the fastest method that fits the problem."""

import math
from dataclasses import replace

from spr_gis.location import model
from spr_gis.location.arcs import usable_arcs, without_capacities
from spr_gis.location.plan import NO_PLAN, Plan
from spr_gis.location.problem import Problem
from spr_gis.location.search import HIGHS, Lead, Outcome, Search
from spr_gis.location.solvers import optimise
from spr_gis.location.uncapacitated import cheapest_uncapacitated
from spr_gis.location.verification import is_valid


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
        return _plainly(problem, search, start, cutoff)
    if lead is not None:
        problem = replace(problem, excluded=~lead.contenders)
    prices = None if lead is None else lead.prices
    relaxed = cheapest_uncapacitated(without_capacities(problem), search, start, cutoff, prices)
    if relaxed.impossible or is_valid(problem, relaxed.plan):
        return relaxed
    outcome = _plainly(problem, search, start, cutoff)
    return replace(outcome, bound=max(outcome.bound, relaxed.bound))


def _plainly(problem: Problem, search: Search, start: Plan, cutoff: float) -> Outcome:
    block = model.build_model(problem, usable_arcs(problem))
    model.minimise(block, model.total_cost(block, problem))
    verdict = optimise(block, search, cutoff=cutoff)
    plan = model.read_plan(block, problem) if verdict.found else NO_PLAN
    if start.cost <= min(plan.cost, cutoff):
        plan = start
    return Outcome(plan, plan.cost if verdict.finished else max(verdict.bound, 0.0))
