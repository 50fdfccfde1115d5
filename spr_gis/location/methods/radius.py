"""The smallest radius V1, by a search over the pairs' times.

Minimising L as the paper writes it has a weak relaxation. Asking whether a plan exists within a given
radius is far easier, and easier still without capacities (Kramer, Iori and Vidal 2020).
"""

import math
import threading
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from spr_gis.arrays import Floats
from spr_gis.location import model
from spr_gis.location.methods.cheapest import cheapest, needs_model
from spr_gis.location.methods.pool import VERY_MANY_ARCS, Pool, by_cost
from spr_gis.location.methods.set_cover import Coverer
from spr_gis.location.problem import LEEWAY, Problem
from spr_gis.location.problem.arcs import (
    BLOCK_CELLS,
    count_arcs,
    just_under,
    last_radius,
    next_radius,
    quickest_plan,
    responses,
    row_blocks,
    usable_arcs,
    without_capacities,
    worth_modelling,
)
from spr_gis.location.problem.counting import is_plainly_impossible
from spr_gis.location.problem.plan import NO_PLAN
from spr_gis.location.problem.verification import is_valid
from spr_gis.location.search import ARC_WORK, HIGHS, PLACING_WORK, Search, SearchResult
from spr_gis.location.solvers.models import optimise
from spr_gis.threads import side_by_side

FIRST_NODES = 1
PACKING_WORK = 3 * ARC_WORK  # for each arc: with no costs to guide it, a solver is slow to start
MOST_UNSETTLED = 2  # attempts in one bisection, while the work is limited

Attempt = Callable[[float], SearchResult]  # looks for any plan within a radius


def any_plan(problem: Problem, search: Search) -> SearchResult:
    if is_plainly_impossible(problem):
        return SearchResult(NO_PLAN, math.inf)
    if search.solver == HIGHS:
        relaxed = _cover_within(Coverer(_as_cover(problem), search), problem.radius_limit)
        if relaxed.impossible or is_valid(problem, relaxed.plan):
            return relaxed
        if count_arcs(problem) > VERY_MANY_ARCS:
            from spr_gis.location.methods.annealing.survey import find_any_plan

            find_any_plan(pool := Pool(problem, Search(), by_cost), search)
            if pool.plans:
                return SearchResult(pool.quickest, 0.0)
    return _by_model(problem, search)


def least_radius(problem: Problem) -> float:
    """A bound with no search: each point must reach its sites, and each of those its minimum stock."""
    least = _farthest_point(problem, np.where(problem.excluded, np.inf, 0.0))
    if problem.min_capacity.any() and least < math.inf:
        least = _farthest_point(problem, np.where(problem.excluded, np.inf, _radius_to_fill(problem, least)))
    return least if least <= problem.radius_limit else math.inf


def _farthest_point(problem: Problem, opens_at: Floats) -> float:
    """The radius at which every point has its sites, if each site can open only from a radius of its own."""
    if problem.coverage.max() > len(opens_at):
        return math.inf
    least = 0.0
    for rows in row_blocks(problem):
        block, rank = np.maximum(responses(problem, rows), opens_at), problem.coverage[rows] - 1
        nearest = np.sort(block)[np.arange(len(block)), rank] if rank.any() else block.min(axis=1)
        least = max(least, float(nearest.max()))
    return least


def smallest_radius(pool: Pool, search: Search) -> SearchResult:
    problem = pool.problem
    if not pool.cover_known:
        pool.raise_radius_bound(least_radius(problem))
    if search.solver == HIGHS and not pool.cover_known and pool.radius_bound < pool.quickest.radius:
        share = 0.5 if problem.capacitated or problem.group_limits else 1.0  # leave time for those limits
        _bound_by_cover(pool, search.share(share))
    if pool.anneals:
        _prove_while_annealing(pool, search)
        return _known(pool)
    attempt = partial(_any_plan_within, pool, search)
    if search.solver == HIGHS:
        _tried(problem, attempt, _known(pool), pool.radius_bound)
        if not pool.plans and pool.radius_bound < math.inf and needs_model(problem):
            # A cheap plan is fairly quick, and spares the large models of the long radii.
            pool.offer(cheapest(problem, replace(search.share(0.3), node_limit=FIRST_NODES)).plan)
    _bisect(problem, attempt, _known(pool))
    return _known(pool)


def _prove_while_annealing(pool: Pool, search: Search) -> None:
    """One thread tries to prove the quickest plan so far, while the other tries to beat it."""
    from spr_gis.location.methods.annealing import survey  # loads numba

    problem, attempt = pool.problem, partial(_any_plan_within, pool, search)
    survey.find_quick_plan(pool, search.share(0.3), pool.run_work, afresh=False)
    if pool.radius_bound >= pool.quickest.radius or search.stopped:
        return
    rival, work = search.next_stage(), 2 * search.work_limit / PLACING_WORK

    def prove() -> None:
        known, before = _known(pool), None
        try:
            while known is not before:
                radius = min(just_under(known.plan.radius), problem.radius_limit)
                known, before = _tried(problem, attempt, known, radius), known
            if pool.plans:
                known = _bisect(problem, attempt, known, MOST_UNSETTLED, last_radius(problem, radius))
            if known.bound >= known.plan.radius or search.stopped:
                rival.close_enough.set()
        finally:
            done.set()

    anneal = partial(
        survey.ever_quicker, pool.annealer, pool.quickest, work, rival, done := threading.Event()
    )
    _, plans = side_by_side(prove, anneal)
    if pool.radius_bound < pool.quickest.radius:  # or the annealing was cut off at no fixed point
        for plan in plans:
            pool.offer(plan)
        if plans:
            search.exhausted.set()


def _known(pool: Pool) -> SearchResult:
    return SearchResult(pool.quickest, pool.radius_bound)


def _radius_to_fill(problem: Problem, least: float) -> Floats:
    """For each site, the radius from `least` up within which there is demand for its minimum stock."""
    near = sum(problem.demand[rows] @ (problem.response[rows] <= least) for rows in row_blocks(problem))
    radius, wanting = np.full(len(problem.site_names), least), np.flatnonzero(near < problem.min_capacity)
    for sites in np.array_split(wanting, 1 + len(wanting) * len(problem.demand) // BLOCK_CELLS):
        response = np.ascontiguousarray(problem.response.take(sites, axis=1).T)
        order = np.argsort(response)
        enough = problem.demand[order].cumsum(axis=1) >= problem.min_capacity[sites, None] * (1 - 2 * LEEWAY)
        rows = np.arange(len(sites))
        radius[sites] = np.where(enough[:, -1], response[rows, order[rows, enough.argmax(axis=1)]], np.inf)
    return radius


def _as_cover(problem: Problem) -> Problem:
    return replace(without_capacities(problem), group_limits=problem.group_limits)


def _bound_by_cover(pool: Pool, search: Search) -> None:
    """Narrow the radius with linear programs and swaps; settle what is left with integer programs."""
    coverer, known = Coverer(_as_cover(pool.problem), search), _known(pool)
    for quickly in (True, False):
        known = _bisect(pool.problem, partial(_cover_within, coverer, quickly=quickly), known)
        pool.offer(known.plan)
        pool.raise_radius_bound(known.bound)
    pool.cover_known = known.bound >= known.plan.radius


def _cover_within(coverer: Coverer, radius: float, *, quickly: bool = False) -> SearchResult:
    cover = coverer.within(radius, quickly=quickly)
    if cover.sites is None:
        return SearchResult(NO_PLAN, math.inf if cover.impossible else 0.0)
    return SearchResult(quickest_plan(coverer.problem, cover.sites), 0.0)


def _any_plan_within(pool: Pool, search: Search, radius: float) -> SearchResult:
    problem = pool.problem.within(radius)
    result = SearchResult(NO_PLAN, 0.0)
    if pool.anneals and not problem.split and search.can_sort(problem.distance.size):
        from spr_gis.location.methods.capacitated.median import any_capacitated

        result = any_capacitated(replace(problem, group_limits=(), budget=math.inf), search)
    if (
        not result.impossible
        and not is_valid(problem, result.plan)
        and search.affords(count_arcs(problem) * PACKING_WORK)
    ):
        result = _by_model(problem, search, optional=bool(pool.plans) and search.solver == HIGHS)
    pool.offer(result.plan)
    if result.impossible:
        pool.raise_floor(radius, math.inf)
    return result


def _by_model(problem: Problem, search: Search, *, optional: bool = False) -> SearchResult:
    arcs = count_arcs(problem)
    if (optional and not worth_modelling(problem, arcs)) or not search.can_model(arcs):
        return SearchResult(NO_PLAN, 0.0)
    block = model.build_model(problem, usable_arcs(problem))
    model.minimise(block, 0)
    verdict = optimise(block, search)
    return SearchResult(
        model.read_plan(block, problem) if verdict.found else NO_PLAN, max(verdict.bound, 0.0)
    )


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


def _bisect(
    problem: Problem,
    attempt: Attempt,
    known: SearchResult,
    most_unsettled: int = 1,
    unsettled: float = math.inf,
) -> SearchResult:
    """Close in on the radius. Below an attempt that settles nothing, a radius may yet be ruled out."""
    while known.bound < (top := min(known.plan.radius, unsettled)) and most_unsettled:
        radius = problem.radius_limit if top == math.inf else min((known.bound + top) / 2, just_under(top))
        known, before = _tried(problem, attempt, known, radius), known
        if known is before:
            most_unsettled -= 1
            unsettled = last_radius(problem, radius) if most_unsettled else radius
    return known
