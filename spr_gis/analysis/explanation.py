"""Why a plan is as it is: what each site and each limit is worth, and what sets its response time."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np

from spr_gis.analysis.journal import Batch
from spr_gis.analysis.limits import Limit, limits_of
from spr_gis.analysis.oddities import Oddity, odd_assignments
from spr_gis.analysis.scenarios import Outcome
from spr_gis.analysis.variants import SAME, Trial, Variant, aims, rise, solve_trials
from spr_gis.analysis.workers import cores
from spr_gis.arrays import Floats
from spr_gis.location import Problem
from spr_gis.progress import note
from spr_gis.wording import figure

NEARLY = 0.01  # a plan within this share of another, in each figure that counts, is nearly as good
TINY = 0.01  # of all the demand
# It steers a plan if the others would be served this much cheaper without it, or else if the aim would gain
# this much and this share of the sites would move.
STEERS_COST, STEERS_AIM, STEERS_SITES = 0.05, 0.2, 0.2
_MOST_SUSPECTS = 3  # of each kind
_LONG_SECONDS = 120

Rank = Literal["essential", "firm", "interchangeable", "inferior", "impossible", "undecided"]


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
    holders: list[tuple[Limit, Variant]]  # the limits without which the plan is quicker; the quickest first
    quickest: Variant | None  # a quicker plan within the same limits


@dataclass(frozen=True)
class Steering:
    """A tiny demand, and the plan without it."""

    points: tuple[int, ...]
    share: float
    without: Variant
    saving: float  # as a share of what the plan spends on all the others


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
    trials |= {site: _reversal(problem, site, selected=site in base.sites) for site in sites}
    if (
        scenario.time_limit
        and (seconds := len(trials) * scenario.time_limit / (batch.workers or cores())) > _LONG_SECONDS
    ):
        note(
            f"Explaining takes {len(trials):,} solves, and up to {figure(seconds / 60, 2)} minutes at this "
            "time limit."
        )
    found = solve_trials(scenario, problem, trials, batch, "Reversing each choice")
    prices = [
        _price(outcome, base, limit, found[limit, "lifted"], found.get((limit, "eased"))) for limit in limits
    ]
    steering = (_steering(outcome, base, points, found[points]) for points in suspects)
    return Explanation(
        outcome,
        base,
        [
            SiteValue(site, site in base.sites, found[site], _rank(outcome, base, site, found[site]))
            for site in sites
        ],
        prices,
        _bottleneck(outcome, base, prices, found.get("quickest"), batch),
        odd_assignments(outcome),
        min(filter(None, steering), key=lambda each: (len(each.points), -each.saving), default=None),
    )


def _reversal(problem: Problem, site: int, *, selected: bool) -> Trial:
    required, excluded = problem.required.copy(), problem.excluded.copy()
    required[site], excluded[site] = not selected, selected
    return Trial({"required": required, "excluded": excluded})


def _rank(outcome: Outcome, base: Variant, site: int, other: Variant) -> Rank:
    """A plan that was found shows a site to be interchangeable. Every other rank takes a proof."""
    selected = site in base.sites
    if not other.found:
        return "undecided" if other.status == "unknown" else "essential" if selected else "impossible"
    if other.loss(base, outcome.scenario) <= NEARLY:
        return "inferior" if site in other.empty else "interchangeable"
    if other.sure_loss(base, outcome.scenario) > NEARLY:
        return "firm" if selected else "inferior"
    return "undecided"


def _price(
    outcome: Outcome, base: Variant, limit: Limit, lifted: Variant, eased: Variant | None
) -> LimitPrice:
    scenario = outcome.scenario
    if lifted.found and base.sure_loss(lifted, scenario) > 0:
        return LimitPrice(limit, lifted, eased, True)
    is_proved = base.status == lifted.status == "optimal"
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
    holders = [(price.limit, price.lifted) for price in prices if price.binds and is_quicker(price.lifted)]
    quickest = quickest if quickest and is_quicker(quickest) else None
    if (
        not (holders or quickest or is_nearest)
        and base.status == "optimal"
        and "covered" not in aims(outcome.scenario)
    ):
        # An objective that cares little for time may leave a lifted limit's gain unused.
        trials = {price.limit: Trial(price.limit.lifted, quickest=True) for price in prices}
        found = solve_trials(
            outcome.scenario, problem, trials, batch, "Looking for what holds the response time"
        )
        holders = [(limit, variant) for limit, variant in found.items() if is_quicker(variant)]
    return Bottleneck(pairs, is_nearest, sorted(holders, key=lambda each: each[1].max_hours), quickest)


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
    gain = max((-worse[name] for name in aims(outcome.scenario) if name != "cost"), default=0.0)
    moved = len(set(base.sites) - set(without.sites)) / len(base.sites)
    # A plan that is not proved could have been bettered by its gap with the points left in.
    if saving < STEERS_COST + base.gap and (gain < STEERS_AIM + base.gap or moved < STEERS_SITES):
        return None
    return Steering(points, float(_shares(problem)[list(points)].sum()), without, saving)
