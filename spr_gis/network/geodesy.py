"""Measuring on the WGS 84 ellipsoid. Points are rows of longitude and latitude."""

import numpy as np
import pyproj
import shapely
from geopandas import GeoDataFrame
from shapely.geometry.base import BaseGeometry

from spr_gis.arrays import Floats
from spr_gis.errors import InputError
from spr_gis.inputs.places import has_coordinates

KM_PER_DEGREE = 110.5  # the least anywhere along a meridian, so that search boxes err on the large side

_ELLIPSOID = pyproj.Geod(ellps="WGS84")


def coordinates(places: GeoDataFrame) -> Floats:
    if not has_coordinates(places):
        raise InputError(
            f"{places.attrs['label']}: it has no coordinates. Set country (--country) to find the places by "
            "name, add lon and lat columns, or give a distance matrix or a mileage table."
        )
    return np.asarray(shapely.get_coordinates(places.geometry.array))


def geodesic_km(start: Floats, end: Floats) -> Floats:
    start, end = np.broadcast_arrays(start, end)
    metres = _ELLIPSOID.inv(*start.reshape(-1, 2).T, *end.reshape(-1, 2).T)[2]
    return np.asarray(np.reshape(metres, start.shape[:-1]) / 1000, dtype=float)


def straight_matrix(origins: Floats, destinations: Floats) -> Floats:
    km = np.empty((len(origins), len(destinations)))
    for row, origin in enumerate(origins):
        km[row] = geodesic_km(origin, destinations)
    return km


def offset(start: Floats, end: Floats) -> Floats:
    """Degrees from `start` to `end`, the short way round the globe."""
    return wrapped(end - start)


def wrapped(points: Floats) -> Floats:
    lon = points[..., 0]
    return np.stack([np.where(np.abs(lon) > 180, (lon + 180) % 360 - 180, lon), points[..., 1]], axis=-1)


def local_scale(points: Floats) -> Floats:
    """Kilometres in a degree of longitude and of latitude at each point."""
    latitude = np.radians(points[:, 1])
    curvature = 1 - _ELLIPSOID.es * np.sin(latitude) ** 2
    across = np.radians(_ELLIPSOID.a / 1000) / np.sqrt(curvature)
    return np.column_stack([across * np.cos(latitude), across * (1 - _ELLIPSOID.es) / curvature])


def headings(start: Floats, end: Floats) -> Floats:
    """The unit vectors, east and north, that point from each start to its end."""
    step = offset(start, end) * local_scale(start)
    return np.asarray(step / np.maximum(np.linalg.norm(step, axis=1, keepdims=True), 1e-12))


def cross(one: Floats, other: Floats) -> Floats:
    """For steps in a plane: positive where `other` turns to the left of `one`."""
    return one[:, 0] * other[:, 1] - one[:, 1] * other[:, 0]


def on_unit_sphere(points: Floats) -> Floats:
    lon, lat = np.radians(points[..., 0]), np.radians(points[..., 1])
    return np.stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)], axis=-1)


def in_space(points: Floats) -> Floats:
    """Positions in km from the Earth's centre, roughly, for finding near neighbours anywhere on it."""
    return np.asarray(on_unit_sphere(points) * np.degrees(KM_PER_DEGREE))


def draw_line(points: Floats) -> BaseGeometry:
    """A line through the points, cut in two wherever it crosses the antimeridian."""
    moved = np.r_[True, np.diff(points, axis=0).any(axis=1)]
    points = points[moved] if moved.sum() > 1 else points[[0, 0]]
    parts, entry = [], np.empty((0, 2))
    start = 0
    for jump in np.flatnonzero(np.abs(np.diff(points[:, 0])) > 180).tolist():
        before, step = points[jump], offset(points[jump], points[jump + 1])
        edge = np.copysign(180, before[0])
        latitude = before[1] + (step[1] * (edge - before[0]) / step[0] if step[0] else 0)
        parts.append(np.vstack([entry, points[start : jump + 1], [edge, latitude]]))
        entry, start = np.array([[-edge, latitude]]), jump + 1
    parts.append(np.vstack([entry, points[start:]]))
    return shapely.LineString(parts[0]) if len(parts) == 1 else shapely.MultiLineString(parts)
