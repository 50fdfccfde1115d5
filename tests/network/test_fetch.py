import json

import osmnx
import pytest

from spr_gis.errors import DownloadError, InputError
from spr_gis.network import fetch
from tests.network.helpers import between, km
from tests.overpass import ELEMENTS, WHOLE, serving

BOX = fetch.box_area((110, 19, 110.5, 19.5))
PARTIAL = (200, json.dumps({"elements": ELEMENTS[:-3], "remark": "runtime error: Query timed out"}))


@pytest.fixture(autouse=True)
def _quick_and_local(monkeypatch, tmp_path):
    monkeypatch.setattr(fetch, "_FIRST_WAIT_SECONDS", 0)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.chdir(tmp_path)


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
        fetch.box_area(box)
