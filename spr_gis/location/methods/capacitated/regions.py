"""Improve a large plan by solving neighbouring clusters again, a few at a time (Gnagi and Baumann 2021)."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from spr_gis.arrays import Ints
from spr_gis.location.methods.incumbent import Incumbent
from spr_gis.location.problem import Problem
from spr_gis.location.problem.plan import Plan, make_plan
from spr_gis.location.problem.verification import is_valid
from spr_gis.location.search import TIE, Search

CANDIDATES = 4  # the nearest sites of each point in a region may open

# Takes a part of the problem, the plan that it has now, and its points' numbers in the whole.
PartSolver = Callable[[Problem, Plan, Ints], Plan]


def improve_regions(
    problem: Problem, best: Incumbent, clusters: int, solve: PartSolver, search: Search
) -> None:
    """Go on until every point has been near the middle of a region that could not be improved."""
    waiting = np.ones(len(problem.demand), dtype=bool)
    random = np.random.default_rng(clusters)
    while waiting.any() and not search.stopped:
        plan, middle = best.plan, random.choice(np.flatnonzero(waiting))
        away = np.where(plan.sites == plan.serving[middle], -1.0, problem.distance[middle, plan.sites])
        region = plan.sites[np.argsort(away, kind="stable")[:clusters]]
        waiting[np.isin(plan.serving, region[: clusters // 3 + 1])] = False
        merged = _solved_again(problem, plan, region, solve)
        if merged.cost < plan.cost * (1 - TIE) and is_valid(problem, merged):
            best.offer(merged)
            waiting |= merged.serving != plan.serving


def _solved_again(problem: Problem, plan: Plan, region: Ints, solve: PartSolver) -> Plan:
    points = np.flatnonzero(np.isin(plan.serving, region))
    elsewhere = np.setdiff1d(plan.sites, region)
    free = np.setdiff1d(np.flatnonzero(~problem.excluded), elsewhere)
    nearest = problem.distance[np.ix_(points, free)].argsort(axis=1, kind="stable")[:, :CANDIDATES]
    sites = np.union1d(free[nearest], region)
    part = replace(
        problem.part(points, sites),
        max_sites=problem.site_limit - len(elsewhere),
        budget=problem.budget - problem.fixed_cost[elsewhere].sum(),
    )
    start = make_plan(part, np.arange(len(points)), np.searchsorted(sites, plan.serving[points]))
    serving = plan.serving.copy()
    serving[points] = sites[solve(part, start, points).serving]
    return make_plan(problem, plan.served, serving)
