"""A study with its files read and its distances measured."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from geopandas import GeoDataFrame

from spr_gis.analysis.scenarios import pose
from spr_gis.inputs.headers import fold
from spr_gis.inputs.places import has_coordinates
from spr_gis.inputs.settings import Scenario, Study
from spr_gis.location import Problem
from spr_gis.network.geodesy import straight_matrix
from spr_gis.network.routing import Distances, coordinates

_SAME_PLACE_KM = 25.0


@dataclass(frozen=True, eq=False)
class Case:
    study: Study
    demand: GeoDataFrame
    sites: GeoDataFrame
    existing: GeoDataFrame | None
    distances: Distances
    checksums: Mapping[str, str]
    warnings: tuple[str, ...]

    def pose(self, scenario: Scenario) -> Problem:
        return pose(scenario, self.demand, self.sites, self.distances.km)


def with_candidate_site(existing: GeoDataFrame, sites: GeoDataFrame) -> GeoDataFrame:
    """Add `site`: the candidate with the store's id, or else one in the same town, or else nothing."""
    by_id = {fold(id_): id_ for id_ in sites["id"]}
    nearby = [""] * len(existing)
    if has_coordinates(existing) and has_coordinates(sites):
        km = straight_matrix(coordinates(existing), coordinates(sites))
        nearby = np.where(
            km.min(axis=1) <= _SAME_PLACE_KM, sites["id"].to_numpy()[km.argmin(axis=1)], ""
        ).tolist()
    return existing.assign(
        site=[by_id.get(fold(id_), near) for id_, near in zip(existing["id"], nearby, strict=True)]
    )
