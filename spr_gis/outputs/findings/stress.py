"""Outages as ranked tables and layers."""

import numpy as np
import pandas as pd
from geopandas import GeoDataFrame

from spr_gis.analysis.case import Case
from spr_gis.analysis.outages import Stress
from spr_gis.analysis.scenarios import Outcome
from spr_gis.inputs.settings import About
from spr_gis.outputs.findings.figures import amount, cost_heading, plain, short_table, stock_heading
from spr_gis.outputs.findings.measure import Measure
from spr_gis.outputs.findings.section import Section
from spr_gis.outputs.findings.themes import GREY, ORANGE, RED, Shape, Symbol, Theme
from spr_gis.wording import figure

_METHOD = (
    "Each open site, and each stretch of line that the plan's routes use, is taken out in turn. Every "
    "point then calls for as much of its demand as the plan held for it, from the stock that remains, by the "
    "cheapest routes left and at any range. A shortage is shared in proportion to demand. The worst response "
    "is the longest wait for a point's first supplies; the extra haul is what the delivered stock costs to "
    "move beyond the usual."
)
_IMPACT = ("rank", "name", "shortfall", "worst_km", "worst_hours", "extra_haul")
_WORST = 5


def stress_section(stress: Stress, case: Case) -> Section:
    about, measure = case.study, Measure.of_case(case)
    impact = {
        "shortfall": stock_heading("Shortfall", about),
        **measure.headings("Worst", "worst_km", "worst_hours"),
        "extra_haul": cost_heading("Extra haul", about, measure),
    }
    scenario = stress.outcome.scenario.name
    findings = [_worst_loss("site", stress.sites, stress.outcome, about, measure)]
    tables = {"site_outages": plain(stress.sites)}
    short_tables = {
        "The worst sites to lose": short_table(stress.sites, {"rank": "Rank", "name": "Site", **impact})
    }
    themes = [_theme("site_outages", "Loss of a site", stress.sites.assign(scenario=scenario), "point")]
    if stress.corridors is None:
        findings.append("Corridors were not tested, because the distances do not come from a network.")
    elif len(stress.corridors):
        corridors = stress.corridors.assign(name=stress.corridors["name"].map(measure.reworded))
        findings.append(_worst_loss("corridor", corridors, stress.outcome, about, measure))
        tables["corridor_outages"] = plain(corridors)
        headings = {"rank": "Rank", "name": "Corridor", **impact}
        short_tables["The worst corridors to lose"] = short_table(corridors, headings)
        corridors = corridors.assign(scenario=scenario)
        themes.append(_theme("corridor_outages", "Loss of a corridor", corridors, "line"))
    if stress.doubled and stress.doubled_sites is not None:
        cover = pd.DataFrame(
            [_cover(stress.outcome, stress.sites), _cover(stress.doubled, stress.doubled_sites)]
        )
        findings.append(_price_of_cover(cover, stress.doubled, about, measure))
        tables["coverage"] = cover
        short_tables["Two sites for each point"] = short_table(
            cover,
            {
                "scenario": "Scenario",
                "stock": stock_heading("Stock", about),
                "cost": cost_heading("Cost", about, measure),
                measure.response("max_distance", "hours"): f"Longest ({measure.response_unit})",
                "worst_shortfall": "Worst shortfall",
                measure.response("worst_km", "worst_hours"): f"Worst after a loss ({measure.response_unit})",
            },
        )
    elif stress.doubled:
        findings.append(measure.reworded(f"Coverage 2 has no plan. {stress.doubled.plan.reason}"))
    drawable = tuple(theme for theme in themes if theme.frame.geometry.notna().all())
    title = f"Outages in scenario {scenario}"
    return Section(title, tuple(findings), _METHOD, tables, short_tables, drawable)


def _worst_loss(noun: str, ranked: GeoDataFrame, outcome: Outcome, about: About, measure: Measure) -> str:
    worst = ranked.iloc[0]
    short = (
        f"{amount(worst['shortfall'], about)} of demand goes unmet"
        if worst["shortfall"]
        else "all demand is met"
    )
    if outcome.unserved:
        more = f"{amount(worst['shortfall'], about)} more" if worst["shortfall"] else "no more"
        short = (
            f"{more} goes unmet, beyond the {amount(outcome.unserved, about)} that the plan leaves unserved"
        )
    slowest = ranked.loc[ranked["worst_hours"].fillna(0).idxmax()]
    sentence = f"The worst {noun} to lose is {worst['name']}: {short}."
    if np.isnan(slowest["worst_hours"]):
        return sentence
    hours = f", or {slowest['worst_hours']:.1f} hours" if measure.has_hours and not measure.by_time else ""
    return (
        f"{sentence} The slowest response follows the loss of {slowest['name']}: "
        f"{figure(slowest[measure.response('worst_km', 'worst_hours')])} {measure.response_unit}{hours}."
    )


def _cover(outcome: Outcome, losses: GeoDataFrame) -> dict[str, object]:
    return {
        "scenario": outcome.scenario.name,
        "status": outcome.plan.status,
        "sites": len(outcome.plan.sites),
        "stock": outcome.plan.stored.sum(),
        "cost": outcome.plan.cost,
        "max_distance": outcome.plan.max_distance if outcome.problem.has_km else np.nan,
        "hours": outcome.plan.max_hours,
        "worst_shortfall": losses["shortfall"].max(),
        "worst_km": losses["worst_km"].max(),
        "worst_hours": losses["worst_hours"].max(),
    }


def _price_of_cover(cover: pd.DataFrame, doubled: Outcome, about: About, measure: Measure) -> str:
    one, two = cover.iloc[0], cover.iloc[1]
    proof = (
        ""
        if doubled.plan.status == "optimal"
        else f" That plan is within {doubled.plan.gap:.1%} of the best."
    )
    return (
        f"Coverage 2 takes {amount(two['stock'], about)} of stock in place of {figure(one['stock'])}, costs "
        f"{figure(two['cost'])} in place of {figure(one['cost'])}, and reaches as far as "
        f"{figure(doubled.plan.radius)} {measure.response_unit}. The worst shortfall on losing a site goes "
        f"from {figure(one['worst_shortfall'])} to {figure(two['worst_shortfall'])}.{proof}"
    )


def _theme(name: str, title: str, ranked: GeoDataFrame, shape: Shape) -> Theme:
    first = f"The {_WORST} worst" if len(ranked) > _WORST else "Each one tested"
    labels = (first, f"The next {_WORST}", "The rest")
    classes = np.array(labels)[np.minimum((ranked["rank"] - 1) // _WORST, 2)]
    rings = shape == "point"  # round the plan's own site symbols
    sizes = (46, 36, 12) if rings else (9, 6, 4)
    symbols = tuple(map(Symbol, labels, (RED, ORANGE, GREY), sizes, [rings] * 3))
    frame = ranked.assign(severity=classes)
    return Theme(
        name, title, frame, shape, "severity", symbols, tooltip=_IMPACT, by_scenario=True, underlay=not rings
    )
