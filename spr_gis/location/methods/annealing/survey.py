"""Fill the pool by annealing: at the cheap end, down to the least radius, and where the best plan may lie."""

import itertools
import math
import threading
from collections.abc import Sequence

import numpy as np

from spr_gis.location.methods.annealing.annealer import Annealer, Run
from spr_gis.location.methods.pool import Pool
from spr_gis.location.problem.arcs import just_under
from spr_gis.location.problem.plan import Plan
from spr_gis.location.search import Search

GLIMPSE = 0.1  # of a short run: enough to have some plan soon
MOST_TRIES = 3  # for a first plan, each with more work
NARROW = 0.004  # radii this close, relatively, are not worth bisecting
MOST_STEPS = 12


def find_any_plan(pool: Pool, search: Search) -> None:
    for tries in range(MOST_TRIES):
        if not pool.plans:
            _run(pool, search, (math.inf, math.inf), GLIMPSE * pool.annealer.short_run * 4**tries)


def find_cheap_plan(pool: Pool, search: Search) -> None:
    find_any_plan(pool, search)
    if pool.plans:
        _run(pool, search, (math.inf, math.inf), pool.annealer.short_run)


def find_quick_plan(pool: Pool, search: Search, work: float, *, afresh: bool = True) -> None:
    """Try two radii at a time, between the least that is known to have a plan and the last that failed."""
    failed, lowest_tried = (pool.radius_bound, False) if afresh else (pool.quickest.radius, True)
    for _ in range(MOST_STEPS):
        best = pool.quickest.radius
        if not pool.plans or best <= pool.radius_bound or search.stopped:
            return
        if not lowest_tried:
            radii, lowest_tried = (failed, (failed + best) / 2), True
        elif best - failed > NARROW * best:
            radii = ((2 * failed + best) / 3, (failed + 2 * best) / 3)
        else:
            radii = (just_under(best), just_under(best))
        _run(pool, search, radii, work)
        if pool.quickest.radius == best and radii[0] == just_under(best):
            return
        now = pool.quickest.radius
        failed = max([radius for radius in (failed, *radii) if radius < now], default=0.99 * now)


def ever_quicker(
    annealer: Annealer, plan: Plan, work: float, search: Search, done: threading.Event
) -> list[Plan]:
    """Plans within ever smaller radii, until a run finds none. For a thread of its own, so with no pool.

    Under a time limit timing counts anyway, so it tries again until the other thread is `done`.
    """
    plans, seeds = [plan], itertools.count(1000 * annealer.next_seed())
    while plans[-1].found and not search.stopped:
        plan = annealer.run(
            Run(just_under(plans[-1].radius), work, plans[-1]), next(seeds), search.share(0.5)
        )
        if plan.found:
            plans.append(plan)
        elif search.deadline == math.inf or done.wait(0.01):
            break
    return plans[1:]


def polish(pool: Pool, search: Search, radii: Sequence[float], work: float) -> None:
    for place in range(0, len(radii), 2):
        pair = radii[place : place + 2]
        _run(pool, search, (pair[0], pair[-1]), work)


def widest_gaps(pool: Pool, below: float, count: int) -> list[float]:
    """Radii in the middle of the largest holes in the front so far."""
    plans = [plan for plan in pool.plans if plan.radius <= below]
    holes = [
        ((b.radius - a.radius) * (a.cost - b.cost), (a.radius + b.radius) / 2)
        for a, b in itertools.pairwise(plans)
    ]
    return [radius for _, radius in sorted(holes, reverse=True)[:count]]


def _run(pool: Pool, search: Search, radii: tuple[float, float], work: float) -> None:
    """The first run starts from the best plan within its radius, and the second from just beyond its own."""
    if search.stopped:
        return
    known = np.array([plan.radius for plan in pool.plans])
    beyond = pool.plans[min(int((known <= radii[1]).sum()), len(known) - 1)] if pool.plans else pool.quickest
    within = pool.within(radii[0])
    runs = (
        Run(radii[0], work, within if within.found else pool.quickest, heat=0.5),
        Run(radii[1], work, beyond),
    )
    for plan in pool.annealer.run_two(*runs, search.share(0.6)):
        pool.offer(plan)
