"""The area of a download, in degrees, and the tiles that it is asked for in."""

from itertools import product

import numpy as np
import shapely
from geopandas import GeoDataFrame
from shapely.geometry.base import BaseGeometry

from spr_gis.errors import InputError
from spr_gis.inputs.layers import declare_crs, read_layer, to_degrees
from spr_gis.inputs.settings import Source

Box = tuple[float, float, float, float]  # west, south, east, north

_WORLD = shapely.box(-180, -90, 180, 90)
_TILE_DEGREES = 5.0  # railways are sparse
_MARGIN_DEGREES = 0.005
_STEP_DEGREES = 0.5  # a great circle this long strays from the drawn side by less than the margin


def box_area(box: Box) -> BaseGeometry:
    west, south, east, north = box
    if not (-180 <= west <= 180 and -180 <= east <= 360 and west != east and -90 <= south < north <= 90):
        raise InputError(f"the box {box} is not west, south, east, north in degrees. Check its order.")
    if 0 < west - east < 180:
        raise InputError(
            f"the box {box} has its west and east the wrong way round. Swap them; or if it does cross the "
            f"antimeridian, give its east as {east + 360:g}."
        )
    return _on_the_globe(shapely.box(west, south, east if west < east else east + 360, north))


def polygon_area(source: Source) -> BaseGeometry:
    features = read_layer(source, "places")
    if (
        not isinstance(features, GeoDataFrame)
        or not (shapely.get_dimensions(features.geometry.array) == 2).any()
    ):
        raise InputError(f"{source.file}: it holds no polygon. Draw the area as one, or give a box.")
    features = declare_crs(features, source)
    parts = shapely.get_parts(shapely.get_parts(features.make_valid().array))
    parts = parts[shapely.get_dimensions(parts) == 2]
    if not features.crs.is_projected:
        parts = to_degrees(GeoDataFrame(geometry=parts, crs=features.crs), source).geometry.array
        return _on_the_globe(shapely.union_all(shapely.make_valid(parts)))
    # A long side that is straight on the map is a curve in degrees.
    outlines = GeoDataFrame(
        geometry=shapely.segmentize(parts, shapely.length(parts) / 1000), crs=features.crs
    )
    return _on_the_globe(shapely.union_all([_unbroken(p) for p in to_degrees(outlines, source).geometry]))


def query_tiles(area: BaseGeometry) -> list[BaseGeometry]:
    """Plain polygons that cover the area with a margin, and never cross the antimeridian."""
    west, south, east, north = area.bounds
    corners = product(np.arange(west, east, _TILE_DEGREES), np.arange(south, north, _TILE_DEGREES))
    cells = [shapely.box(x, y, x + _TILE_DEGREES, y + _TILE_DEGREES) for x, y in corners]
    pieces = shapely.intersection(area, cells)
    hulls = shapely.convex_hull(pieces[shapely.area(pieces) > 0])
    wider = shapely.simplify(shapely.buffer(hulls, _MARGIN_DEGREES, join_style="mitre"), _MARGIN_DEGREES / 3)
    return list(shapely.segmentize(shapely.intersection(wider, _WORLD), _STEP_DEGREES))


def _unbroken(polygon: BaseGeometry) -> BaseGeometry:
    """A finely drawn polygon that jumps at the antimeridian, carried on beyond 180° instead."""
    if (np.abs(np.diff(shapely.get_coordinates(polygon.exterior)[:, 0])) > 180).any():
        polygon = shapely.transform(polygon, lambda xy: np.column_stack([xy[:, 0] % 360, xy[:, 1]]))
    return shapely.make_valid(polygon)


def _on_the_globe(area: BaseGeometry) -> BaseGeometry:
    turns = [shapely.affinity.translate(area, turn) for turn in (-360, 0, 360)]
    parts = shapely.get_parts(shapely.intersection(turns, _WORLD))
    return shapely.union_all(parts[shapely.area(parts) > 0])
