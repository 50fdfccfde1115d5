"""A study with its files read and its distances measured."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from geopandas import GeoDataFrame

from spr_gis.analysis.posing import pose
from spr_gis.analysis.scenarios import Outcome
from spr_gis.arrays import Floats
from spr_gis.inputs.headers import fold
from spr_gis.inputs.places import has_coordinates
from spr_gis.inputs.settings import Scenario, Study
from spr_gis.location import Problem
from spr_gis.network.distances import Distances
from spr_gis.network.geodesy import coordinates, straight_matrix
from spr_gis.progress import Remarks

_SAME_PLACE_KM, _SAME_ID_KM = 25.0, 200.0


@dataclass(frozen=True, eq=False)
class Case:
    study: Study
    demand: GeoDataFrame
    sites: GeoDataFrame
    existing: GeoDataFrame | None
    distances: Distances
    files: tuple[Path, ...]  # absolute, as a program may change its working folder before it saves
    checksums: Mapping[str, str]
    remarks: Remarks
    has_km: bool = True  # False for a matrix of times alone, whose hours then stand in the table of km
    solved: Mapping[Scenario, Outcome] = field(default_factory=dict)  # by an earlier run

    @property
    def places(self) -> dict[str, GeoDataFrame]:
        stores = {} if self.existing is None else {"stores": self.existing}
        return {"demand": self.demand, "sites": self.sites} | stores

    @property
    def tables(self) -> dict[str, Floats | None]:
        """The columns of the long matrix. The km are None where there are only times."""
        km, hours, cost = self.distances.km, self.distances.hours, self.distances.cost
        own = {"hours": hours if self.has_km else km, "cost": cost}
        return {"distance_km": km if self.has_km else None} | {n: t for n, t in own.items() if t is not None}

    def table(self, measure: str) -> Floats:
        """The km, the hours or the cost of one unit, whether or not that is a table of its own."""
        km, own = self.distances.km, self.tables.get("distance_km" if measure == "km" else measure)
        if own is not None:
            return own
        if measure == "km":
            return np.full(km.shape, np.inf)
        return km / self.study.speed_kmh if measure == "hours" else km

    def pose(self, scenario: Scenario) -> Problem:
        return pose(
            scenario, self.demand, self.sites, self.distances, self.study.speed_kmh if self.has_km else None
        )


def with_candidate_site(existing: GeoDataFrame, sites: GeoDataFrame) -> GeoDataFrame:
    """Add `site`: the candidate with the store's id, or else one in the same town, or else nothing."""
    same_id = np.equal.outer(*(np.array([fold(id_) for id_ in table["id"]]) for table in (existing, sites)))
    rank = np.where(same_id, 0, np.inf)
    if has_coordinates(existing) and has_coordinates(sites):
        km = straight_matrix(coordinates(existing), coordinates(sites))
        # Two files may both number their rows from 1.
        rank = np.select([same_id & (km <= _SAME_ID_KM), km <= _SAME_PLACE_KM], [-1, km], np.inf)
    return existing.assign(
        site=np.where(rank.min(axis=1) < np.inf, sites["id"].to_numpy()[rank.argmin(axis=1)], "")
    )
