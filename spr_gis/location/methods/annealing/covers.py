"""First plans for the covering objectives and for shared sites, each posed to the annealer as a median."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from spr_gis.arrays import Floats, Ints
from spr_gis.location.methods.annealing.annealer import Annealer, Run
from spr_gis.location.methods.annealing.survey import GLIMPSE
from spr_gis.location.methods.cheap_arcs import CheapArcs
from spr_gis.location.problem import Problem
from spr_gis.location.problem.arcs import in_range
from spr_gis.location.problem.costs import most_cost
from spr_gis.location.problem.plan import NO_PLAN, Plan, make_plan
from spr_gis.location.search import Search

MOST_ROUNDS = 6
UNSERVED = 100.0  # leaving a unit of weight unserved costs this many times the most that serving it could


def ever_fewer_sites(problem: Problem, fewest: int, search: Search) -> Iterator[Plan]:
    """Bisect on the number of sites, down to `fewest`."""
    plan = annealed(problem, NO_PLAN, search)
    while plan.found:
        yield plan
        found = NO_PLAN
        while not found.found and fewest < len(plan.sites) and not problem.exact_sites and not search.stopped:
            limit = (fewest + len(plan.sites)) // 2
            found = annealed(replace(problem, max_sites=limit), plan, search)
            fewest = fewest if found.found else limit + 1
        plan = found


def widest_cover(problem: Problem, search: Search) -> Plan:
    """Whoever goes unserved draws on made-up sites, at a great cost. The plan may break a limit."""
    wider, sites = _with_made_up_sites(problem), len(problem.site_names)
    points = np.repeat(np.arange(len(problem.demand)), problem.coverage)
    made_up = sites + np.arange(len(points)) - np.searchsorted(points, points)
    nobody_served = make_plan(
        wider, points, made_up, sites=np.flatnonzero(~problem.excluded)[: problem.site_limit]
    )
    plan, barred = annealed(wider, nobody_served, search), np.zeros(len(problem.demand), dtype=bool)
    # A point with only some of its sites is not served, and wastes room. Bar ever more of those left out.
    for rounds_left in reversed(range(MOST_ROUNDS)):
        held = np.bincount(plan.served, plan.serving < sites, len(barred))
        left_out = np.flatnonzero((held < problem.coverage) & ~barred)
        if problem.split or not held[left_out].any():
            break
        barred[
            left_out[np.argsort(held[left_out], kind="stable")][
                : 1 + len(left_out) // (2 if rounds_left else 1)
            ]
        ] = True
        wider.distance[barred, :sites] = np.inf
        if wider.hours is not None:
            wider.hours[barred, :sites] = np.inf
        plan = annealed(wider, plan, search.share(0.5))
    real = plan.serving < sites
    short = np.unique(plan.served[~real])
    if not problem.split:
        real &= ~np.isin(plan.served, short)
    if not real.any():
        return NO_PLAN
    served = plan.served[real]
    plan = make_plan(problem, served, plan.serving[real], shares=plan.shares[real])
    return replace(plan, uncovered=np.setdiff1d(short, served), partly_served=np.intersect1d(short, served))


def on_sites(problem: Problem, sites: Ints, search: Search) -> Plan:
    """A good plan that opens just these sites."""
    is_open = np.isin(np.arange(len(problem.site_names)), sites)
    if (problem.required & ~is_open).any() or (problem.excluded & is_open).any():
        return NO_PLAN
    return annealed(replace(problem, required=is_open, excluded=~is_open), NO_PLAN, search)


def annealed(problem: Problem, start: Plan, search: Search) -> Plan:
    """A glimpse sets the scale of the costs for two short runs."""
    if search.stopped:
        return NO_PLAN
    annealer, best = Annealer(CheapArcs(problem)), NO_PLAN
    for share in (GLIMPSE, 1.0):
        run = Run(math.inf, share * annealer.short_run, best if best.found else start)
        best = min(best, *annealer.run_two(run, run, search.share(0.5)), key=lambda plan: plan.cost)
    return best


def _with_made_up_sites(problem: Problem) -> Problem:
    count = int(problem.coverage.max())

    def wider(values: Floats | None, fill: float) -> Floats:
        values = np.zeros(len(problem.site_names)) if values is None else values
        return np.concatenate([values, np.full((*values.shape[:-1], count), fill, values.dtype)], axis=-1)

    reached = in_range(problem, slice(None))
    dearest = problem.releases * problem.tariff.max(where=reached, initial=0.0)
    fine = UNSERVED * (max(dearest, most_cost(problem) / (problem.weight.sum() or 1.0)) or 1.0)
    return replace(
        problem,
        distance=wider(problem.distance, 0.0),
        hours=None if problem.hours is None else wider(problem.hours, 0.0),
        unit_cost=wider(problem.releases * np.where(reached, problem.tariff, 0.0), fine),
        releases=1.0,
        min_capacity=wider(
            problem.min_capacity, max(problem.total_stock - problem.total_capacity, 0.0) / count
        ),
        max_capacity=wider(problem.room, math.inf),
        release_rate=None,
        fixed_cost=wider(problem.fixed_cost, 0.0),
        built_capacity=wider(problem.built_capacity, 0.0),
        storage_cost=wider(problem.storage_cost, 0.0),
        required=np.r_[problem.required, np.ones(count, dtype=bool)],
        excluded=np.r_[problem.excluded, np.zeros(count, dtype=bool)],
        site_names=(*problem.site_names, *[""] * count),
        max_sites=problem.site_limit + count,
        total_capacity=math.inf,
        group_limits=tuple(
            replace(group, members=np.r_[group.members, np.zeros(count, dtype=bool)])
            for group in problem.group_limits
        ),
    )
