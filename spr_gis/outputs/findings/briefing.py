"""The plan that is shown first, for a reader who has one page: plain sentences that name no setting."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from spr_gis.analysis.scenarios import Outcome
from spr_gis.inputs.settings import DAYS_OF_COVER
from spr_gis.outputs.findings.assumptions import aim_of
from spr_gis.outputs.findings.explanation import slowest_sentence
from spr_gis.outputs.findings.holdings import empty_sites
from spr_gis.outputs.findings.plans import Plans
from spr_gis.outputs.findings.readable import Readable, percent
from spr_gis.wording import counted, figure, series, span

_EACH = 3  # drivers, and risks
_FEW_SITES = 6


@dataclass(frozen=True)
class Briefing:
    heading: str
    lead: str
    figures: dict[str, str]
    drivers: list[str]
    risks: list[str]
    caveats: list[str]

    @property
    def lists(self) -> dict[str, list[str]]:
        named = {"What drives it": self.drivers, "Main risks": self.risks, "Caveats": self.caveats}
        return {heading: texts for heading, texts in named.items() if texts}


def briefing(plans: Plans) -> Briefing:
    words, plan = plans.words, plans.shown.plan
    verdict = " ".join(section.verdict for section in plans.sections if section.verdict)
    if not plan.found:
        reason = verdict or plans.measure.reworded(plan.reason)
        return Briefing("There is no plan", reason, {}, [], [], list(filter(None, [plans.about.note])))
    drivers = [text for section in plans.sections for text in section.drivers]
    risks = [text for section in plans.sections for text in section.risks]
    return Briefing(
        f"Assessment; the figures and the map are of the {plans.shown.scenario.name} sites"
        if verdict
        else "Recommendation",
        verdict or " ".join(filter(None, _recommendation(plans, words))),
        _figures(plans, words),
        [*drivers, *_plain_drivers(plans, words, has_reasons=bool(drivers))][:_EACH],
        risks[:_EACH] or [_untested_risk(plans)],
        list(filter(None, _caveats(plans, is_assessed=bool(verdict)))),
    )


def _recommendation(plans: Plans, words: Readable) -> Iterator[str]:
    outcome = plans.shown
    plan, problem = outcome.plan, outcome.problem
    order = [k for k in np.argsort(-plan.stored, kind="stable") if plan.stored[k]]
    stocks = [f"{problem.site_names[plan.sites[k]]} ({words.stock(plan.stored[k])})" for k in order]
    hold = f"Hold {words.stock(plan.stored.sum())} at {counted(len(order), 'site')}"
    if len(order) == 1:
        yield f"{hold}: {problem.site_names[plan.sites[order[0]]]}."
    else:
        yield (
            f"{hold}: {series(stocks)}."
            if 0 < len(order) <= _FEW_SITES
            else f"{hold}, of which the largest are {series(stocks[:3])}."
        )
    if problem.built[plan.sites].any():
        added = outcome.new_room.sum()
        yield (
            f"Beyond the stores that exist, that takes {words.stock(added)} of new room."
            if added
            else "It all fits in the stores that exist."
        )
    whom = "Every place that is served" if len(plan.uncovered) else "Every place"
    if plan.radius:
        yield f"{whom} is then within {words.journey(plan.max_distance, plan.max_hours)} of its stock."
    else:
        yield f"{whom} then has its stock on the spot."
    yield from _cover(outcome, words)
    yield empty_sites(outcome, plans)


def _cover(outcome: Outcome, words: Readable) -> Iterator[str]:
    plan, problem, scenario = outcome.plan, outcome.problem, outcome.scenario
    days = outcome.days_of_cover[outcome.days_of_cover > 0]
    if len(plan.partly_served) and len(days):
        lasts = span(days, lambda each: figure(each, 3))
        yield f"The stock lasts {lasts} days, of the {figure(scenario.days)} that are wanted."
    elif problem.coverage.max() > 1:
        times = figure(plan.stored.sum() / (problem.demand.sum() - outcome.unserved or 1), 2)
        yield f"The stock is {times} times the demand, as a place's whole need is held at each of its sites."
    elif scenario.imports or scenario.days != DAYS_OF_COVER:
        yield f"That is {figure(scenario.days)} days of cover."
    if len(left := plan.uncovered):
        names = series((problem.demand_names[k] for k in left[np.argsort(-problem.demand[left])]), most=3)
        share = percent(problem.demand[left].sum() / problem.demand.sum(), 2)
        yield (
            f"Nothing is held for {names}: {words.stock(problem.demand[left].sum())}, or {share} of the "
            "demand."
        )


def _figures(plans: Plans, words: Readable) -> dict[str, str]:
    outcome, measure = plans.shown, plans.measure
    plan, amounts = outcome.plan, outcome.amounts
    figures = {
        "Stock": words.stock(plan.stored.sum()),
        "Sites with stock" if (plan.stored == 0).any() else "Sites": f"{(plan.stored > 0).sum():,}",
        "Response time" if measure.by_time else "Longest route": words.response(
            plan.max_distance, plan.max_hours
        ),
    }
    if plans.about.currency:  # a cost with no unit would tell a reader nothing
        return figures | {"Cost": words.money(plan.cost)}
    km, hours = (float(each @ amounts / (amounts.sum() or 1)) for each in plans.km_and_hours(outcome))
    return figures | {"Average haul": words.km(km) if measure.has_km else words.response(km, hours)}


def _plain_drivers(plans: Plans, words: Readable, *, has_reasons: bool) -> Iterator[str]:
    """What can be seen in the plan itself, with no further solve."""
    plan, problem = plans.shown.plan, plans.shown.problem
    if plan.radius and not has_reasons:
        point, site = plans.shown.pairs[int(problem.response[plan.served, plan.serving].argmax())]
        yield slowest_sentence(plans.shown, point, site, words)
    order = np.argsort(-problem.demand, kind="stable")
    shares = problem.demand[order].cumsum() / problem.demand.sum()
    count = int(np.searchsorted(shares, 0.5)) + 1
    who = series((problem.demand_names[point] for point in order[:count]), most=3)
    yield f"{who} {'needs' if count == 1 else 'need'} {percent(shares[count - 1], 2)} of all the stock."
    if (building := (plan.opening_cost or 0) + (plan.storage_cost or 0)) and plan.cost:
        yield (
            f"Opening sites and building storage make {percent(building / plan.cost, 2)} of the cost, and "
            "haulage the rest."
        )
    elif len(plan.sites) == problem.max_sites:
        yield f"The plan opens as many sites as the study allows: {len(plan.sites):,}."
    else:
        yield (
            f"The plan opens {len(plan.sites):,} of the {counted(len(problem.site_names), 'candidate site')}."
        )


def _untested_risk(plans: Plans) -> str:
    plan = plans.shown.plan
    name, share = (
        plans.shown.problem.site_names[plan.sites[plan.stored.argmax()]],
        plan.stored.max() / (plan.stored.sum() or 1),
    )
    return (
        f"{name} holds {percent(share, 2)} of the stock. The loss of a site or a line was not tested in this "
        "run."
    )


def _caveats(plans: Plans, *, is_assessed: bool) -> Iterator[str]:
    yield plans.about.note
    yield _proof(plans, is_assessed=is_assessed)
    tells_days = any(section.risks for section in plans.sections) and not plans.shown.scenario.imports
    days = [f"The full stock is taken to last {figure(plans.shown.scenario.days)} days."] * tells_days
    yield " ".join((*_travel(plans), _cost(plans), *days))
    said = " ".join(text for section in plans.sections for text in (*section.drivers, section.verdict))
    if others := [text for text in plans.warnings if text not in said]:
        yield (
            f"The run gave {counted(len(others), 'warning')}, which the analyst should clear before a "
            "decision."
        )


def _proof(plans: Plans, *, is_assessed: bool) -> str:
    plan, aim = plans.shown.plan, aim_of(plans.shown.scenario)
    if is_assessed:
        return f"Both plans seek {aim}" + (
            ", and each is proved best for its sites."
            if all(each.plan.status == "optimal" for each in plans.planned)
            else "; a search was stopped early."
        )
    candidates = counted(int((~plans.shown.problem.excluded).sum()), "candidate site")
    if plan.status == "optimal":
        return f"The plan is proved to give {aim}, within the analyst's limits and {candidates}."
    proof = (
        f"may be up to {percent(plan.gap, 2)} from"
        if plan.gap and plan.gap < 1
        else "is not proved to be near"
    )
    return f"The plan seeks {aim}, among {candidates}. The search was stopped early, so it {proof} the best."


def _travel(plans: Plans) -> Iterator[str]:
    measure, study = plans.measure, plans.case.study
    if study.straight_line:
        yield "Distances are straight lines, and real routes are longer."
    elif study.network and study.network.world:
        yield "Routes follow a coarse world map."
    if measure.by_time and study.network:
        yield "Times are for first supplies by the quickest route; the bulk goes by the cheapest, as drawn."
    elif not measure.has_hours:
        yield "Distances are weighted by the kind of line, and give no travel times."
    elif not measure.by_time:
        yield f"Times assume {figure(plans.about.speed_kmh)} km/h and no loading."
    yield "Lines are taken to carry any amount."


def _cost(plans: Plans) -> str:
    scenario, problem = plans.shown.scenario, plans.shown.problem
    hauls = {1.0: "once", 2.0: "twice"}.get(scenario.releases, f"{figure(scenario.releases)} times")
    if problem.most_outlay:
        budget = ", of which the budget limits only the building" if scenario.budget is not None else ""
        return f"Cost means building, and hauling the stock {hauls}{budget}."
    if plans.about.currency or plans.measure.is_priced:
        return f"Cost means hauling the stock {hauls}; building is not priced."
    return (
        f"Cost means stock times {'distance' if plans.measure.has_km else 'time'} hauled; building is not "
        "priced."
    )
