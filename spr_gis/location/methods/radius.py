"""The smallest radius V1, by a search over the pairs' times.

Minimising L as the paper writes it has a weak relaxation. Asking whether a plan exists within a given
radius is far easier, and easier still without capacities (Kramer, Iori and Vidal 2020).
"""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from spr_gis.location import model
from spr_gis.location.methods.capacitated.reassign import reassigned
from spr_gis.location.methods.cheapest import cheapest, needs_model
from spr_gis.location.methods.lagrangian.shortlist import Shortlist
from spr_gis.location.methods.set_cover import Coverer
from spr_gis.location.problem import Problem
from spr_gis.location.problem.arcs import (
    NO_ARCS,
    count_arcs,
    just_under,
    next_radius,
    quickest_plan,
    responses,
    row_blocks,
    usable_arcs,
    without_capacities,
    worth_modelling,
)
from spr_gis.location.problem.plan import NO_PLAN, Plan
from spr_gis.location.problem.verification import is_valid
from spr_gis.location.search import HIGHS, Search, SearchResult
from spr_gis.location.solvers.models import optimise

FIRST_NODES = 1

Attempt = Callable[[float], SearchResult]  # looks for any plan within a radius


def any_plan(problem: Problem, search: Search) -> SearchResult:
    if search.solver == HIGHS:
        relaxed = _cover_within(Coverer(_as_cover(problem), search), problem.radius_limit)
        if relaxed.impossible or is_valid(problem, relaxed.plan):
            return relaxed
    return _any_plan_within(problem, search, problem.radius_limit)


def smallest_radius(problem: Problem, search: Search, *, start: Plan = NO_PLAN) -> SearchResult:
    known = SearchResult(start, _least_radius(problem))
    if known.bound == math.inf:
        return known
    attempt = partial(_any_plan_within, problem, search)
    if search.solver == HIGHS:
        share = 0.5 if problem.capacitated or problem.group_limits else 1.0  # leave time for those limits
        relaxed = _smallest_cover(_as_cover(problem), search.share(share), start)
        if relaxed.impossible:
            return relaxed
        known = SearchResult(_first_plan(problem, search, relaxed.plan, start), relaxed.bound)
        attempt = partial(attempt, optional=known.plan.found)
        known = _tried(problem, attempt, known, relaxed.bound)
        if not known.plan.found and not known.impossible and needs_model(problem):
            # A cheap plan is fairly quick, and spares the large models of the long radii.
            known = replace(
                known, plan=cheapest(problem, replace(search.share(0.3), node_limit=FIRST_NODES)).plan
            )
    return _bisect(problem, attempt, known)


def _as_cover(problem: Problem) -> Problem:
    return replace(without_capacities(problem), group_limits=problem.group_limits)


def _first_plan(problem: Problem, search: Search, relaxed: Plan, start: Plan) -> Plan:
    """A plan that keeps every limit, if the one found without capacities is, or leads to, such a plan."""
    if is_valid(problem, relaxed):
        return relaxed
    if start.found or not relaxed.found:
        return start
    mended = reassigned(Shortlist(problem), relaxed.sites, NO_ARCS, search)
    return mended if is_valid(problem, mended) else start


def _any_plan_within(
    problem: Problem, search: Search, radius: float, *, optional: bool = False
) -> SearchResult:
    problem = problem.within(radius)
    arcs = count_arcs(problem)
    if not search.can_model(arcs) or (optional and not worth_modelling(problem, arcs)):
        return SearchResult(NO_PLAN, 0.0)
    block = model.build_model(problem, usable_arcs(problem))
    model.minimise(block, 0)
    verdict = optimise(block, search)
    return SearchResult(
        model.read_plan(block, problem) if verdict.found else NO_PLAN, max(verdict.bound, 0.0)
    )


def _cover_within(coverer: Coverer, radius: float, *, quickly: bool = False) -> SearchResult:
    cover = coverer.within(radius, quickly=quickly)
    if cover.sites is None:
        return SearchResult(NO_PLAN, math.inf if cover.impossible else 0.0)
    return SearchResult(quickest_plan(coverer.problem, cover.sites), 0.0)


def _least_radius(problem: Problem) -> float:
    """How far the remotest point is from its nearest site; infinite when that is out of range."""
    blocks = (responses(problem, rows) for rows in row_blocks(problem))
    least = float(max(block.min(axis=1, where=~problem.excluded, initial=math.inf).max() for block in blocks))
    return least if least <= problem.radius_limit else math.inf


def _smallest_cover(problem: Problem, search: Search, start: Plan) -> SearchResult:
    """Narrow the radius with linear programs and swaps; settle what is left with integer programs."""
    if (lower := _least_radius(problem)) == math.inf:
        return SearchResult(NO_PLAN, math.inf)
    coverer = Coverer(problem, search)
    known = _bisect(problem, partial(_cover_within, coverer, quickly=True), SearchResult(start, lower))
    return _bisect(problem, partial(_cover_within, coverer), known)


def _tried(problem: Problem, attempt: Attempt, known: SearchResult, radius: float) -> SearchResult:
    """What is known after one more attempt; the same object when that settled nothing."""
    if known.bound >= known.plan.radius:
        return known
    result = attempt(radius)
    if result.plan.found:
        return replace(known, plan=result.plan)
    if result.impossible:
        return replace(
            known, bound=math.inf if radius >= problem.radius_limit else next_radius(problem, radius)
        )
    return known


def _bisect(problem: Problem, attempt: Attempt, known: SearchResult) -> SearchResult:
    """Close in on the radius, until it is proved or an attempt settles nothing."""
    while known.bound < known.plan.radius:
        radius = problem.radius_limit
        if known.plan.found:
            radius = min((known.bound + known.plan.radius) / 2, just_under(known.plan.radius))
        known, before = _tried(problem, attempt, known, radius), known
        if known is before:
            break
    return known
