"""Why a plan is as it is: what each site and each limit is worth, and what sets its response time."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np

from spr_gis.analysis.journal import Batch
from spr_gis.analysis.limits import Limit, limits_of
from spr_gis.analysis.oddities import Oddity, odd_assignments
from spr_gis.analysis.scenarios import Outcome
from spr_gis.analysis.variants import NEARLY, SAME, Trial, Variant, rise, solve_trials
from spr_gis.analysis.workers import cores
from spr_gis.arrays import Floats
from spr_gis.location import Problem
from spr_gis.progress import note
from spr_gis.wording import figure

TINY = 0.01  # of all the demand
# It steers a plan if the others would be served this much cheaper without it, or else if the aim would gain
# this much and this share of the sites would move.
STEERS_COST, STEERS_AIM, STEERS_SITES = 0.05, 0.2, 0.2
_MOST_SUSPECTS = 3  # of each kind
_LONG_SECONDS = 120

Rank = Literal[
    "essential",
    "firm",
    "interchangeable",
    "burden",
    "impossible",
    "inferior",
    "unneeded",
    "preferable",
    "undecided",
]


@dataclass(frozen=True)
class SiteValue:
    site: int
    selected: bool
    reversed: Variant  # the best plan without the site if it is selected, and else with it
    rank: Rank


@dataclass(frozen=True)
class LimitPrice:
    limit: Limit
    lifted: Variant
    eased: Variant | None
    binds: bool | None  # None where the gaps leave it open


@dataclass(frozen=True)
class Bottleneck:
    """The assignments that are as slow as the plan."""

    pairs: list[tuple[int, int]]
    is_nearest: bool  # no site that may open is nearer to the first of those points
    holder: LimitPrice | None  # the limit without which the plan is quickest
    obstacle: tuple[Limit, Variant] | None  # failing that, one without which a quicker plan exists
    quickest: Variant | None  # a quicker plan within the same limits


@dataclass(frozen=True)
class Steering:
    """A tiny demand, and the plan without it."""

    points: tuple[int, ...]
    share: float
    without: Variant
    is_strong: bool  # else it only sets the figure that the plan is judged by


@dataclass(frozen=True, eq=False)
class Explanation:
    outcome: Outcome
    base: Variant
    sites: list[SiteValue]
    limits: list[LimitPrice]
    bottleneck: Bottleneck
    oddities: list[Oddity]
    steering: Steering | None


def explain(outcome: Outcome, batch: Batch, *, open_only: bool = False) -> Explanation:
    scenario, problem, base = outcome.scenario, outcome.problem, Variant.of(outcome)
    sites = base.sites if open_only else range(len(problem.site_names))
    limits, suspects = limits_of(problem), list(dict.fromkeys(_tiny_demands(outcome)))
    # Lifting a limit may make the hardest problems, so those start first.
    trials: dict[object, Trial] = {(limit, "lifted"): Trial(limit.lifted) for limit in limits}
    trials |= {(limit, "eased"): Trial(limit.eased) for limit in limits if limit.eased}
    trials |= {points: Trial(without=points) for points in suspects}
    if scenario.objective not in ("center", "max-cover") and outcome.plan.ideal_max_hours != base.max_hours:
        trials["quickest"] = Trial(quickest=True)
    trials |= {site: reversal(problem, site, selected=site in base.sites) for site in sites}
    if (
        scenario.time_limit
        and (seconds := len(trials) * scenario.time_limit / (batch.workers or cores())) > _LONG_SECONDS
    ):
        note(
            f"Explaining takes {len(trials):,} solves, and up to {figure(seconds / 60, 2)} minutes at this "
            "time limit."
        )
    found = solve_trials(scenario, problem, trials, batch, "Reversing each choice")
    prices = [_price(base, limit, found[limit, "lifted"], found.get((limit, "eased"))) for limit in limits]
    steering = (_steering(outcome, base, points, found[points]) for points in suspects)
    return Explanation(
        outcome,
        base,
        [SiteValue(site, site in base.sites, found[site], _rank(base, site, found[site])) for site in sites],
        prices,
        _bottleneck(outcome, base, prices, found.get("quickest"), batch),
        odd_assignments(outcome),
        min(
            filter(None, steering),
            key=lambda each: (not each.is_strong, len(each.points), each.without.cost),
            default=None,
        ),
    )


def reversal(problem: Problem, site: int, *, selected: bool) -> Trial:
    required, excluded = problem.required.copy(), problem.excluded.copy()
    required[site], excluded[site] = not selected, selected
    return Trial({"required": required, "excluded": excluded})


def _rank(base: Variant, site: int, other: Variant) -> Rank:
    """A plan that was found shows that the choice could be reversed. That it could not takes a proof."""
    selected = site in base.sites
    if not other.found:
        return "undecided" if other.status == "unknown" else "essential" if selected else "impossible"
    if (loss := other.loss(base)) <= NEARLY:
        if site in other.empty:
            return "unneeded"
        return "interchangeable" if loss >= -NEARLY else "burden" if selected else "preferable"
    if other.sure_loss(base) > NEARLY:
        return "firm" if selected else "inferior"
    return "undecided"


def _price(base: Variant, limit: Limit, lifted: Variant, eased: Variant | None) -> LimitPrice:
    # A gain within the gap might have been had with the limit in place.
    if lifted.found and -lifted.loss(base) > base.gap * sum(base.aims.values()):
        return LimitPrice(limit, lifted, eased, True)
    is_proved = base.status == "optimal" and lifted.status in ("optimal", "infeasible")
    return LimitPrice(limit, lifted, eased, False if is_proved else None)


def _bottleneck(
    outcome: Outcome, base: Variant, prices: list[LimitPrice], quickest: Variant | None, batch: Batch
) -> Bottleneck:
    problem, plan = outcome.problem, outcome.plan
    response = problem.response[plan.served, plan.serving]
    pairs = [outcome.pairs[k] for k in np.flatnonzero(response >= plan.radius * (1 - SAME))]

    def nearest(point: int) -> float:
        return float(np.sort(problem.response[point, ~problem.excluded])[problem.coverage[point] - 1])

    def is_quicker(variant: Variant) -> bool:
        return variant.found and rise(base.max_hours, variant.max_hours) < 0

    pairs.sort(key=lambda pair: -nearest(pair[0]))
    is_nearest = nearest(pairs[0][0]) >= plan.radius * (1 - SAME)
    holders = (price for price in prices if price.binds and is_quicker(price.lifted))
    holder, obstacle = min(holders, key=lambda price: price.lifted.max_hours, default=None), None
    quickest = quickest if quickest and is_quicker(quickest) else None
    if not (holder or quickest or is_nearest or base.gap or "covered" in base.aims):
        # An objective that cares little for time may leave a lifted limit's gain unused.
        trials = {price.limit: Trial(price.limit.lifted, quickest=True) for price in prices}
        found = solve_trials(
            outcome.scenario, problem, trials, batch, "Looking for what holds the response time"
        )
        quicker = (each for each in found.items() if is_quicker(each[1]))
        obstacle = min(quicker, key=lambda each: each[1].max_hours, default=None)
    return Bottleneck(pairs, is_nearest, holder, obstacle, quickest)


def _shares(problem: Problem) -> Floats:
    """A point is tiny only if both its stock and its weight are."""
    return np.maximum(*(amounts / (amounts.sum() or 1) for amounts in (problem.demand, problem.weight)))


def _tiny_demands(outcome: Outcome) -> Iterator[tuple[int, ...]]:
    """The farthest from their stock, alone and together, and those with a site to themselves."""
    problem, plan, shares = outcome.problem, outcome.plan, _shares(outcome.problem)
    if outcome.scenario.objective == "max-cover":  # which is free to leave them out
        return
    farthest = dict.fromkeys(
        plan.served[np.argsort(-problem.response[plan.served, plan.serving], kind="stable")].tolist()
    )
    tiny = [point for point in farthest if shares[point] <= TINY]
    yield from ((point,) for point in tiny[:_MOST_SUSPECTS])
    if together := tuple(np.array(tiny, dtype=int)[shares[tiny].cumsum() <= TINY].tolist()):
        yield together
    served = np.bincount(plan.serving, shares[plan.served], len(problem.site_names))
    kept = [
        site
        for site in np.unique(plan.serving).tolist()
        if served[site] <= TINY and not problem.required[site]
    ]
    for site in sorted(kept, key=lambda site: served[site])[:_MOST_SUSPECTS]:
        yield tuple(plan.served[plan.serving == site].tolist())


def _steering(outcome: Outcome, base: Variant, points: tuple[int, ...], without: Variant) -> Steering | None:
    if not without.found or without.sites == base.sites:
        return None
    problem, plan = outcome.problem, outcome.plan
    own = np.isin(plan.served, points)
    served, serving = plan.served[own], plan.serving[own]
    haulage = float(problem.haul_weight[served] * plan.shares[own] @ problem.tariff[served, serving])
    saving = -rise(base.cost - haulage, without.cost) if base.cost - haulage > SAME * base.cost else 0.0
    worse = without.worsening(base)
    gain = max((-worse[name] for name in base.aims if name != "cost"), default=0.0)
    moved = len(set(base.sites) - set(without.sites)) / len(base.sites)
    # A plan that is not proved could have been bettered by its gap with the points left in.
    saves, gains = saving >= STEERS_COST + base.gap, gain >= STEERS_AIM + base.gap
    share = float(_shares(problem)[list(points)].sum())
    return Steering(points, share, without, saves or moved >= STEERS_SITES) if saves or gains else None
