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
from spr_gis.network.distances import Distances
from spr_gis.network.geodesy import straight_matrix
from spr_gis.network.routing import coordinates
from spr_gis.progress import Remarks

_SAME_PLACE_KM, _SAME_ID_KM = 25.0, 200.0


@dataclass(frozen=True, eq=False)
class Case:
    study: Study
    demand: GeoDataFrame
    sites: GeoDataFrame
    existing: GeoDataFrame | None
    distances: Distances
    checksums: Mapping[str, str]
    remarks: Remarks

    def pose(self, scenario: Scenario) -> Problem:
        return pose(scenario, self.demand, self.sites, self.distances.km)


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
