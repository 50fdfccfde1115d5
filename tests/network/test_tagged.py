import json

import pytest

from spr_gis.errors import InputError
from spr_gis.network.tags import DESCRIPTIVE
from tests.network.helpers import CASES, between, km, lines

A, B = (10, 50), (10.2, 50)
STRAIGHT, BENT = [A, B], [A, (10.1, 50.1), B]


def route(options=None, **fields):
    """Which of the two lines is taken. Each field gives the straight line's value, then the other's."""
    found = between(lines(STRAIGHT, BENT, **fields), A, B, **options or {})
    return next(path for path in (STRAIGHT, BENT) if found == pytest.approx(km(*path)))


def test_a_layer_gives_what_its_extract_gives(caplog):
    for name in ("rail.osm", "rail.geojson"):
        assert between(CASES / "layer-abandoned-track" / name, A, B) == pytest.approx(26.459, abs=1e-3)
    assert "1 line left out, as no running railway by OpenStreetMap's tags: railway=abandoned" in caplog.text


@pytest.mark.parametrize(
    "fields",
    [
        {"RAILWAY": ["Tram", "Rail"]},
        {"fclass": ["subway", "rail"]},
        {"osm_id": [1, 2], "type": ["disused", "rail"]},
        {"other_tags": ['"name"=>"a \\"b\\"","railway"=>"razed"', '"railway"=>"rail"']},
        {"railway": ["rail", "rail"], "other_tags": ['"disused"=>"yes"', None]},
        {"railway": [None, "rail"], "highway": ["primary", None]},
        {"railway": [None, "rail"], "abandoned:railway": ["rail", None]},
        {"railway": [None, "rail"], "route": ["ferry", None]},
        {"railway": [None, "rail"], "@id": ["relation/1", "way/2"]},
        {"railway": [["tram", "light_rail"], ["rail", "narrow_gauge"]]},
        {"railway": ["['tram', 'subway']", "rail"]},
        {"tags": [json.dumps({"railway": "proposed"}), {"railway": "rail"}]},
    ],
)
def test_other_exports(caplog, fields):
    assert route(**fields) == BENT
    assert "1 line left out" in caplog.text


@pytest.mark.parametrize(
    "fields",
    [
        pytest.param({"railway": ["Main line", "Branch"]}, id="names"),
        pytest.param({"railway": ["Tram Valley Railway", "京沪"], "osm_id": [1, 2]}, id="names with ids"),
        pytest.param({"railway": [None, "rail"], "osm_id": [None, 2]}, id="drawn by hand"),
        pytest.param({"railway": ["", "rail"], "osm_id": [0, 2]}, id="drawn by hand in a shapefile"),
        pytest.param({"railway": ["new bypass", "rail"]}, id="named by hand"),
        pytest.param({"railway": ["abandoned", None], "highway": ["track", "primary"]}, id="roads"),
        pytest.param({"fclass": ["primary", "trunk"]}, id="Geofabrik's roads"),
        pytest.param(
            {"railway": [None, "rail"], "route": ["ferry", None], "train": ["yes", None]}, id="ferry"
        ),
        pytest.param(
            dict.fromkeys(DESCRIPTIVE) | {"railway": [None, "rail"], "route": ["ferry", None]}, id="ours"
        ),
    ],
)
def test_lines_that_stay(caplog, fields):
    assert route(**fields) == STRAIGHT
    assert not caplog.text


def test_a_filter_keeps_the_kinds_that_it_names(caplog):
    fields = {"railway": ["tram", "rail"], "usage": ["main", "main"]}
    assert route({"where": "railway IN ('rail', 'tram')"}, **fields) == STRAIGHT
    assert not caplog.text
    assert route({"where": "usage = 'main'"}, **fields) == BENT


def test_a_layer_with_no_running_railway(caplog):
    assert route(railway=["abandoned", "tram"]) == BENT
    assert "holds no running railway" in caplog.text
    with pytest.raises(InputError, match="only railway=abandoned"):
        route(railway=["abandoned", "abandoned"])


@pytest.mark.parametrize(
    ("fields", "taken"),
    [
        ({"railway:traffic_mode": ["passenger", None]}, BENT),
        ({"RAILWAY_TR": ["passenger", "mixed"]}, BENT),
        ({"other_tags": ['"railway:traffic_mode"=>"passenger"', None]}, BENT),
        ({"HighSpeed": ["yes", None]}, BENT),
        ({"highspeed": ["yes", None], "traffic_mode": ["mixed", None]}, STRAIGHT),
    ],
)
def test_freight(fields, taken):
    assert route({"freight": True}, **fields) == taken


def test_freight_needs_its_tags():
    with pytest.raises(InputError, match="it has neither"):
        route({"freight": True}, fclass=["rail", "rail"])
