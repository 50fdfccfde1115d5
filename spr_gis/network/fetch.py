"""Download railways from OpenStreetMap: place names through osmnx, and the lines from Overpass."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

import osmnx
import requests
import shapely
from geopandas import GeoDataFrame
from shapely.geometry.base import BaseGeometry

from spr_gis.errors import DownloadError, InputError
from spr_gis.inputs.settings import LineSource
from spr_gis.network.areas import query_tiles
from spr_gis.network.osm import Railways
from spr_gis.network.tagged import freight_lines, read_tags
from spr_gis.progress import report
from spr_gis.version import __version__

Reply = TypeVar("Reply")

# Anchored, because ~"rail" would match light_rail and monorail too. `is_running` sifts the ferries.
_FILTERS = ('["railway"~"^(rail|narrow_gauge|ferry)$"]', '["route"="ferry"]')
_USER_AGENT = f"spr-gis/{__version__}"  # Overpass's operators block the libraries' own
_QUERY_SECONDS = 180
_TOO_MANY_REQUESTS = 429
_BUSY = (_TOO_MANY_REQUESTS, 502, 503, 504)
_FIRST_WAIT_SECONDS = 5.0
_RATE_LIMIT_SECONDS = 30.0  # they also block a client that comes back sooner after a 429
_LONGEST_WAIT_SECONDS = 900.0


class _PassingError(Exception):
    """A failure that may not happen again."""

    def __init__(self, cause: str, least_wait: float = 0.0) -> None:
        super().__init__(cause)
        self.least_wait = least_wait


def fetch_railways(
    area: str | BaseGeometry,
    *,
    freight: bool = False,
    retries: int = 4,
    overpass_url: str | None = None,
    nominatim_url: str | None = None,
) -> GeoDataFrame:
    """The running railways that touch a polygon or a named place. Either all come, or an error does."""
    polygon = _patiently(partial(_outline, area, nominatim_url), retries) if isinstance(area, str) else area
    # osmnx would project the area into one UTM zone, which loses the edges of a wide one.
    tiles = query_tiles(polygon)
    railways = Railways()
    for done, tile in enumerate(tiles):
        report("Downloading railways from OpenStreetMap", done / len(tiles))
        _patiently(partial(_add_tile, railways, tile, overpass_url), retries)
    lines = railways.lines()
    shapely.prepare(polygon)
    lines = lines[shapely.intersects(polygon, lines.geometry.array)]
    if freight and len(lines):
        lines = lines[freight_lines(read_tags(lines), LineSource(file=Path("the download")))]
    if lines.empty:
        kind = "freight railway" if freight else "railway"
        raise InputError(f"OpenStreetMap has no {kind} in that area. Check it, or widen it.")
    return lines.reset_index(drop=True)


def _add_tile(railways: Railways, tile: BaseGeometry, url: str | None) -> None:
    outline = " ".join(f"{lat:.6f} {lon:.6f}" for lon, lat in tile.exterior.coords)
    ways = "".join(f"way{only}(poly:'{outline}');" for only in _FILTERS)
    response = requests.post(
        f"{(url or osmnx.settings.overpass_url).rstrip('/')}/interpreter",
        data={"data": f"[out:json][timeout:{_QUERY_SECONDS}];({ways});(._;>;);out;"},
        headers={"User-Agent": _USER_AGENT},
        timeout=_QUERY_SECONDS + 30,
    )
    reply = _vetted(response)
    if not isinstance(reply, dict) or "remark" in reply or "elements" not in reply:
        remark = reply.get("remark") if isinstance(reply, dict) else None
        raise _PassingError(f"the reply is partial ({remark or 'it has no elements'})")
    try:
        railways.add_elements(reply["elements"])
    except (KeyError, TypeError, ValueError, AttributeError):
        raise _PassingError("the reply is not map data") from None


def _outline(place: str, url: str | None) -> BaseGeometry:
    try:
        with _osmnx_settings(url):
            found = osmnx.geocode_to_gdf(place)
    except (TypeError, ValueError):
        raise InputError(
            f"no area is called '{place}'. Add its country, or give a box or a polygon."
        ) from None
    report(f"Found {found['display_name'].iloc[0]}")
    return found.make_valid().union_all()


def _patiently(request: Callable[[], Reply], retries: int) -> Reply:
    attempt = 0
    while True:
        try:
            return request()
        except (_PassingError, requests.RequestException) as error:
            failure = (
                error if isinstance(error, _PassingError) else _PassingError("the server cannot be reached")
            )
        wait = max(min(_FIRST_WAIT_SECONDS * 2**attempt, 60), failure.least_wait)
        if attempt == retries or wait > _LONGEST_WAIT_SECONDS:
            when = f"in {failure.least_wait:,.0f} s or later" if failure.least_wait else "later"
            raise DownloadError(
                f"the download failed: {failure}. Nothing was saved. Try {when}, with a smaller area or "
                "another Overpass server, or use an .osm.pbf extract as the network."
            )
        attempt += 1
        report(f"Trying again in {wait:.0f} s ({attempt} of {retries}): {failure}")
        time.sleep(wait)


def _vetted(response: requests.Response) -> Any:
    status = response.status_code
    if status in _BUSY:
        least = _RATE_LIMIT_SECONDS if status == _TOO_MANY_REQUESTS else 0.0
        asked = _seconds_until(response.headers.get("Retry-After", ""))
        raise _PassingError(f"the server is busy (HTTP {status})", max(least, asked))
    if not response.ok:
        raise DownloadError(
            f"the server refused the request (HTTP {status}). Check its address, or use an .osm.pbf extract."
        )
    try:
        return response.json()
    except ValueError:
        raise _PassingError("the reply was cut short, or is not map data") from None


def _seconds_until(retry_after: str) -> float:
    """The header holds either seconds or a date."""
    if retry_after.strip().isdecimal():
        return float(retry_after)
    try:
        moment = parsedate_to_datetime(retry_after)
    except ValueError:
        return 0.0
    return (moment.replace(tzinfo=moment.tzinfo or UTC) - datetime.now(UTC)).total_seconds()


@contextmanager
def _osmnx_settings(nominatim_url: str | None) -> Iterator[None]:
    """osmnx's settings are global, so put the caller's back afterwards."""

    def vet(response: requests.Response, **_: Any) -> None:
        if not response.is_redirect:
            _vetted(response)  # before osmnx, which retries a busy server for ever

    settings = osmnx.settings
    ours = {
        "use_cache": False,
        "requests_kwargs": {**settings.requests_kwargs, "hooks": {"response": vet}},
        "http_user_agent": _USER_AGENT,
        "http_referer": _USER_AGENT,
        "doh_url_template": None,
        "nominatim_url": nominatim_url or settings.nominatim_url,
    }
    theirs = {name: getattr(settings, name) for name in ours}
    vars(settings).update(ours)
    try:
        yield
    finally:
        vars(settings).update(theirs)
