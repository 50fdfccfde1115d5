"""The places whose distances a file gives, and the straight lines between them."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame

from spr_gis.arrays import Floats, Ints
from spr_gis.inputs.places import has_coordinates
from spr_gis.network.geodesy import geodesic_km, on_unit_sphere

_EARTH_KM = 6371.0
_CELLS_AT_ONCE = 1_000_000
_SAME_TOWN_KM = 50.0
_SAMPLE = 20_000


@dataclass(frozen=True, eq=False)
class Pairs:
    label: str
    demand: GeoDataFrame
    sites: GeoDataFrame

    @property
    def placed(self) -> bool:
        return has_coordinates(self.demand) and has_coordinates(self.sites)

    @cached_property
    def twins(self) -> tuple[Ints, Ints]:
        """The demand points that are sites too, by id and name, and those sites."""
        demand, sites = (pd.MultiIndex.from_frame(each[["id", "name"]]) for each in (self.demand, self.sites))
        site = sites.get_indexer(demand)
        point = np.flatnonzero(site >= 0)
        if self.placed and len(point):
            point = point[geodesic_km(*self.ends(point, site[point])) < _SAME_TOWN_KM]
        return point, site[point]

    def named(self, point: int, site: int) -> str:
        return f"{self.demand['id'].iloc[point]} to {self.sites['id'].iloc[site]}"

    def ends(self, points: Ints | slice, sites: Ints | slice) -> tuple[Floats, Floats]:
        origins, destinations = (
            shapely.get_coordinates(each.geometry.array) for each in (self.demand, self.sites)
        )
        return origins[points], destinations[sites]

    def straight_blocks(self) -> Iterator[tuple[slice, Floats]]:
        """Great-circle km, a few rows at a time. They are within 0.6% of the geodesic, and far quicker."""
        origins, destinations = map(on_unit_sphere, self.ends(slice(None), slice(None)))
        step = max(_CELLS_AT_ONCE // len(destinations), 1)
        for start in range(0, len(origins), step):
            rows = slice(start, start + step)
            yield rows, _EARTH_KM * np.arccos(np.clip(origins[rows] @ destinations.T, -1, 1))

    def sample(self, table: Floats) -> tuple[Ints, Ints, Floats]:
        """Pairs that have a route and are well apart, and their straight km."""
        if not self.placed:
            return np.empty(0, np.intp), np.empty(0, np.intp), np.empty(0)
        many = table.size > 10 * _SAMPLE
        cells = (
            np.random.default_rng(0).integers(table.size, size=10 * _SAMPLE)
            if many
            else np.arange(table.size)
        )
        points, sites = np.divmod(cells, table.shape[1])
        routed = np.flatnonzero(np.isfinite(table[points, sites]) & (table[points, sites] > 0))
        points, sites = (each[routed[:: len(routed) // _SAMPLE + 1]] for each in (points, sites))
        straight = geodesic_km(*self.ends(points, sites))
        apart = straight > max(0.1 * np.median(straight) if len(straight) else 0, 0.01)
        return points[apart], sites[apart], straight[apart]
