"""Set covering (Toregas and others 1971) and maximal covering (Church and ReVelle 1974)."""

import math
from dataclasses import replace

import numpy as np
import pyomo.core as pyo

from spr_gis.arrays import Floats
from spr_gis.location import model
from spr_gis.location.methods.cheapest import cheapest
from spr_gis.location.objectives.rationing import evenly_short
from spr_gis.location.problem import Problem
from spr_gis.location.problem.arcs import count_arcs, usable_arcs
from spr_gis.location.problem.costs import extra_cost
from spr_gis.location.problem.plan import NO_PLAN, Plan, make_plan
from spr_gis.location.search import Search, SearchResult, graded
from spr_gis.location.solvers.models import compiled, optimise


def cover(problem: Problem, search: Search) -> Plan:
    """The fewest sites that serve everyone; among those plans, the cheapest."""
    result = _fewest_sites(problem, search)
    if result.plan.found:
        as_few = replace(problem, max_sites=len(result.plan.sites))
        result = replace(result, plan=cheapest(as_few, search, start=result.plan).plan)
    return graded(result, len(result.plan.sites))


def max_cover(problem: Problem, search: Search) -> Plan:
    """The most weight served; among those plans, the cheapest. With `split`, its sites then ration evenly."""
    if not search.can_model(count_arcs(problem)):
        return NO_PLAN
    block = model.build_model(problem, usable_arcs(problem), partial=True)
    model.minimise(block, model.uncovered_weight(block, problem))
    verdict = optimise(block, search)
    plan = model.read_plan(block, problem) if verdict.found else NO_PLAN
    if plan.found and problem.split and not problem.weight[plan.served].any():
        return _weightless_cover(problem, search) if verdict.finished else NO_PLAN
    if not plan.found:
        return graded(SearchResult(NO_PLAN, verdict.bound), math.inf)
    missed = math.fsum(w * u.value for w, u in zip(problem.weight, block.u.values(), strict=True))
    if verdict.finished:
        model.add_limits(block, "as_wide", {0: block.objective.expr <= missed})
        block.objective.expr = model.total_cost(block, problem)
        if optimise(block, search).found:
            cheap = model.read_plan(block, problem)
            plan = cheap if extra_cost(problem, cheap, plan) < 0 else plan
        if problem.split:
            plan = _rationed(block, problem, plan, search)
    # This objective is maximised, so the gap is a share of the most that could be covered.
    covered = float(problem.weight @ _served_shares(problem, plan))
    within_reach = 0.0 if verdict.finished else max(missed - max(verdict.bound, 0.0), 0.0)
    return graded(SearchResult(plan, covered), covered + within_reach)


def serves_anyone(problem: Problem, search: Search) -> bool:
    """Whether `max_cover` is known to have a plan."""
    if not search.can_model(count_arcs(problem)):
        return False
    block = model.build_model(problem, usable_arcs(problem), partial=True)
    model.minimise(block, pyo.quicksum(block.u.values()) if problem.split else 0)
    return optimise(block, search).found and len(model.read_plan(block, problem).served) > 0


def _served_shares(problem: Problem, plan: Plan) -> Floats:
    return np.asarray(np.bincount(plan.served, plan.shares, len(problem.demand)) / problem.coverage)


def _weightless_cover(problem: Problem, search: Search) -> Plan:
    """No point that has a weight can get a share, but the others may."""
    if problem.weight.all():
        return Plan("infeasible")
    plan = max_cover(replace(problem, weight=np.ones_like(problem.weight), releases=0.0), search)
    if not plan.found:
        return plan
    figures = make_plan(problem, plan.served, plan.serving, shares=plan.shares, sites=plan.sites)
    return replace(plan, weighted_distance=figures.weighted_distance, haulage=figures.haulage)


def _rationed(block: model.Block, problem: Problem, plan: Plan, search: Search) -> Plan:
    """With the plan's sites and the weight that it serves, the most even shares, and the cheapest such."""
    if not len(plan.uncovered) + len(plan.partly_served) or search.stopped:
        return plan
    model.write_plan(block, problem, plan)
    block.u.set_values(dict(enumerate((1 - _served_shares(problem, plan)).clip(0, 1).tolist())))
    for x in block.x.values():
        x.domain = pyo.UnitInterval  # a point with no demand takes no room, so it stays whole by itself
    form = compiled(block)
    assert form is not None  # it has a solution
    shortages = np.flatnonzero([variable.parent_component() is block.u for variable in form.variables])
    form.load(evenly_short(form.program, form.values, shortages, search))
    return model.read_plan(block, problem)


def _fewest_sites(problem: Problem, search: Search) -> SearchResult:
    if not search.can_model(count_arcs(problem)):
        return SearchResult(NO_PLAN, 0.0)
    block = model.build_model(problem, usable_arcs(problem))
    model.minimise(block, model.site_count(block))
    verdict = optimise(block, search)
    plan = model.read_plan(block, problem) if verdict.found else NO_PLAN
    return SearchResult(plan, len(plan.sites) if verdict.found and verdict.finished else verdict.bound)
