"""The cheapest plan."""

import math

from spr_gis.location import model
from spr_gis.location.arcs import usable_arcs
from spr_gis.location.plan import NO_PLAN, Plan
from spr_gis.location.problem import Problem
from spr_gis.location.search import Outcome, Search
from spr_gis.location.solvers import optimise


def cheapest(problem: Problem, search: Search, *, start: Plan = NO_PLAN, cutoff: float = math.inf) -> Outcome:
    block = model.build_model(problem, usable_arcs(problem))
    model.minimise(block, model.total_cost(block, problem))
    verdict = optimise(block, search, cutoff=cutoff)
    plan = model.read_plan(block, problem) if verdict.found else NO_PLAN
    if start.cost <= min(plan.cost, cutoff):
        plan = start
    return Outcome(plan, plan.cost if verdict.finished else max(verdict.bound, 0.0))
