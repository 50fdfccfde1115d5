"""Set covering (Toregas and others 1971) and maximal covering (Church and ReVelle 1974)."""

import math
from dataclasses import replace

import numpy as np

from spr_gis.location import model
from spr_gis.location.arcs import count_arcs, usable_arcs
from spr_gis.location.cheapest import cheapest
from spr_gis.location.costs import extra_cost
from spr_gis.location.plan import NO_PLAN, Plan
from spr_gis.location.problem import Problem
from spr_gis.location.search import Outcome, Search, graded
from spr_gis.location.solvers import optimise


def cover(problem: Problem, search: Search) -> Plan:
    """The fewest sites that serve everyone; among those plans, the cheapest."""
    outcome = _fewest_sites(problem, search)
    if outcome.plan.found:
        as_few = replace(problem, max_sites=len(outcome.plan.sites))
        outcome = replace(outcome, plan=cheapest(as_few, search, start=outcome.plan).plan)
    return graded(outcome, len(outcome.plan.sites))


def max_cover(problem: Problem, search: Search) -> Plan:
    """The most weight served; among those plans, the cheapest."""
    if not search.can_model(count_arcs(problem)):
        return NO_PLAN
    block = model.build_model(problem, usable_arcs(problem), partial=True)
    model.minimise(block, model.uncovered_weight(block, problem))
    verdict = optimise(block, search)
    if not verdict.found:
        return graded(Outcome(NO_PLAN, verdict.bound), math.inf)
    plan = model.read_plan(block, problem)
    missed = math.fsum(problem.weight[plan.uncovered])
    if verdict.finished:
        model.add_limits(block, "as_wide", {0: block.objective.expr <= missed})
        block.objective.expr = model.total_cost(block, problem)
        if optimise(block, search).found:
            cheap = model.read_plan(block, problem)
            plan = cheap if extra_cost(problem, cheap, plan) < 0 else plan
    # This objective is maximised, so the gap is a share of the most that could be covered.
    covered = float(np.delete(problem.weight, plan.uncovered).sum())
    within_reach = 0.0 if verdict.finished else max(missed - max(verdict.bound, 0.0), 0.0)
    return graded(Outcome(plan, covered), covered + within_reach)


def _fewest_sites(problem: Problem, search: Search) -> Outcome:
    if not search.can_model(count_arcs(problem)):
        return Outcome(NO_PLAN, 0.0)
    block = model.build_model(problem, usable_arcs(problem))
    model.minimise(block, model.site_count(block))
    verdict = optimise(block, search)
    plan = model.read_plan(block, problem) if verdict.found else NO_PLAN
    return Outcome(plan, len(plan.sites) if verdict.found and verdict.finished else verdict.bound)
