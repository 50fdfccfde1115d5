"""A scenario's settings and the places' own columns, as a location problem."""

import math
from collections.abc import Iterator, Sequence

import numpy as np
from geopandas import GeoDataFrame

from spr_gis.arrays import Bools, Floats
from spr_gis.errors import InputError
from spr_gis.inputs.headers import find_header, fold
from spr_gis.inputs.settings import DAYS_OF_COVER, Scenario
from spr_gis.inputs.table import as_text
from spr_gis.location import Problem
from spr_gis.location.problem import Group, Origin
from spr_gis.network.distances import Distances
from spr_gis.progress import warn
from spr_gis.wording import listing, suggestion


def reserve(imports: float, days: float) -> float:
    """The stock that covers so many days of a year's imports."""
    return imports * days / 365


def pose(
    scenario: Scenario,
    demand: GeoDataFrame,
    sites: GeoDataFrame,
    distances: Distances,
    speed_kmh: float | None,
) -> Problem:
    """A place's own value stands before the scenario's. With no speed, the table of km holds hours."""
    _check(scenario, demand, sites, has_km=speed_kmh is not None)
    amounts = _amounts(scenario, demand)
    required, excluded = (_chosen(sites, ids, scenario) for ids in (scenario.required, scenario.excluded))
    status, room = sites["status"].to_numpy(), _optional(sites, "built_capacity", 0.0)
    is_built = np.zeros(len(sites), dtype=bool) if room is None else room > 0
    closed = excluded | ((status == "excluded") & ~required)
    least, most = sites["min_capacity"].to_numpy(), sites["max_capacity"].to_numpy()
    if room is not None:
        # A store that exists is held to none of the scenario's limits for new ones.
        least = np.where(is_built & np.isnan(least), 0.0, least)
        most = np.where(is_built & np.isnan(most), room, most)
    label, has_status = sites.attrs["label"], np.isin(status, ["required", "excluded"])
    return Problem(
        distance=distances.km,
        hours=distances.hours,
        unit_cost=distances.cost,
        speed_kmh=speed_kmh or 1.0,
        has_km=speed_kmh is not None,
        demand=amounts,
        weight=np.where(demand["weight"].isna(), amounts, demand["weight"]),
        coverage=demand["coverage"].fillna(scenario.coverage).to_numpy(dtype=np.intp),
        min_capacity=np.where(np.isnan(least), scenario.min_capacity, least),
        max_capacity=np.where(np.isnan(most), _or_unlimited(scenario.max_capacity), most),
        fixed_cost=np.where(is_built, 0.0, sites["fixed_cost"].fillna(0)),
        built_capacity=room,
        storage_cost=_optional(sites, "storage_cost", 0.0),
        release_rate=_optional(sites, "release_rate", math.inf),
        days=scenario.days,
        required=(required | (status == "required") | is_built) & ~closed,
        excluded=closed,
        demand_names=tuple(demand["name"]),
        site_names=tuple(sites["name"]),
        max_sites=scenario.max_sites,
        exact_sites=scenario.exact_sites,
        max_distance=_or_unlimited(scenario.max_distance),
        max_hours=_or_unlimited(scenario.max_hours),
        total_capacity=_or_unlimited(scenario.total_capacity),
        budget=_or_unlimited(scenario.budget),
        releases=scenario.releases,
        split=scenario.split,
        group_limits=tuple(_groups(scenario, sites)),
        origins={
            "demand": _origin(demand.attrs["label"], demand["demand"].to_numpy()),
            "coverage": _origin(demand.attrs["label"], demand["coverage"].to_numpy()),
            "min_capacity": _origin(label, least),
            "max_capacity": _origin(label, most),
            "release_rate": _origin(label, np.ones(len(sites))),
            # A site that the scenario no longer names falls back on its own status, whichever that is.
            "required": Origin(label, has_status | is_built, required),
            "excluded": Origin(label, has_status, excluded),
        },
    )


def _check(scenario: Scenario, demand: GeoDataFrame, sites: GeoDataFrame, *, has_km: bool) -> None:
    scenario.check_complete()
    if scenario.max_distance is not None and not has_km:
        raise InputError(
            f"scenario '{scenario.name}' sets max_distance, but the matrix has only times. Set max_hours "
            "instead."
        )
    if scenario.split and (covered := demand["coverage"] > 1).any():
        raise InputError(
            f"scenario '{scenario.name}' sets split, but {demand.attrs['label']} gives a coverage above 1 to "
            f"{listing(demand['id'][covered])}. Keep one of the two."
        )
    for limit, places in (("min_capacity", sites), ("max_capacity", sites), ("coverage", demand)):
        if getattr(scenario, limit) != Scenario.model_fields[limit].default and places[limit].notna().all():
            warn(f"The setting {limit} has no effect: every row of {places.attrs['label']} has its own.")
    if scenario.days != DAYS_OF_COVER and not (scenario.imports or scenario.split or "release_rate" in sites):
        warn("Without imports, days does not scale the demand. It only says how long the demand lasts.")


def _amounts(scenario: Scenario, demand: GeoDataFrame) -> Floats:
    amounts: Floats = demand[scenario.demand_column or "demand"].to_numpy(dtype=float)
    if not amounts.any():
        raise InputError(
            f"{demand.attrs['label']}: '{scenario.demand_column}' is 0 in every row, so scenario "
            f"'{scenario.name}' has no demand. Choose another demand_column."
        )
    if scenario.imports:
        amounts = amounts * reserve(scenario.imports, scenario.days) / amounts.sum()
    return amounts * scenario.demand_factor


def _groups(scenario: Scenario, sites: GeoDataFrame) -> Iterator[Group]:
    """A site with nothing in the column is in no group."""
    for limit in scenario.group_limits:
        column = find_header(sites.attrs["label"], list(sites.columns.drop("geometry")), limit.column)
        texts = [as_text(cell) for cell in sites[column].astype(object).fillna("")]
        keys = np.array([text.casefold() for text in texts])
        groups = {key: text for key, text in zip(keys.tolist(), texts, strict=True) if key}
        chosen = [key for key in groups if limit.value is None or fold(key) == fold(limit.value)]
        if not chosen:
            raise InputError(
                f"scenario '{scenario.name}' limits the sites whose {column} is '{limit.value or ''}', but "
                f"{sites.attrs['label']} has none.{suggestion(limit.value or '', groups.values())} It has: "
                f"{listing(groups.values()) or 'only empty cells'}."
            )
        for key in chosen:
            yield Group(f"{column} {groups[key]}", keys == key, limit.min_sites, limit.max_sites)


def _optional(sites: GeoDataFrame, column: str, blank: float) -> Floats | None:
    return (
        sites[column].fillna(blank).to_numpy(float)
        if column in sites and sites[column].notna().any()
        else None
    )


def _origin(label: str, own: Floats) -> Origin:
    return Origin(label, ~np.isnan(own), np.isnan(own))


def _or_unlimited(limit: float | None) -> float:
    return math.inf if limit is None else limit


def _chosen(sites: GeoDataFrame, ids: Sequence[str], scenario: Scenario) -> Bools:
    for id_ in sorted(set(ids) - set(sites["id"])):
        raise InputError(
            f"scenario '{scenario.name}' names the site '{id_}', which is not an id in "
            f"{sites.attrs['label']}.{suggestion(id_, sites['id'])}"
        )
    return np.asarray(sites["id"].isin(ids))
