"""The differences between two sets of results, in words, tables and layers."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd
from geopandas import GeoDataFrame

from spr_gis.analysis import compare
from spr_gis.analysis.compare import Moved, Snapshot
from spr_gis.inputs.headers import fold
from spr_gis.inputs.settings import About
from spr_gis.outputs.findings.figures import (
    cell,
    cost_heading,
    haul_heading,
    plain,
    short_table,
    stock_heading,
)
from spr_gis.outputs.findings.measure import Measure
from spr_gis.outputs.findings.network_changes import network_findings
from spr_gis.outputs.findings.section import Section
from spr_gis.outputs.findings.themes import BLUE, GREY, INK, ORANGE, PINK, RED, Symbol, Theme
from spr_gis.wording import counted, figure, listing

MOST_PAIRS = 250_000  # that the files list

TABLES = {"km": "distance_changes", "hours": "hours_changes", "cost": "cost_changes"}
_NOUNS = {"km": "distance", "hours": "travel time", "cost": "route cost"}
_COUNTED_IN = {
    "currency": ("cost", "opening_cost"),
    "unit": ("stock", "uncovered_demand", "weighted_distance"),
}
_STOCKS = {"stock": "Stock", "uncovered_demand": "Unserved"}  # shown where some scenario's changed
_COST_WORDS = {"longer": "dearer", "shorter": "cheaper"}
_HOLD_THE_SITES = (
    "Sites were chosen afresh, and a small gain can move one far away. To see what the change costs with the "
    "old sites kept, use `spr-gis evaluate`."
)
_SITE_SYMBOLS = (Symbol("opened", BLUE, 16), Symbol("closed", RED, 16, dashed=True), Symbol("kept", GREY, 8))
_ROUTE_SYMBOLS = (Symbol("new", BLUE, 2.5), Symbol("old", RED, 2.5, dashed=True))


def changes_section(old: Snapshot, new: Snapshot) -> Section:
    both = Measure.of(
        new.settings if "network" in new.settings else old.settings, (*old.measured, *new.measured)
    )
    objectives = compare.objective_changes(old, new)
    moved = [
        compare.moved_distances(old, new, measure, MOST_PAIRS)
        for measure in TABLES
        if measure == "km" or measure in both.tables
    ]
    scenarios = objectives["scenario"].tolist()
    sites, reassigned = compare.site_changes(old, new, scenarios), compare.reassignments(old, new, scenarios)
    routes = compare.route_changes(old, new, scenarios)
    stocks = [
        column
        for column in _STOCKS
        if (objectives[f"old_{column}"].map(cell) != objectives[f"new_{column}"].map(cell)).any()
    ]
    figures = {row["scenario"]: _figures(row, stocks, old, new, both) for _, row in objectives.iterrows()}
    headings = {"scenario": "Scenario", "name": "Point", "old_site": "Was", "new_site": "Now"}
    headings |= _was_and_now(both.response("km", "hours"), both)
    short_tables = {
        "Objectives": pd.DataFrame([{"Scenario": name, **shown} for name, shown in figures.items()]),
        **{
            f"The {_NOUNS[each.measure]}s that moved most": short_table(
                each.pairs.replace({"change": _COST_WORDS if each.measure == "cost" else {}}),
                {
                    "demand_id": "Point",
                    "site_id": "Site",
                    **_was_and_now(each.measure, both),
                    "change": "Change",
                },
            )
            for each in moved
        },
        f"Reassigned ({min(len(reassigned), 30)} of {len(reassigned):,})": short_table(
            reassigned, headings, rows=30
        ),
    }
    fields = (*_travel_fields(old), *_travel_fields(new))
    in_network, network_themes = network_findings(
        old.network, new.network, new.demand, new.sites, also=fields
    )
    drawn = next((each for each in moved if len(each.pairs)), moved[0])
    route_facts = ("site_id", "demand_id", "distance_km")
    point_symbols = (Symbol("Reassigned point", INK, 7),)
    by_scenario = [
        Theme(
            "route_changes",
            "Routes",
            routes,
            "line",
            "side",
            _ROUTE_SYMBOLS,
            None,
            route_facts,
            by_scenario=True,
        ),
        Theme(
            "site_changes",
            "Sites",
            sites,
            "point",
            "change",
            _SITE_SYMBOLS,
            "name",
            ("name", "old_stored", "new_stored"),
            by_scenario=True,
        ),
        Theme(
            "reassigned",
            "Reassigned",
            reassigned,
            "point",
            None,
            point_symbols,
            "name",
            tuple(headings)[1:],
            by_scenario=True,
        ),
    ]
    return Section(
        f"Changes in {new.about.title}",
        (
            *in_network,
            *_distances(moved, old, new),
            *both.notes,
            *_other_units(old.about, new.about),
            *_unmatched(old, new),
            *(_plan(name, sites, reassigned) for name in scenarios),
            *[_HOLD_THE_SITES] * bool(in_network and (sites["change"] != "kept").any()),
        ),
        tables={
            "objectives": objectives,
            **{TABLES[each.measure]: each.pairs for each in moved},
            "site_changes": plain(sites),
            "reassigned": plain(reassigned),
        },
        short_tables={caption: table for caption, table in short_tables.items() if len(table)},
        themes=(_moved_points(drawn, new, visible=routes.empty), *by_scenario, *network_themes),
        figures=figures,
        measure=both,
    )


def _travel_fields(results: Snapshot) -> Iterator[str]:
    """The columns of its lines that bear on travel."""
    network = results.settings.get("network") or {}
    for lines in (network, *network.get("extra", ())):
        yield from filter(None, map(lines.get, ("speed_field", "oneway_field")))


def _was_and_now(column: str, measure: Measure) -> dict[str, str]:
    unit = measure.km if column == "km" else column
    return {f"old_{column}": f"Was ({unit})", f"new_{column}": f"Now ({unit})"}


def _figures(
    row: pd.Series, stocks: list[str], old: Snapshot, new: Snapshot, measure: Measure
) -> Mapping[str, str]:
    unlike = {column for name in _differing(old.about, new.about) for column in _COUNTED_IN[name]}

    def change(column: str) -> str:
        before, after = row[f"old_{column}"], row[f"new_{column}"]
        if cell(before) == cell(after) and column not in unlike:
            return cell(after)
        known = (
            column not in {"sites", *unlike}
            and not isinstance(before, str)
            and before
            and pd.notna([before, after]).all()
        )
        return f"{cell(before)} → {cell(after)}" + (f" ({after / before - 1:+.1%})" if known else "")

    headings = {"status": "Status", "sites": "Sites"}
    if measure.has_km:
        headings["max_distance"] = f"Longest ({measure.km})"
    if measure.by_time:
        headings["hours"] = "Response (hours)"
    if measure.has_km:
        headings["weighted_distance"] = haul_heading("Haul", new.about, measure)
    headings |= {column: stock_heading(_STOCKS[column], new.about) for column in stocks}
    if row.filter(like="opening_cost").fillna(0).any():
        headings["opening_cost"] = "Opening costs"
    if any(
        row[f"{side}_cost"] != row[f"{side}_weighted_distance"]
        for side in ("old", "new")
        if row[f"{side}_sites"]
    ):
        headings["cost"] = cost_heading("Cost", new.about, measure)
    return {heading: change(column) for column, heading in headings.items()}


def _differing(old: About, new: About) -> list[str]:
    """An empty label is no other unit."""
    return [
        name for name in _COUNTED_IN if len({fold(getattr(each, name)) for each in (old, new)} - {""}) > 1
    ]


def _other_units(old: About, new: About) -> list[str]:
    return [
        f"The old results are in {getattr(old, name)} and the new in {getattr(new, name)}. Nothing was "
        "converted, so figures in them cannot be compared."
        for name in _differing(old, new)
    ]


def _distances(moved: list[Moved], old: Snapshot, new: Snapshot) -> Iterator[str]:
    if lacking := [side for side, own in (("old", old), ("new", new)) if not own.matrices]:
        yield (
            f"Distances were not compared, because the {' and the '.join(lacking)} results have no "
            "distances.csv."
        )
    for each in moved:
        noun, words = _NOUNS[each.measure], _COST_WORDS if each.measure == "cost" else {}
        if total := each.counts.total():
            kinds = ", ".join(
                f"{count:,} {words.get(kind, kind)}" for kind, count in each.counts.most_common()
            )
            listed = f" The files list the {MOST_PAIRS:,} that moved most." if total > MOST_PAIRS else ""
            yield f"{counted(total, noun)} moved: {kinds}.{listed}"
        elif all(each.measure in own.matrices or "km" in own.matrices for own in (old, new)):
            yield f"No {noun} moved."


def _unmatched(old: Snapshot, new: Snapshot) -> list[str]:
    sentences = []
    for side, own, other in (("old", old, new), ("new", new, old)):
        for noun, table, column in (
            ("Scenarios", "scenarios", "scenario"),
            ("Sites", "sites", "id"),
            ("Points", "demand", "id"),
        ):
            names = getattr(own, table)[column].drop_duplicates()
            if len(alone := names[~names.isin(getattr(other, table)[column])]):
                sentences.append(f"{noun} only in the {side} results: {listing(alone)}.")
    return sentences


def _plan(scenario: str, sites: GeoDataFrame, reassigned: GeoDataFrame) -> str:
    own = sites[sites["scenario"] == scenario]
    changes = [
        f"{kind} {listing(names, most=20)}"
        for kind in ("opened", "closed")
        if len(names := own["name"][own["change"] == kind])
    ]
    points = counted(int((reassigned["scenario"] == scenario).sum()), "point")
    sentence = f"Scenario {scenario}: {'; '.join(changes) or 'the same sites'}; {points} reassigned."
    kept = own[(own["change"] == "kept") & (own["old_stored"].map(cell) != own["new_stored"].map(cell))]
    kept = kept.loc[
        (kept["new_stored"] - kept["old_stored"]).abs().sort_values(ascending=False, kind="stable").index
    ]
    moves = (
        f"{site.name} {figure(site.old_stored)} → {figure(site.new_stored)}" for site in kept.itertuples()
    )
    return sentence + (f" Stock: {listing(moves)}." if len(kept) else "")


def _moved_points(moved: Moved, new: Snapshot, *, visible: bool) -> Theme:
    """Each point whose distances moved, with its largest change."""
    points = new.demand.drop_duplicates("id")[["id", "name", "geometry"]]
    frame = points.merge(moved.by_point.rename(columns={"demand_id": "id"}), on="id")
    symbols = (Symbol("Farther from a site", ORANGE, 10), Symbol("Nearer to a site", PINK, 10, square=True))
    frame["kind"] = np.where(
        frame["change"].isin(["longer", "route lost"]), *(symbol.label for symbol in symbols)
    )
    tooltip = ("name", "pairs", "site_id", f"old_{moved.measure}", f"new_{moved.measure}")
    return Theme(
        "moved_points",
        f"{_NOUNS[moved.measure].capitalize()}s that moved",
        frame,
        "point",
        "kind",
        symbols,
        None,
        tooltip,
        visible,
    )
