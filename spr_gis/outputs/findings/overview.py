"""What the plans say together, in words and short tables."""

from collections import defaultdict

import numpy as np
import pandas as pd

from spr_gis.analysis.scenarios import Outcome
from spr_gis.inputs.settings import GroupLimit
from spr_gis.outputs.findings.charts import Bars
from spr_gis.outputs.findings.differences import swaps
from spr_gis.outputs.findings.figures import amount, cost_heading, money, short_table, stock_heading
from spr_gis.outputs.findings.holdings import holdings
from spr_gis.outputs.findings.plans import Plans
from spr_gis.outputs.findings.section import Section
from spr_gis.wording import counted, figure, listing, series

_FEW_NAMES, _MOST_NAMES = 6, 30
_MOST_TYPES, _MOST_BARS = 12, 40
_AIMS = {
    "median": "Least cost",
    "center": "Shortest response",
    "cover": "Fewest sites",
    "max-cover": "Most demand covered",
}


def overview(plans: Plans) -> Section:
    short_tables = {"Scenarios": _side_by_side(plans)}
    if (counts := _counts_by_type(plans)) is not None:
        short_tables["Open sites by type"] = counts
    findings = (
        *_shortcomings(plans),
        *weighting(plans),
        *holdings(plans),
        *_common_sites(plans),
        *_coinciding(plans),
        *_additions(plans),
        *_agreement(plans),
    )
    return Section(plans.about.title, findings, short_tables=short_tables)


def brief(outcome: Outcome, plans: Plans) -> str:
    """A scenario's aim and limits in one line."""
    scenario, about = outcome.scenario, plans.about
    aim = _AIMS.get(scenario.objective) or "Time {:.0%}, cost {:.0%}".format(*scenario.goal_weights)
    limits = [
        scenario.max_sites
        and f"{'exactly' if scenario.exact_sites else 'at most'} {counted(scenario.max_sites, 'site')}",
        scenario.min_capacity and f"at least {amount(scenario.min_capacity, about)} at each",
        scenario.max_capacity and f"at most {amount(scenario.max_capacity, about)} at each",
        scenario.max_distance is not None and f"within {figure(scenario.max_distance)} {plans.measure.km}",
        scenario.max_hours is not None and f"within {figure(scenario.max_hours)} hours",
        scenario.split and "a point may draw on several sites",
        *(group_limit(limit) for limit in scenario.group_limits),
        scenario.coverage > 1 and f"{scenario.coverage} sites for each point",
        scenario.budget is not None and f"a budget of {money(scenario.budget, about)}",
    ]
    return "; ".join([aim, *(limit for limit in limits if isinstance(limit, str))]) + "."


def group_limit(limit: GroupLimit) -> str:
    least = f"at least {limit.min_sites}" if limit.min_sites else ""
    most = "" if limit.max_sites is None else f"at most {limit.max_sites}"
    group = f"each {limit.column}" if limit.value is None else f"{limit.column} {limit.value}"
    return f"{' and '.join(filter(None, (least, most)))} in {group}"


def weighting(plans: Plans) -> list[str]:
    if plans.measure.by_time:
        return list(plans.measure.notes)
    return [
        f"{note} They give no travel times: the hours in the tables are only weighted km divided by "
        f"{figure(plans.about.speed_kmh)} km/h."
        for note in plans.measure.notes
    ]


def verdict(outcome: Outcome, plans: Plans) -> str:
    plan = outcome.plan
    if plan.status == "feasible":
        return f"Stopped early, within {plan.gap:.2%} of the best"
    return "Proved optimal" if plan.found else plans.measure.reworded(f"No plan. {plan.reason}")


def key_figures(outcome: Outcome, plans: Plans) -> dict[str, str]:
    plan, about, measure = outcome.plan, plans.about, plans.measure
    if not plan.found:
        return {}
    hours = f" ({plan.max_hours:.1f} h)" if measure.has_hours and not measure.by_time else ""
    response = "Response time" if measure.by_time else f"Longest route{hours}"
    figures = {
        "Sites": f"{len(plan.sites):,}"
        + (f" ({empty:,} empty)" if (empty := (plan.stored == 0).sum()) else ""),
        stock_heading("Stock", about): figure(plan.stored.sum()),
        response: f"{figure(plan.radius)} {measure.response_unit}",
        cost_heading("Cost", about, measure): figure(plan.cost),
    }
    if plan.opening_cost:
        figures["Of which opening costs"] = figure(plan.opening_cost)
    if plan.storage_cost:
        figures["Of which storage"] = figure(plan.storage_cost)
    if len(plan.uncovered):
        figures["Points unserved"] = f"{len(plan.uncovered):,}"
    return figures


def stock_by_site(plans: Plans, rows: int) -> pd.DataFrame:
    """The sites of the scenario shown first, largest first."""
    table = plans.site_table
    chosen = table[(table["scenario"] == plans.shown.scenario.name) & table["selected"]]
    chosen = chosen.sort_values("stored", ascending=False, kind="stable")
    headings = {"name": "Site"} | ({"type": "Type"} if "type" in plans.sites else {})
    headings |= {"stored": stock_heading("Stock", plans.about)}
    if plans.shown.problem.built_capacity is not None:
        headings |= {"built_capacity": "Room built", "added_capacity": "New room"}
    headings |= {"serves": "Points served"}
    return short_table(chosen, headings, rows=rows)


def stock_chart(plans: Plans) -> Bars:
    plan, names = plans.shown.plan, plans.shown.problem.site_names
    order = np.argsort(-plan.stored, kind="stable")[:_MOST_BARS]
    rest = f" The workbook lists {len(plan.sites) - len(order):,} smaller ones too." * (
        len(plan.sites) > len(order)
    )
    return Bars(
        f"The stock at each site in scenario {plans.shown.scenario.name}.{rest}",
        [names[site] for site in plan.sites[order]],
        plan.stored[order].tolist(),
        stock_heading("Stock", plans.about),
        is_aside=all(section.reasons for section in plans.sections),  # whose table has the stocks
    )


def _side_by_side(plans: Plans) -> pd.DataFrame:
    table = plans.scenario_table
    headings = {
        "scenario": "Scenario",
        "status": "Status",
        "sites": "Sites",
        **plans.measure.headings("Longest", "max_distance", "hours"),
        "cost": cost_heading("Cost", plans.about, plans.measure),
        "largest_stock": "Largest stock",
    }
    return short_table(table.round({"hours": 2}), headings, rows=len(table))


def _counts_by_type(plans: Plans) -> pd.DataFrame | None:
    if "type" not in plans.sites or not plans.planned or plans.sites["type"].nunique() > _MOST_TYPES:
        return None
    kinds = plans.sites["type"].replace("", "no type")
    counts = pd.DataFrame(
        [kinds.iloc[outcome.plan.sites].value_counts() for outcome in plans.planned], columns=kinds.unique()
    )
    counts = counts.fillna(0).astype(int).reset_index(drop=True)
    counts.insert(0, "Scenario", [outcome.scenario.name for outcome in plans.planned], allow_duplicates=True)
    return counts


def _shortcomings(plans: Plans) -> list[str]:
    sentences = []
    for outcome in plans.outcomes:
        name, uncovered = outcome.scenario.name, outcome.plan.uncovered
        if outcome.plan.status != "optimal":
            sentences.append(f"Scenario {name}: {verdict(outcome, plans).removesuffix('.')}.")
        leaves = f"Scenario {name} leaves {amount(outcome.unserved, plans.about)} unserved"
        names = listing(plans.demand["name"][uncovered])
        if len(outcome.plan.partly_served):
            sentences.append(f"{leaves}." + (f" Nothing is held for {names}." if names else ""))
        elif names:
            sentences.append(f"{leaves}: {names}.")
    return sentences


def _common_sites(plans: Plans) -> list[str]:
    if len(plans.planned) < 2 or any(section.verdict for section in plans.sections):  # which tells the same
        return []
    times = np.bincount(
        np.concatenate([each.plan.sites for each in plans.planned]), minlength=len(plans.sites)
    )
    common = plans.sites["name"][times == len(plans.planned)]
    names = f": {listing(common)}" if 0 < len(common) <= _FEW_NAMES else ""
    every = "both" if len(plans.planned) == 2 else f"all {len(plans.planned)}"
    sentences = [
        f"Common to {every} plans: {counted(len(common), 'site') if len(common) else 'no site'}{names}."
    ]
    alike = defaultdict(list)
    for outcome in plans.planned:
        if moves := swaps(plans.shown.plan.sites, outcome.plan.sites, outcome.problem.site_names):
            alike[moves].append(outcome.scenario.name)
    if len(alike) <= _FEW_NAMES:
        sentences += [
            f"From scenario {plans.shown.scenario.name} to {series(names)}: {moves}."
            for moves, names in alike.items()
        ]
    return sentences


def _coinciding(plans: Plans) -> list[str]:
    groups = defaultdict(list)
    for outcome in plans.planned:
        plan = outcome.plan
        groups[f"{plan.cost:.9g}", plan.radius, len(plan.sites), outcome.problem.demand.tobytes()].append(
            outcome
        )
    sentences = []
    for *others, last in (group for group in groups.values() if len(group) > 1):
        same = all(np.array_equal(other.plan.serving, last.plan.serving) for other in others)
        names = listing((other.scenario.name for other in others), most=_MOST_NAMES)
        how = "give the same plan" if same else "give equally good plans, which differ only by a tie"
        sentences.append(f"Scenarios {names} and {last.scenario.name} {how}.")
    return sentences


def _additions(plans: Plans) -> list[str]:
    sentences = []
    for outcome in plans.planned:
        required, sites = outcome.problem.required, outcome.plan.sites
        has_choice = not (required | outcome.problem.excluded).all()
        if required.any() and has_choice and not outcome.problem.built.any():  # else `holdings` tells it
            added = listing(plans.sites["name"][sites[~required[sites]]], most=_MOST_NAMES) or "nothing"
            kept = counted(int(required.sum()), "required site")
            sentences.append(f"To the {kept}, scenario {outcome.scenario.name} adds {added}.")
    return sentences


def _agreement(plans: Plans) -> list[str]:
    if plans.existing is None or not plans.planned:
        return []
    if plans.existing["site"].isin(plans.sites["id"][plans.shown.problem.required]).all():
        return []  # they were not the model's choice

    def matched(outcome: Outcome) -> pd.Series:
        assert plans.existing is not None
        return plans.existing["name"][plans.existing["site"].isin(plans.sites["id"][outcome.plan.sites])]

    names = matched(plans.shown)
    sentence = (
        f"Scenario {plans.shown.scenario.name} opens a site at {len(names)} of the "
        f"{counted(len(plans.existing), 'existing base')}"
        + (f": {listing(names, most=_MOST_NAMES)}." if len(names) else ".")
    )
    counts = [len(matched(outcome)) for outcome in plans.planned]
    spread = f" Across the scenarios it is {min(counts)} to {max(counts)}." if len(set(counts)) > 1 else ""
    return [sentence + spread]
