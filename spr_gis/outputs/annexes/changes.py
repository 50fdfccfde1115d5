"""The differences between two sets of results, in words, tables and layers."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from geopandas import GeoDataFrame

from spr_gis.analysis import compare
from spr_gis.analysis.compare import Moved, Snapshot
from spr_gis.outputs.annexes import Annex
from spr_gis.outputs.figures import cell, digest, haul_heading, plain
from spr_gis.outputs.themes import BLUE, GREY, INK, ORANGE, PINK, RED, Symbol, Theme
from spr_gis.wording import counted, listing

MOST_PAIRS = 250_000  # that the files list

_MOVED = {
    "demand_id": "Point",
    "site_id": "Site",
    "old_km": "Was (km)",
    "new_km": "Now (km)",
    "change": "Change",
}
_REASSIGNED = {
    "scenario": "Scenario",
    "name": "Point",
    "old_site": "Was",
    "new_site": "Now",
    "old_km": "Was (km)",
    "new_km": "Now (km)",
}
_SITE_SYMBOLS = (Symbol("opened", BLUE, 16), Symbol("closed", RED, 16, dashed=True), Symbol("kept", GREY, 8))
_ROUTE_SYMBOLS = (Symbol("new", BLUE, 2.5), Symbol("old", RED, 2.5, dashed=True))


def changes_annex(old: Snapshot, new: Snapshot) -> Annex:
    objectives, moved = compare.objective_changes(old, new), compare.moved_distances(old, new, MOST_PAIRS)
    scenarios = objectives["scenario"].tolist()
    sites, reassigned = compare.site_changes(old, new, scenarios), compare.reassignments(old, new, scenarios)
    routes = compare.route_changes(old, new, scenarios)
    figures = {row["scenario"]: _figures(row, new) for _, row in objectives.iterrows()}
    digests = {
        "Objectives": pd.DataFrame([{"Scenario": name, **shown} for name, shown in figures.items()]),
        "The distances that moved most": digest(moved.pairs, _MOVED),
        f"Reassigned ({min(len(reassigned), 30)} of {len(reassigned):,})": digest(
            reassigned, _REASSIGNED, rows=30
        ),
    }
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
            tuple(_REASSIGNED)[1:],
            by_scenario=True,
        ),
    ]
    return Annex(
        f"Changes in {new.about.title}",
        (
            _distances(moved, old, new),
            *_unmatched(old, new),
            *(_plan(name, sites, reassigned) for name in scenarios),
        ),
        tables={
            "objectives": objectives,
            "distance_changes": moved.pairs,
            "site_changes": plain(sites),
            "reassigned": plain(reassigned),
        },
        digests={caption: table for caption, table in digests.items() if len(table)},
        themes=(_moved_points(moved, new, visible=routes.empty), *by_scenario),
        figures=figures,
    )


def _figures(row: pd.Series, new: Snapshot) -> Mapping[str, str]:
    def change(column: str) -> str:
        before, after = row[f"old_{column}"], row[f"new_{column}"]
        if cell(before) == cell(after):
            return cell(after)
        known = (
            column != "sites" and not isinstance(before, str) and before and pd.notna([before, after]).all()
        )
        return f"{cell(before)} → {cell(after)}" + (f" ({after / before - 1:+.1%})" if known else "")

    return {
        "Status": change("status"),
        "Sites": change("sites"),
        "Longest (km)": change("max_distance"),
        haul_heading("Haul", new.about): change("weighted_distance"),
    } | ({"Opening costs": change("opening_cost")} if row.filter(like="opening_cost").fillna(0).any() else {})


def _distances(moved: Moved, old: Snapshot, new: Snapshot) -> str:
    if lacking := [side for side, own in (("old", old), ("new", new)) if own.distances is None]:
        return (
            f"Distances were not compared, because the {' and the '.join(lacking)} results have no "
            "distances.csv."
        )
    if moved.pairs.empty:
        return "No distance moved."
    kinds = ", ".join(f"{count:,} {kind}" for kind, count in moved.counts.most_common())
    listed = (
        f" The files list the {MOST_PAIRS:,} that moved most." if moved.counts.total() > MOST_PAIRS else ""
    )
    return f"{counted(moved.counts.total(), 'distance')} moved: {kinds}.{listed}"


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
    return f"Scenario {scenario}: {'; '.join(changes) or 'the same sites'}; {points} reassigned."


def _moved_points(moved: Moved, new: Snapshot, *, visible: bool) -> Theme:
    """Each point whose distances moved, with its largest change."""
    points = new.demand.drop_duplicates("id")[["id", "name", "geometry"]]
    frame = points.merge(moved.by_point.rename(columns={"demand_id": "id"}), on="id")
    symbols = (Symbol("Farther from a site", ORANGE, 10), Symbol("Nearer to a site", PINK, 10, square=True))
    frame["kind"] = np.where(
        frame["change"].isin(["longer", "route lost"]), *(symbol.label for symbol in symbols)
    )
    tooltip = ("name", "pairs", "site_id", "old_km", "new_km")
    return Theme(
        "moved_points", "Distances that moved", frame, "point", "kind", symbols, None, tooltip, visible
    )
