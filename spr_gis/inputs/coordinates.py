"""Where the rows of a table are, in degrees."""

import re
from collections.abc import Mapping

import numpy as np
import pyproj
import shapely
from geopandas import GeoDataFrame, GeoSeries

from spr_gis.arrays import Bools, Floats, first
from spr_gis.errors import InputError
from spr_gis.inputs.layers import WGS84, declare_crs, land, parse_crs, to_degrees
from spr_gis.inputs.numbers import parse_angle
from spr_gis.inputs.settings import Source
from spr_gis.inputs.table import Table
from spr_gis.inputs.units import LENGTH, unit_in
from spr_gis.progress import warn

_OTHER_AXIS = {"longitude": ("N", "S"), "latitude": ("E", "W")}
_NEGATIVE_HEMISPHERE = re.compile(r"(?i)\b(w|s|west|south)\W*$|西经|南纬")
_COAST_DEGREES = 0.3  # the land outline is coarse, and ports lie on it


def given_points(
    table: Table, headers: Mapping[str, str], layer: GeoDataFrame | None, source: Source
) -> GeoSeries:
    """A point for each row. Where the study has a country, a row that gives none is left without."""
    if not source.countries:
        given = np.ones(len(table.rows), dtype=bool)
    elif layer is None:
        axes = [table.columns[headers[axis]] for axis in ("lon", "lat") if axis in headers]
        given = np.array([any(cells[row] != "" for cells in axes) for row in range(len(table.rows))])
    else:
        given = ~(shapely.is_missing(layer.geometry.array) | shapely.is_empty(layer.geometry.array))
    rows = np.flatnonzero(given)
    points = np.full(len(given), None, dtype=object)
    if len(rows):
        some = table if len(rows) == len(given) else table.only(rows.tolist())
        found = (
            _from_columns(some, headers, source)
            if layer is None
            else _from_geometry(some, layer.iloc[rows], source)
        )
        points[rows] = found.array
    return GeoSeries(points, crs=WGS84)


def _from_columns(table: Table, headers: Mapping[str, str], source: Source) -> GeoSeries:
    """Points from the lon and lat columns; all missing when the table has neither."""
    if "lon" not in headers and "lat" not in headers:
        return GeoSeries([None] * len(table.rows), crs=WGS84)
    for column in {"lon", "lat"} - headers.keys():
        raise InputError(f"{table.label}: it has one coordinate column but no '{column}'. Add or map it.")
    lon, lat = headers["lon"], headers["lat"]
    if not any(cell != "" for header in (lon, lat) for cell in table.columns[header]):
        return _from_columns(table, {}, source)
    table.filled_texts(lon)
    table.filled_texts(lat)
    for header in (lon, lat):
        if _NEGATIVE_HEMISPHERE.search(header):
            raise InputError(
                f"{table.label}: the column '{header}' counts west or south. Write those as negative "
                "numbers, or as in 95.4°W, and take the direction out of the header."
            )
    crs = parse_crs(source) if source.crs else None
    if crs and not crs.is_geographic:
        x, y = (_in_grid_units(table, header, crs) for header in (lon, lat))
        if not _within_its_area(crs, x, y).any() and _within_its_area(crs, y, x).all():
            raise InputError(
                f"{table.label}: the places lie in the area of {crs.name} only if '{lon}' is the northing, "
                "as surveyors have it. Map lon to the easting and lat to the northing."
            )
        points = shapely.points(x, y)
    else:
        points = shapely.points(_checked_degrees(table, lon, lat))
    return _wrapped(to_degrees(GeoDataFrame(geometry=points, crs=crs or WGS84), source).geometry)


def _from_geometry(table: Table, frame: GeoDataFrame, source: Source) -> GeoSeries:
    """One point for each feature: itself, or a point inside a polygon."""
    shapes = frame.geometry.array
    if (position := first(shapely.is_missing(shapes) | shapely.is_empty(shapes))) is not None:
        raise table.error(position, "it has no geometry. Draw it, or delete the feature.")
    dimensions = shapely.get_dimensions(shapes)
    if (
        position := first((dimensions == 1) | ((dimensions == 0) & (shapely.get_num_coordinates(shapes) > 1)))
    ) is not None:
        shape = "a line" if dimensions[position] else "several points"
        raise table.error(position, f"it is {shape}. A place must be one point or a polygon.")
    inside = GeoDataFrame(geometry=shapely.point_on_surface(shapely.force_2d(shapes)), crs=frame.crs)
    return _wrapped(to_degrees(declare_crs(inside, source), source).geometry)


def warn_if_misplaced(label: str, points: GeoSeries) -> None:
    """Mistakes that leave coordinates within range: a failed look-up, or a swap west of 90° E."""
    xy = shapely.get_coordinates(points.array)
    at_origin = ~xy.any(axis=1)
    if at_origin.any() and not at_origin.all() and np.abs(xy[~at_origin]).max(axis=1).min() > 20:
        warn(f"{label}: a place is at 0°, 0°, far from the rest. Its coordinates may be missing.")
    if len(xy) and np.abs(xy).max() <= 90 and lands_only_if_swapped(xy):
        warn(f"{label}: most places are at sea, but on land if latitude and longitude are swapped.")


def lands_only_if_swapped(xy: Floats) -> bool:
    outline = shapely.STRtree(land())
    as_given, swapped = (
        len(np.unique(outline.query(shapely.points(spots), "dwithin", _COAST_DEGREES)[0])) / len(spots)
        for spots in (xy[:200], xy[:200, ::-1])
    )
    return as_given < 0.5 and swapped > 0.9


def _in_grid_units(table: Table, header: str, crs: pyproj.CRS) -> Floats:
    unit = unit_in(header, (LENGTH,))
    ratio = 1000 * unit.factor / crs.axis_info[0].unit_conversion_factor if unit else 1.0
    return table.numbers(header) * (1.0 if abs(ratio - 1) < 1e-4 else ratio)  # a survey foot is a foot


def _within_its_area(crs: pyproj.CRS, x: Floats, y: Floats) -> Bools:
    west, south, east, north = crs.area_of_use.bounds if crs.area_of_use else (-180, -90, 180, 90)
    lon, lat = pyproj.Transformer.from_crs(crs, WGS84, always_xy=True).transform(x, y)
    return np.asarray(shapely.dwithin(shapely.box(west, south, east, north), shapely.points(lon, lat), 3))


def _wrapped(points: GeoSeries) -> GeoSeries:
    x, y = points.x.to_numpy(), points.y.to_numpy()
    return GeoSeries(shapely.points(np.where(np.abs(x) > 180, (x + 180) % 360 - 180, x), y), crs=WGS84)


def _checked_degrees(table: Table, lon: str, lat: str) -> list[tuple[float, float]]:
    pairs = list(zip(_angles(table, lon, "longitude"), _angles(table, lat, "latitude"), strict=True))
    for position, (x, y) in enumerate(pairs):
        if abs(x) <= 90 < abs(y) <= 180:
            raise table.error(
                position, f"latitude {y:g} is beyond 90°: '{lon}' and '{lat}' look swapped. Swap them back."
            )
        if not -180 <= x <= 360 or abs(y) > 90:
            raise table.error(position, _not_degrees(f"({x:.10g}, {y:.10g})"))
    return pairs


def _angles(table: Table, header: str, axis: str) -> list[float]:
    angles = []
    for position, cell in enumerate(table.columns[header]):
        parsed = parse_angle(cell) if isinstance(cell, str) else (cell, "")
        if parsed is None:
            raise table.error(position, _not_degrees(f"'{cell}' in '{header}'"))
        if parsed[1] in _OTHER_AXIS[axis]:
            raise table.error(
                position, f"'{cell}' is not a {axis}: the columns look swapped. Swap them back."
            )
        angles.append(parsed[0])
    return angles


def _not_degrees(what: str) -> str:
    return (
        f"{what} is not longitude and latitude in degrees, such as 116.4 or 116°24'E. "
        "If the numbers are projected, set crs to their system, for example EPSG:32650."
    )
