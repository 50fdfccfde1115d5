"""What a plan holds and pays for, in sentences: stores and new room, money, modes and days of cover."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from spr_gis.analysis.scenarios import Outcome
from spr_gis.location.problem.arcs import in_range
from spr_gis.outputs.findings.figures import amount, money
from spr_gis.outputs.findings.plans import Plans
from spr_gis.wording import counted, figure, listing, series, span

_MOST_NAMES = 30
_NOISE = 1e-9  # of the stock
_SOLVER_NOISE = 1e-6


def holdings(plans: Plans) -> Iterator[str]:
    """Only what the study's own settings and columns bring into play."""
    # An analysis has findings of its own, and may have dozens of plans.
    for outcome in [plans.shown] if plans.sections and plans.planned else plans.planned:
        if text := " ".join(
            filter(
                None,
                (each(outcome, plans) for each in (_room, empty_sites, _outlets, _spending, _modes, _cover)),
            )
        ):
            yield f"Scenario {outcome.scenario.name}: {text[0].lower()}{text[1:]}"


def _room(outcome: Outcome, plans: Plans) -> str:
    problem, plan, about = outcome.problem, outcome.plan, plans.about
    built = problem.built[plan.sites]
    if not built.any():
        return ""
    added = outcome.new_room
    order = [k for k in np.argsort(-added, kind="stable") if added[k]]
    stores = counted(int((built > 0).sum()), "existing store")
    held = np.minimum(plan.stored, built).sum()
    share = "all" if held >= built.sum() * (1 - _NOISE) else figure(held)
    units = "" if about.unit else " units"
    sentence = f"The plan fills {share} of the {amount(built.sum(), about)}{units} of room in the {stores}."
    if not order:
        return f"{sentence} No new room is built."
    places = (f"{problem.site_names[plan.sites[k]]} {'+' * bool(built[k])}{figure(added[k])}" for k in order)
    return (
        f"{sentence} New room for {amount(added.sum(), about)}{units}: {listing(places, most=_MOST_NAMES)}."
    )


def empty_sites(outcome: Outcome, plans: Plans) -> str:
    """The open sites that hold nothing, and why."""
    plan, by_cause = outcome.plan, defaultdict(list)
    for site in plan.sites[plan.stored == 0].tolist():
        by_cause[_why_empty(outcome, site, plans)].append(outcome.problem.site_names[site])
    return " ".join(
        f"The store at {names[0]} stands empty: {cause}."
        if len(names) == 1
        else f"The stores at {series(names)} stand empty: for each, {cause}."
        for cause, names in by_cause.items()
    )


def _why_empty(outcome: Outcome, site: int, plans: Plans) -> str:
    problem, words = outcome.problem, plans.words
    near = in_range(problem, slice(None), np.array([site]))[:, 0] & (problem.demand > 0)
    if site in outcome.plan.serving:
        return "it serves only places that need nothing"
    if not near.any():
        return "no place that needs stock is within its reach"
    if not (room := problem.room[site]):
        return "it has no room"
    if not problem.split and room < (least := problem.demand[near].min()):
        return (
            f"it has room for {words.stock(room)}, but each place's stock is held whole at one site, and the "
            f"least within its reach is {words.stock(least)}"
        )
    return (
        "using it would not better the plan"
        if outcome.plan.status == "optimal"
        else "the search stopped before it found a use for it"
    )


def _outlets(outcome: Outcome, plans: Plans) -> str:
    problem, plan = outcome.problem, outcome.plan
    is_slow = (problem.releasable < problem.max_capacity)[plan.sites]
    full = plan.sites[is_slow & (plan.stored >= problem.releasable[plan.sites] * (1 - _SOLVER_NOISE))]
    if not len(full):
        return ""
    names = listing(plans.sites["name"][full], most=_MOST_NAMES)
    return (
        f"The release_rate limits the stock at {names}: no more could leave in {figure(problem.days)} days."
    )


def _spending(outcome: Outcome, plans: Plans) -> str:
    plan, scenario = outcome.plan, outcome.scenario
    if not (plans.about.currency or plan.storage_cost):
        return ""
    times = {1.0: "", 2.0: " twice"}.get(scenario.releases, f" {figure(scenario.releases)} times")
    parts = {
        "open sites": plan.opening_cost,
        "build storage": plan.storage_cost,
        f"haul the stock{times}": plan.haulage,
    }
    shares = listing(f"{figure(cost)} to {what}" for what, cost in parts.items() if cost)
    sentence = f"It costs {money(plan.cost, plans.about)}" + (f": {shares}." if shares else ".")
    if scenario.budget is None:
        return sentence
    spent = (plan.opening_cost or 0) + (plan.storage_cost or 0)
    return f"{sentence} Building takes {figure(spent)} of the budget of {figure(scenario.budget)}."


def _modes(outcome: Outcome, plans: Plans) -> str:
    shares = plans.mode_shares(outcome)
    if len(shares) < 2 or not any(shares.values()):
        return ""
    return f"The haul goes {listing(f'{share:.0%} by {mode}' for mode, share in shares.items())}."


def _cover(outcome: Outcome, plans: Plans) -> str:
    days, wanted = outcome.days_of_cover, outcome.scenario.days
    short = (days > 0) & (days < wanted * (1 - _NOISE))
    if not short.any():
        return ""
    whom = "every point" if short[days >= 0].all() else listing(plans.demand["name"][short])
    return f"The stock gives {span(days[short])} days to {whom}, in place of {figure(wanted)}."
