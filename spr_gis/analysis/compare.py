"""What changed between two sets of results."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from geopandas import GeoDataFrame

from spr_gis.inputs.settings import About

MOVED_KM = 0.001  # less than a metre is rounding
_PAIR = ["demand_id", "site_id"]
_OBJECTIVES = ("status", "sites", "max_distance", "weighted_distance", "opening_cost")


@dataclass(frozen=True, eq=False)
class Snapshot:
    """Results as they were stored. The tables have a `scenario` column, except `distances`."""

    about: About
    scenarios: pd.DataFrame
    sites: GeoDataFrame
    demand: GeoDataFrame
    assignments: GeoDataFrame  # with no geometry where there is no route to draw
    distances: pd.DataFrame  # long; NaN where there is no route
    network: GeoDataFrame | None


def moved_distances(old: Snapshot, new: Snapshot) -> pd.DataFrame:
    """Among the pairs in both: those that lost or gained a route, then the largest changes."""
    pairs = pd.merge(
        old.distances.rename(columns={"distance_km": "old_km"}),
        new.distances.rename(columns={"distance_km": "new_km"}),
        on=_PAIR,
    )
    pairs = pairs[~np.isclose(pairs["old_km"], pairs["new_km"], rtol=0, atol=MOVED_KM, equal_nan=True)]
    pairs = pairs.assign(change_km=pairs["new_km"] - pairs["old_km"])
    kinds = [pairs["new_km"].isna(), pairs["old_km"].isna(), pairs["change_km"] > 0]
    pairs["change"] = np.select(kinds, ["route lost", "route gained", "longer"], "shorter")
    ranked = pairs.sort_values("change_km", key=abs, ascending=False, na_position="first", kind="stable")
    return ranked.reset_index(drop=True)


def objective_changes(old: Snapshot, new: Snapshot) -> pd.DataFrame:
    table = _side_by_side(old.scenarios, new.scenarios, ["scenario"], list(_OBJECTIVES), "inner")
    for objective in _OBJECTIVES[2:]:
        table[f"{objective}_change"] = table[f"new_{objective}"] - table[f"old_{objective}"]
    return table


def site_changes(old: Snapshot, new: Snapshot, scenarios: list[str]) -> GeoDataFrame:
    """The sites that either plan of a scenario opens."""
    before, after = (s.sites[s.sites["selected"] & s.sites["scenario"].isin(scenarios)] for s in (old, new))
    table = _side_by_side(before, after, ["scenario", "id"], ["stored"], "outer")
    table["change"] = np.select(
        [table["old_stored"].isna(), table["new_stored"].isna()], ["opened", "closed"], "kept"
    )
    return _placed(table, old.sites, new.sites, scenarios)


def reassignments(old: Snapshot, new: Snapshot, scenarios: list[str]) -> GeoDataFrame:
    """The points, among those in both, that draw on other sites than before."""

    def suppliers(snapshot: Snapshot) -> pd.DataFrame:
        links = snapshot.assignments.sort_values("site_id").groupby(["scenario", "demand_id"])
        served = links.agg(site=("site_id", "; ".join), km=("distance_km", "max"))
        points = snapshot.demand.loc[snapshot.demand["scenario"].isin(scenarios), ["scenario", "id"]]
        return pd.DataFrame(points).join(served, on=["scenario", "id"]).fillna({"site": ""})

    table = _side_by_side(suppliers(old), suppliers(new), ["scenario", "id"], ["site", "km"], "inner")
    return _placed(table[table["old_site"] != table["new_site"]], old.demand, new.demand, scenarios)


def route_changes(old: Snapshot, new: Snapshot, scenarios: list[str]) -> GeoDataFrame:
    """The routes that only one side has, or whose length differs: `side` says whose each is."""
    keys = ["scenario", *_PAIR]
    parts = []
    for side, own, other in (("new", new, old), ("old", old, new)):
        routes = own.assignments[own.assignments["scenario"].isin(scenarios)]
        theirs = routes.join(other.assignments.set_index(keys)["distance_km"].rename("theirs"), on=keys)[
            "theirs"
        ]
        changed = ~((routes["distance_km"] - theirs).abs() <= MOVED_KM) & routes.geometry.notna()
        parts.append(routes[changed].assign(side=side))
    return pd.concat(parts, ignore_index=True)


def _side_by_side(
    old: pd.DataFrame, new: pd.DataFrame, keys: list[str], columns: list[str], how: str
) -> pd.DataFrame:
    before, after = (
        pd.DataFrame(table[keys + columns]).rename(columns={column: f"{side}_{column}" for column in columns})
        for side, table in (("old", old), ("new", new))
    )
    table = after.merge(before, on=keys, how=how)
    return table[keys + [f"{side}_{column}" for column in columns for side in ("old", "new")]]


def _placed(table: pd.DataFrame, old: GeoDataFrame, new: GeoDataFrame, scenarios: list[str]) -> GeoDataFrame:
    places = pd.concat([frame[["id", "name", "geometry"]] for frame in (new, old)]).drop_duplicates("id")
    ordered = table.sort_values("scenario", key=lambda names: names.map(scenarios.index), kind="stable")
    placed = ordered.merge(places, on="id", how="left")
    placed.insert(2, "name", placed.pop("name"))
    return GeoDataFrame(placed, geometry="geometry", crs=new.crs)
