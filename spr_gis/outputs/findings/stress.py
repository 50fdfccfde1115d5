"""Outages as ranked tables and layers."""

import math

import numpy as np
import pandas as pd
from geopandas import GeoDataFrame

from spr_gis.analysis.case import Case
from spr_gis.analysis.outages import Stress
from spr_gis.analysis.scenarios import Outcome
from spr_gis.analysis.variants import SAME
from spr_gis.outputs.findings.figures import MOST_ROWS, cell, cost_heading, plain, short_table, stock_heading
from spr_gis.outputs.findings.readable import Readable
from spr_gis.outputs.findings.section import Section
from spr_gis.outputs.findings.themes import GREY, ORANGE, PINK, RED, Shape, Symbol, Theme
from spr_gis.wording import figure, series

_METHOD = (
    "Each open site, and each stretch of line between junctions that the plan's routes use, is taken out in "
    "turn; track alongside goes with it, but for a place's own yards. Every point then calls for what the "
    "plan held for it, which lasts {days} days in full. The days shown are what the worst off can be given "
    "{range}, however the stock is shared. First supplies come from the nearest stock left. The shortfall is "
    "what cannot be delivered from anywhere. Losses rank by the demand that is cut off, then by the stock "
    "that is out of some points' range, then by the slowest response, then by the mean delay. A corridor is "
    "named by its largest route, and how far along that it lies."
)
_TOOLTIP = ("rank", "name", "cut_off_points", "days_in_range", "delayed_point", "shortfall")
_CONSEQUENCE = ["cut_off_points", "days_in_range", "delayed_point", "delay_hours", "shortfall"]
_WORST = 5


def stress_section(stress: Stress, case: Case) -> Section:
    outcome, words = stress.outcome, Readable.of_case(case)
    scenario, reach = outcome.scenario.name, _range(outcome, words)
    stocked = stress.sites[stress.sites["stored"] > 0]
    risks = [_site_risk(stocked, outcome, reach, words)] if len(stocked) else []
    tables = {"site_outages": plain(stress.sites)}
    short_tables = {"The worst sites to lose": _ranking(stocked, "Site", words)}
    themes = [_theme("site_outages", "Loss of a site", stress.sites.assign(scenario=scenario), "point")]
    findings = []
    if stress.corridors is None:
        findings.append("Corridors were not tested, because the distances do not come from a network.")
    elif len(stress.corridors):
        corridors = stress.corridors.assign(name=stress.corridors["name"].map(words.measure.reworded))
        risks.append(_corridor_risk(corridors, reach, words))
        tables["corridor_outages"] = plain(corridors)
        caption = "The worst corridors to lose; of those with the same effect, the longest"
        short_tables[caption] = _ranking(corridors.drop_duplicates(_CONSEQUENCE), "Corridor", words).drop(
            columns="Rank"
        )
        themes.append(
            _theme("corridor_outages", "Loss of a corridor", corridors.assign(scenario=scenario), "line")
        )
    if stress.doubled and stress.doubled_sites is not None:
        cover = pd.DataFrame([_cover(outcome, stress.sites), _cover(stress.doubled, stress.doubled_sites)])
        findings.append(_price_of_cover(cover, stress.doubled, words))
        tables["coverage"] = cover
        short_tables["Two sites for each point"] = _cover_table(cover, words)
    elif stress.doubled:
        findings.append(words.measure.reworded(f"Coverage 2 has no plan. {stress.doubled.plan.reason}"))
    return Section(
        f"Outages in scenario {scenario}",
        (*risks, *findings),
        _METHOD.format(range=reach or "from anywhere", days=figure(outcome.scenario.days)),
        tables,
        {caption: table for caption, table in short_tables.items() if len(table)},
        tuple(theme for theme in themes if theme.frame.geometry.notna().all()),
        risks=tuple(risks),
    )


def _range(outcome: Outcome, words: Readable) -> str:
    km, hours = outcome.problem.max_distance, outcome.problem.max_hours
    limits = [words.km(km)] * (km < math.inf) + [f"{figure(hours)} hours"] * (hours < math.inf)
    return f"within {' and '.join(limits)}" if limits else ""


def _ranking(ranked: GeoDataFrame, noun: str, words: Readable) -> pd.DataFrame:
    measure, top = words.measure, plain(ranked).head(MOST_ROWS)
    hit = [
        f"Cut off: {_cut_off(row.cut_off_points)}"
        if row.cut_off
        else row.delayed_point
        and f"{row.delayed_point}, {words.response(row.delayed_km, row.delayed_hours)} from stock"
        for row in top.itertuples()
    ]
    headings = {
        "rank": "Rank",
        "name": noun,
        "hit": "Worst hit",
        **({"delay_hours": "Delay (hours)"} if measure.has_hours else {}),
        "days_in_range": "Days of cover",
        "shortfall": stock_heading("Shortfall", words.about),
    }
    shown = top.assign(hit=hit, delay_hours=top["delay_hours"].where(top["cut_off"] == 0))
    return short_table(shown.round({"delay_hours": 1, "days_in_range": 1}), headings)


def _cut_off(names: str, most: int = 3) -> str:
    return series(names.split("; "), most=most)


def _effect(loss: pd.Series, reach: str, words: Readable) -> str:
    """What follows "losing it"."""
    if loss["cut_off"]:
        return f"cuts off {_cut_off(loss['cut_off_points'])}"
    effects = []
    if loss["worst_off"]:
        days = f"{figure(loss['days_in_range'], 2)} days of stock" if loss["days_in_range"] else "no stock"
        effects.append(f"leaves {loss['worst_off']} with {days} {reach}".strip())
    if loss["delayed_point"] and (not effects or loss["delayed_hours"] == loss["worst_hours"]):
        way = words.journey(loss["delayed_km"], loss["delayed_hours"])
        effects.append(f"puts {loss['delayed_point']} {way} from the nearest stock")
    return ", and ".join(effects)


def _site_risk(sites: GeoDataFrame, outcome: Outcome, reach: str, words: Readable) -> str:
    worst, largest = sites.iloc[0], sites.loc[sites["shortfall"].idxmax()]
    if len(sites) == 1:
        return f"All the stock is at {worst['name']}, so losing that site leaves nothing."
    is_slower = worst["worst_hours"] > (outcome.plan.max_hours or 0.0) * (1 + SAME)
    if worst["worst_off"] or is_slower:
        first = (
            f"In a crisis, the worst site to lose is {worst['name']}: that {_effect(worst, reach, words)}."
        )
    else:
        first = (
            "Whichever one site is lost, first supplies still reach every place within the plan's response "
            "time."
        )
    if not largest["shortfall"]:
        return f"{first} The others always hold enough in all."
    days = f"{figure(largest['days_if_even'], 2)} of {figure(outcome.scenario.days)} days"
    whom = "for the places that the plan serves" if len(outcome.plan.uncovered) else "for all"
    return f"{first} The most stock goes with {largest['name']}, which leaves {days} {whom}."


def _corridor_risk(corridors: GeoDataFrame, reach: str, words: Readable) -> str:
    alone = corridors[corridors["cut_off"] > 0]
    if len(alone):
        # A break is likelier on a long line than on the last few metres of one.
        groups = alone.groupby("cut_off_points").agg(
            km=("length_km", "sum"), need=("cut_off_demand", "first")
        )
        order = (groups["km"] * groups["need"]).sort_values(ascending=False).index
        told = [
            f"{_cut_off(names)} ({words.km(groups['km'][names])} with no way round)" for names in order[:1]
        ]
        told += [f"{_cut_off(names, most=2)} ({words.km(groups['km'][names])})" for names in order[1:3]]
        more = f", among {len(order):,} such cases" * (len(order) > 3)
        return f"One break in a line can cut off {'; '.join(told)}{more}."
    if effect := _effect(corridors.iloc[0], reach, words):
        route = corridors["name"][0].rpartition(", ")[0]
        return f"No one break in a line cuts a place off. The worst, on the route {route}, {effect}."
    return "No one break in a line cuts a place off, or delays its first supplies."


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


def _cover_table(cover: pd.DataFrame, words: Readable) -> pd.DataFrame:
    measure = words.measure
    worst = cover[measure.response("worst_km", "worst_hours")]
    worst = worst.map(cell).mask(np.isinf(worst), "cut off") if np.isinf(worst).any() else worst
    headings = {
        "scenario": "Scenario",
        "stock": stock_heading("Stock", words.about),
        "cost": cost_heading("Cost", words.about, measure),
        measure.response("max_distance", "hours"): f"Longest ({measure.response_unit})",
        "worst_shortfall": "Worst shortfall",
        "worst": f"Worst after a loss ({measure.response_unit})",
    }
    return short_table(cover.assign(worst=worst), headings)


def _price_of_cover(cover: pd.DataFrame, doubled: Outcome, words: Readable) -> str:
    one, two, plan = cover.iloc[0], cover.iloc[1], doubled.plan
    proof = "" if plan.status == "optimal" else f" That plan is within {plan.gap:.1%} of the best."
    return (
        f"Holding each point's stock at two sites takes {words.stock(two['stock'])} in place of "
        f"{words.stock(one['stock'])}, costs {words.cost(two['cost'])} in place of "
        f"{words.cost(one['cost'])}, and reaches as far as "
        f"{words.journey(plan.max_distance, plan.max_hours)}. The worst shortfall on losing a site goes from "
        f"{words.stock(one['worst_shortfall'])} to {words.stock(two['worst_shortfall'])}.{proof}"
    )


def _theme(name: str, title: str, ranked: GeoDataFrame, shape: Shape) -> Theme:
    rings = shape == "point"  # round the plan's own site symbols
    if rings:
        labels = ("The worst to lose", f"The next {_WORST - 1}", "The rest: no ring")
        symbols = tuple(map(Symbol, labels, (RED, ORANGE, GREY), (48, 38, 0), [True] * 3))
        number = np.select([ranked["rank"] == 1, ranked["rank"] <= _WORST], [0, 1], 2)
    else:
        labels = ("Cuts a point off", "Leaves a point short in range", "Has a way round")
        symbols = tuple(map(Symbol, labels, (RED, PINK, GREY), (11, 9, 3)))
        number = np.select([ranked["cut_off"] > 0, ranked["worst_off"] != ""], [0, 1], 2)
    frame = ranked.assign(severity=np.array([symbol.label for symbol in symbols])[number])
    return Theme(
        name, title, frame, shape, "severity", symbols, tooltip=_TOOLTIP, by_scenario=True, underlay=not rings
    )
