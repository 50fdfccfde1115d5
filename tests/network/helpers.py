"""Small networks near the equator, where a degree is about 111 km either way."""

from pathlib import Path

import geopandas as gpd
import pyproj
import shapely

from spr_gis.crosscheck.detours import check_detours
from spr_gis.crosscheck.lengths import check_lengths
from spr_gis.inputs.places import read_sites
from spr_gis.inputs.settings import NetworkSettings, Source
from spr_gis.network.distances import network_distances

CASES = Path(__file__).parents[1] / "cases"
GEOD = pyproj.Geod(ellps="WGS84")


def km(*points):
    return GEOD.line_length(*zip(*points, strict=True)) / 1000


def lines(*paths, **columns):
    return gpd.GeoDataFrame(columns, geometry=[shapely.LineString(path) for path in paths], crs=4326)


def places(*points, crs=4326):
    frame = gpd.GeoDataFrame(
        {"id": [f"P{n}" for n in range(len(points))]}, geometry=shapely.points(points), crs=4326
    )
    return read_sites(Source(file="places").holding(frame.to_crs(crs)))


def settings_of(network, **options):
    if hasattr(network, "columns") or hasattr(network, "edges"):
        return NetworkSettings(file="lines", **options).holding(network)
    return NetworkSettings(file=network, **options)


def measure(network, *points, **options):
    table = places(*points)
    distances = network_distances(settings_of(network, **options), table, table, 60)
    check_lengths(distances.network)
    check_detours(distances, table, table)
    return distances


def between(network, start, end, **options):
    return measure(network, start, end, **options).km[0, 1]
