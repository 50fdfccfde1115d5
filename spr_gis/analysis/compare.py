"""What changed between two sets of results."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from geopandas import GeoDataFrame

from spr_gis.inputs.settings import About

MOVED_KM = 0.001  # less than a metre is rounding
_ROUNDING = {"km": (0, MOVED_KM), "hours": (0, 1 / 3600), "cost": (1e-6, 0)}  # relative, and absolute
KINDS = ("route lost", "route gained", "longer", "shorter")
_CELLS_AT_ONCE = 1_000_000
_PAIR = ["demand_id", "site_id"]
_OBJECTIVES = ("status", "sites", "max_distance", "weighted_distance", "opening_cost", "hours", "cost")
_STOCKS = ("stock", "uncovered_demand")


@dataclass(frozen=True, eq=False)
class Snapshot:
    """Results as they were stored. The tables have a `scenario` column, except the matrices."""

    about: About
    scenarios: pd.DataFrame
    sites: GeoDataFrame
    demand: GeoDataFrame
    assignments: GeoDataFrame  # with no geometry where there is no route to draw
    # Points by sites, NaN where there is no route: whichever of km, hours and cost were stored.
    matrices: Mapping[str, pd.DataFrame]
    settings: Mapping[str, Any]  # how the inputs were read
    measured: tuple[str, ...]  # the columns of the long matrix
    network: GeoDataFrame | None

    def matrix(self, measure: str) -> pd.DataFrame:
        """The km, hours or cost of one unit, whether or not that is a table of its own."""
        km = self.matrices.get("km", pd.DataFrame())
        if measure in self.matrices:
            return self.matrices[measure]
        return km / self.about.speed_kmh if measure == "hours" else km


@dataclass(frozen=True, eq=False)
class Moved:
    """The distances that moved, among the pairs in both results."""

    measure: str  # km, hours or cost
    pairs: pd.DataFrame  # those that lost or gained a route, then the largest changes; perhaps not all
    by_point: pd.DataFrame  # each point's first such pair, and in `pairs` how many it has
    counts: Counter[str]  # by kind


def moved_distances(old: Snapshot, new: Snapshot, measure: str, most: int | None = None) -> Moved:
    """Lists at most `most` pairs, so that two large matrices that differ everywhere fit in memory."""
    counts: Counter[str] = Counter()
    kept: list[pd.DataFrame] = []
    firsts = []
    for pairs in _moved_blocks(old, new, measure):
        counts.update(pairs["change"].value_counts().to_dict())
        each = pairs["demand_id"].value_counts().rename("pairs")
        firsts.append(pairs.drop_duplicates("demand_id").join(each, on="demand_id"))
        kept = [*kept, pairs] if most is None else [_ranked(pd.concat([*kept, pairs.head(most)])).head(most)]
    texts = dict.fromkeys((*_PAIR, "change"), str)
    names = {f"{side}_km": f"{side}_{measure}" for side in ("old", "new", "change")}
    listed, by_point = (
        each.astype(texts).rename(columns=names) for each in (_ranked(pd.concat(kept)), pd.concat(firsts))
    )
    return Moved(measure, listed, by_point, +counts)


def _moved_blocks(old: Snapshot, new: Snapshot, measure: str) -> Iterator[pd.DataFrame]:
    """At least one, though it may be empty."""
    before, after = old.matrix(measure), new.matrix(measure)
    points, sites = before.index.intersection(after.index), before.columns.intersection(after.columns)
    step = _CELLS_AT_ONCE // (len(sites) + 1) + 1
    for start in range(0, len(points) + 1, step):
        rows = points[start : start + step]
        was, now = (
            table.to_numpy(float)[np.ix_(table.index.get_indexer(rows), table.columns.get_indexer(sites))]
            for table in (before, after)
        )
        point, site = np.nonzero(~np.isclose(was, now, *_ROUNDING[measure], equal_nan=True))
        was, now = was[point, site], now[point, site]
        kind = np.select([np.isnan(now), np.isnan(was), now > was], [0, 1, 2], 3)
        columns = {
            "demand_id": pd.Categorical.from_codes(start + point, points),
            "site_id": pd.Categorical.from_codes(site, sites),
            "old_km": was,
            "new_km": now,
            "change_km": now - was,
            "change": pd.Categorical.from_codes(kind, KINDS),
        }
        yield _ranked(pd.DataFrame(columns))


def _ranked(pairs: pd.DataFrame) -> pd.DataFrame:
    return pairs.sort_values(
        "change_km", key=abs, ascending=False, na_position="first", kind="stable", ignore_index=True
    )


def objective_changes(old: Snapshot, new: Snapshot) -> pd.DataFrame:
    table = _side_by_side(old.scenarios, new.scenarios, ["scenario"], [*_OBJECTIVES, *_STOCKS], "inner")
    for objective in (*_OBJECTIVES[2:], *_STOCKS):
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
        served = links.agg(site=("site_id", "; ".join), km=("distance_km", "max"), hours=("hours", "max"))
        points = snapshot.demand.loc[snapshot.demand["scenario"].isin(scenarios), ["scenario", "id"]]
        return pd.DataFrame(points).join(served, on=["scenario", "id"]).fillna({"site": ""})

    table = _side_by_side(
        suppliers(old), suppliers(new), ["scenario", "id"], ["site", "km", "hours"], "inner"
    )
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
        shared = routes.set_index(keys).index.isin(other.assignments.set_index(keys).index)
        changed = (~shared | ((routes["distance_km"] - theirs).abs() > MOVED_KM)) & routes.geometry.notna()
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
