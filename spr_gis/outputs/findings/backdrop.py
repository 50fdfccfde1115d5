"""The part of the world that a map shows, and the land there."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import shapely
from geopandas import GeoDataFrame

from spr_gis.arrays import Ints, Shapes
from spr_gis.inputs.layers import WGS84, land
from spr_gis.outputs.findings.themes import Symbol, Theme

LAND_CREDIT = "Land: Natural Earth"
LAND_SYMBOL = Symbol("Land", "#F6F3EC", 0)
_PACIFIC_EDGE = -30


@dataclass(frozen=True)
class Extent:
    """In degrees. Across the antimeridian, `east` is above 180."""

    west: float
    south: float
    east: float
    north: float

    @classmethod
    def of(cls, layers: Iterable[Shapes]) -> "Extent":
        lon, lat = np.vstack([shapely.get_coordinates(shapes) for shapes in layers]).T
        if np.ptp(lon % 360) < min(np.ptp(lon) - 1, 180):
            lon = lon % 360
        return cls(float(lon.min()), float(lat.min()), float(lon.max()), float(lat.max()))

    @property
    def span(self) -> float:
        return max(self.east - self.west, self.north - self.south, 0.02)

    def surroundings(self, margin: float) -> tuple[float, float, float, float]:
        """The box with a margin, given as a share of its longer side."""
        pad = margin * self.span
        return self.west - pad, max(self.south - pad, -85), self.east + pad, min(self.north + pad, 85)

    def parts(self, shapes: Shapes) -> tuple[Shapes, Ints]:
        """Single parts, all on this side of the antimeridian, and which shape each belongs to."""
        parts, owners = shapely.get_parts(shapes, return_index=True)
        if self.east > 180:
            west = shapely.bounds(parts)[:, 2] < (self.west + self.east) / 2 - 180
            parts[west] = shapely.transform(parts[west], lambda xy: xy + np.array([360, 0]))
        return parts, owners


def land_theme(extent: Extent) -> Theme:
    west, south, east, north = extent.surroundings(0.6)
    outline = land()
    if extent.east > 180:  # a shape across the Pacific map's own edge would be drawn as a streak
        west, east = max(west, _PACIFIC_EDGE + 0.01), min(east, _PACIFIC_EDGE + 359.99)
    boxes = [(west + turn, south, east + turn, north) for turn in ((0, -360) if extent.east > 180 else (0,))]
    parts = shapely.get_parts(np.concatenate([shapely.clip_by_rect(outline, *box) for box in boxes]))
    frame = GeoDataFrame(geometry=parts[shapely.area(parts) > 0], crs=WGS84)
    return Theme("land", "Land", frame, "area", None, (LAND_SYMBOL,), credit=LAND_CREDIT, underlay=True)
