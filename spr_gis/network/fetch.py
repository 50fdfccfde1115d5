"""Download railways from OpenStreetMap, through osmnx."""

import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeVar

import shapely
from geopandas import GeoDataFrame
from shapely.geometry.base import BaseGeometry

from spr_gis.errors import DownloadError, InputError
from spr_gis.inputs.layers import declare_crs, read_layer, to_degrees
from spr_gis.inputs.settings import LineSource, Source
from spr_gis.network import osm
from spr_gis.network.lines import read_lines
from spr_gis.progress import report

Box = tuple[float, float, float, float]  # west, south, east, north
Reply = TypeVar("Reply")

# Anchored, because ~"rail" would match light_rail and monorail too. `is_running` sifts the ferries.
_FILTERS = ('["railway"~"^(rail|narrow_gauge|ferry)$"]', '["route"="ferry"]')
_SQUARE_METRES_PER_QUERY = 500_000**2  # railways are sparse; osmnx's default is sized for streets
_BUSY = (429, 502, 503, 504)
_FIRST_WAIT_SECONDS = 5.0


class _PassingError(Exception):
    """A failure that may not happen again."""


def box_area(box: Box) -> BaseGeometry:
    west, south, east, north = box
    if not (-180 <= west <= 180 and -180 <= east <= 180 and west != east and -90 <= south < north <= 90):
        raise InputError(f"the box {box} is not west, south, east, north in degrees. Check its order.")
    if west < east:
        return shapely.box(*box)
    if west - east < 180:
        raise InputError(f"the box {box} has its west and east the wrong way round. Swap them.")
    return shapely.MultiPolygon([shapely.box(west, south, 180, north), shapely.box(-180, south, east, north)])


def polygon_area(source: Source) -> BaseGeometry:
    features = read_layer(source, "places")
    if (
        not isinstance(features, GeoDataFrame)
        or not (shapely.get_dimensions(features.geometry.array) == 2).any()
    ):
        raise InputError(f"{source.file}: it holds no polygon. Draw the area as one, or give a box.")
    parts = shapely.get_parts(to_degrees(declare_crs(features, source), source).make_valid().array)
    return shapely.union_all(parts[shapely.get_dimensions(parts) == 2])


def fetch_railways(
    area: str | BaseGeometry,
    *,
    freight: bool = False,
    retries: int = 4,
    overpass_url: str | None = None,
    nominatim_url: str | None = None,
) -> GeoDataFrame:
    """The running railways of a polygon or a named place. Either all of them come, or an error does."""
    import osmnx

    with _osmnx_settings(overpass_url, nominatim_url):
        polygon = _patiently(lambda: _outline(area), retries) if isinstance(area, str) else area
        report("Downloading railways from OpenStreetMap")
        try:
            graph = _patiently(
                lambda: osmnx.graph_from_polygon(
                    polygon,
                    network_type="walk",  # only so that one-way tags are ignored
                    custom_filter=list(_FILTERS),
                    simplify=False,
                    retain_all=True,
                    truncate_by_edge=True,
                ),
                retries,
            )
        except ValueError:  # osmnx's way of saying that the area is empty
            raise InputError("OpenStreetMap has no railway in that area. Check it, or widen it.") from None
    # Bridges stay bridges: osmnx merges ways only between junctions, and keeps each change of tags.
    graph = osmnx.simplify_graph(graph, edge_attrs_differ=osm.TAGS, remove_rings=False)
    for _, _, data in graph.edges(data=True):
        del data["length"]  # spherical, and it would go stale when a line is edited
        data.setdefault("railway", None)
    lines = read_lines(LineSource(file=Path("the download"), freight=freight).holding(graph))
    return lines.drop(columns="length_km")


def _outline(place: str) -> BaseGeometry:
    import osmnx

    try:
        found = osmnx.geocode_to_gdf(place)
    except (TypeError, ValueError):
        raise InputError(
            f"no area is called '{place}'. Add its country, or give a box or a polygon."
        ) from None
    report(f"Found {found['display_name'].iloc[0]}")
    return found.union_all()


def _patiently(request: Callable[[], Reply], retries: int) -> Reply:
    import requests

    attempt = 0
    while True:
        try:
            return request()
        except (_PassingError, requests.RequestException) as error:
            cause = str(error) if isinstance(error, _PassingError) else "the server cannot be reached"
            if attempt == retries:
                raise DownloadError(
                    f"the download failed: {cause}. Nothing was saved. Try later, with a smaller area or "
                    "another Overpass server, or use an .osm.pbf extract as the network."
                ) from None
            wait = min(_FIRST_WAIT_SECONDS * 2**attempt, 60)
            attempt += 1
            report(f"Trying again in {wait:.0f} s ({attempt} of {retries}): {cause}")
            time.sleep(wait)


def _vet(response: Any, **_: Any) -> None:
    """Step in before osmnx, which retries a busy server for ever and takes a partial reply as whole."""
    if response.is_redirect:
        return
    if response.status_code in _BUSY:
        raise _PassingError(f"the server is busy (HTTP {response.status_code})")
    if not response.ok:
        raise DownloadError(
            f"the server refused the request (HTTP {response.status_code}). Check its address."
        )
    try:
        reply = response.json()
    except ValueError:
        raise _PassingError("the reply was cut short, or is not map data") from None
    if isinstance(reply, dict) and ("remark" in reply or "elements" not in reply):
        raise _PassingError(f"the reply is partial ({reply.get('remark', 'it has no elements')})")


@contextmanager
def _osmnx_settings(overpass_url: str | None, nominatim_url: str | None) -> Iterator[None]:
    """osmnx's settings are global, so put the caller's back afterwards."""
    from osmnx import settings

    # The cache lasts for one download: a retry skips the tiles that came whole, and nothing goes stale.
    with tempfile.TemporaryDirectory() as cache:
        ours = {
            "use_cache": True,
            "cache_folder": cache,
            "useful_tags_way": list(osm.TAGS),
            "max_query_area_size": _SQUARE_METRES_PER_QUERY,
            "requests_kwargs": {**settings.requests_kwargs, "hooks": {"response": _vet}},
            "overpass_rate_limit": False,  # its polling has no bound; a busy reply is retried instead
            "doh_url_template": None,
            "overpass_url": overpass_url or settings.overpass_url,
            "nominatim_url": nominatim_url or settings.nominatim_url,
        }
        theirs = {name: getattr(settings, name) for name in ours}
        vars(settings).update(ours)
        try:
            yield
        finally:
            vars(settings).update(theirs)
