import json
from datetime import UTC, datetime, timedelta
from email.utils import format_datetime
from types import SimpleNamespace

import geopandas as gpd
import osmnx
import pytest
import shapely

from spr_gis.errors import DownloadError, InputError
from spr_gis.inputs.settings import Source
from spr_gis.network import fetch
from spr_gis.network.areas import box_area, polygon_area
from spr_gis.version import __version__
from tests.network.helpers import between, km
from tests.overpass import ELEMENTS, WHOLE, by_area, serving

BOX = box_area((110, 19, 110.5, 19.5))
PARTIAL = (200, json.dumps({"elements": ELEMENTS[:-3], "remark": "runtime error: Query timed out"}))


@pytest.fixture(autouse=True)
def waits(monkeypatch, tmp_path):
    """The seconds that a download would have slept."""
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.chdir(tmp_path)
    seconds = []
    monkeypatch.setattr(fetch, "time", SimpleNamespace(sleep=seconds.append))
    return seconds


def download(url, area=BOX, **options):
    return fetch.fetch_railways(area, overpass_url=url, nominatim_url=url, **options)


@pytest.mark.parametrize("area", [BOX, "Testland"])
def test_islands_stay_and_passenger_ferries_go(area, tmp_path):
    before = dict(vars(osmnx.settings))
    with serving(WHOLE) as (url, queries):
        lines = download(url, area)
    assert sorted(lines["name"].fillna("")) == ["", "island", "西环线"]
    assert '"railway"~"^(rail|' in queries[0]
    assert vars(osmnx.settings) == before
    assert not list(tmp_path.iterdir())


def test_freight_and_one_way_tags():
    with serving(WHOLE) as (url, _):
        lines = download(url, freight=True)
    bent = [(110.3, 19.1), (110.2, 19.2), (110.1, 19.1)]
    assert between(lines, bent[0], bent[-1]) == pytest.approx(km(*bent))


@pytest.mark.parametrize("failure", [(429, "busy"), (504, "timeout"), PARTIAL, (200, WHOLE[1][:90])])
def test_a_failure_is_retried_a_bounded_number_of_times(failure):
    with serving(failure, failure, WHOLE) as (url, _):
        assert len(download(url, retries=2)) == 3
    with serving(failure) as (url, queries), pytest.raises(DownloadError, match="Nothing was saved"):
        download(url, retries=2)
    assert len(queries) == 3


def test_an_empty_area_and_an_unknown_place():
    with serving((200, '{"elements": []}')) as (url, _):
        with pytest.raises(InputError, match="no railway in that area"):
            download(url)
        with pytest.raises(InputError, match="no area is called"):
            download(url, "Nowhere")


@pytest.mark.parametrize("box", [(19, 110, 20, 111), (111, 19, 110, 20)])
def test_a_box_in_the_wrong_order(box):
    with pytest.raises(InputError, match="the box"):
        box_area(box)


def names_in(area, ways):
    with serving(by_area(ways)) as (url, _):
        return sorted(download(url, area)["name"])


def test_a_wide_box_loses_nothing_at_its_edges():
    ways = {
        "Hainan": [(109.5, 18.01), (109.6, 18.02)],
        "corner": [(134.98, 53.98), (134.99, 53.99)],
        "long": [(75, 30), (100, 30), (130, 31)],
        "outside": [(109.5, 17.997), (109.6, 17.998)],
    }
    assert names_in(box_area((73, 18, 135, 54)), ways) == ["Hainan", "corner", "long"]


@pytest.mark.parametrize("east", [-179, 181])
def test_a_box_across_the_antimeridian(east):
    ways = {
        "east": [(-180, -17), (-179.999, -17)],
        "west": [(179.999, -17), (180, -17)],
        "far": [(0, -17), (1, -17)],
    }
    assert names_in(box_area((179, -18, east, -16)), ways) == ["east", "west"]


def test_a_projected_polygon_keeps_its_sides_across_the_antimeridian(tmp_path):
    square = shapely.box(-1e6, -3e5, 1e6, 3e5)
    crs = "+proj=laea +lat_0=60 +lon_0=180"
    gpd.GeoDataFrame(geometry=[square], crs=crs).to_file(tmp_path / "area.gpkg")
    ways = {
        "north": [(179, 62.6), (179.1, 62.6)],
        "east": [(-170, 60), (-169, 60)],
        "far": [(0, 60), (1, 60)],
    }
    assert names_in(polygon_area(Source(file=tmp_path / "area.gpkg")), ways) == ["east", "north"]


def test_the_rules_of_overpass(waits):
    agents = set()
    later = format_datetime(datetime.now(UTC) + timedelta(seconds=600), usegmt=True)
    busy = [
        (429, ""),
        (429, "", {"Retry-After": "1"}),
        (503, "", {"Retry-After": "90"}),
        (429, "", {"Retry-After": later}),
    ]
    with serving(*busy, WHOLE, agents=agents) as (url, _):
        download(url, "Testland")
    assert waits == [30, 30, 90, pytest.approx(600, abs=120)]
    assert agents == {f"spr-gis/{__version__}"}


def test_a_wait_of_hours_is_left_to_the_user(waits):
    with (
        serving((429, "", {"Retry-After": "7200"})) as (url, _),
        pytest.raises(DownloadError, match="7,200 s"),
    ):
        download(url)
    assert not waits
