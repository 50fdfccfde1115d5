import json
import logging

import geopandas as gpd
import numpy as np
import osmnx
import pytest
import shapely
from pytest import approx  # noqa: PT013

from spr_gis.errors import InputError
from spr_gis.network.osm import read_extract
from tests.network.helpers import CASES, km, lines, measure

A, B = (10, 50), (10.2, 50)
EXTRACT = CASES / "oneway-speed/oneway.osm"


def as_overpass_json(folder):
    ways = [
        {
            "type": "way",
            "id": row.osm_id,
            "tags": {
                key: tag
                for key in ("railway", "oneway", "maxspeed")
                if isinstance(tag := getattr(row, key), str)
            },
            "geometry": [{"lon": lon, "lat": lat} for lon, lat in row.geometry.coords],
        }
        for row in read_extract(EXTRACT).lines().itertuples()
    ]
    (folder / "reply.json").write_text(json.dumps({"elements": ways}))
    return folder / "reply.json"


def as_graphml(folder):
    osmnx.save_graphml(osmnx.graph_from_xml(EXTRACT, simplify=False), folder / "graph.graphml")
    return folder / "graph.graphml"


def as_other_tags(_):
    layer = read_extract(EXTRACT).lines()[["osm_id", "railway", "geometry"]]
    return layer.assign(other_tags=['"oneway"=>"yes","maxspeed"=>"20"', '"maxspeed"=>"120"'])


@pytest.mark.parametrize(
    "form",
    [
        lambda _: EXTRACT,
        lambda _: read_extract(EXTRACT).lines(),
        lambda _: osmnx.graph_from_xml(EXTRACT, simplify=False),
        as_overpass_json,
        as_graphml,
        as_other_tags,
    ],
)
def test_openstreetmaps_tags_in_every_form(form, tmp_path):
    network = form(tmp_path)
    assert measure(network, A, B, oneway=True).km == approx(np.array([[0, 26.459], [14.339, 0]]), rel=4e-3)
    found = measure(network, A, B, speed_field="maxspeed")
    assert (found.km[0, 1], found.hours[0, 1]) == approx((14.339, 0.2205), rel=4e-3)


@pytest.mark.parametrize(
    "codes",
    [
        "FT TF ",
        "F T B",
        "forward Backward both",
        "yes reverse no",
        "正向 反向 双向",
        "是 -1 否",
        "Y -1 N",
        (1, -1, 0),
    ],
)
def test_codes_of_direction(codes):
    codes = codes.split(" ") if isinstance(codes, str) else codes
    paths = [[(0, lat), (1, lat)] for lat in range(3)]
    found = measure(lines(*paths, dir=codes), *np.reshape(paths, (-1, 2)), oneway_field="dir").km
    assert np.isfinite(found[[1, 3, 5], [0, 2, 4]]).tolist() == [True, False, True]
    assert np.isfinite(found[[0, 2, 4], [1, 3, 5]]).tolist() == [False, True, True]


def test_n_closes_a_line_beside_arcgis_codes():
    network = lines([A, B], [A, (10.1, 50.1), B], dir=["N", "TF"])
    assert measure(network, A, B, oneway_field="dir").km[0, 1] == approx(26.459, abs=1e-3)


def test_direction_survives_parts_splits_and_bridges(caplog):
    parts = shapely.MultiLineString([[(1.001, 0), (2, 0)], [(0, 0), (1, 0)]])
    network = gpd.GeoDataFrame({"oneway": ["yes"]}, geometry=[parts], crs=4326)
    found = measure(network, (0.5, 0), (1.5, 0), oneway=True, tolerance_km=0.2)
    assert found.km == approx(np.array([[0, np.inf], [km((0.5, 0), (1.5, 0)), 0]]))
    assert caplog.messages == [
        "1 pair with no route only because lines are one-way, such as 'P1' to 'P0'. Stock travels from site "
        "to demand; check which way those lines are drawn."
    ]


def test_a_place_gets_on_either_track_of_a_double_line(caplog):
    network = lines([(0, 0), (1, 0)], [(1, 0.0001), (0, 0.0001)], oneway=["yes", "yes"])
    found = measure(network, (0.2, -0.05), (0.8, -0.05), oneway=True)
    assert found.km[[0, 1], [1, 0]] == approx(km((0.2, -0.05), (0.2, 0), (0.8, 0), (0.8, -0.05)), abs=0.03)
    assert not caplog.text


@pytest.mark.parametrize(
    ("field", "value", "kmh"),
    [
        ("speed", 80, 80),
        ("speed", "50 mph", 80.4672),
        ("speed", "80;100", 80),
        ("speed", "12,5", 12.5),
        ("speed", "10 knots", 18.52),
        ("SPEED_MPH", 50, 80.4672),
        ("SpeedMph", "30 km/h", 30),
        ("speed (kn)", 10, 18.52),
        ("speed", "signals", 45),
        ("speed", None, 45),
    ],
)
def test_speeds(field, value, kmh, caplog):
    caplog.set_level(logging.INFO, "spr_gis")
    found = measure(lines([A, B], **{field: [value]}), A, B, speed_field=field, speed_kmh=45)
    assert found.hours[0, 1] == approx(km(A, B) / kmh)
    assert ("holds for 1 feature with no" in caplog.text) == (kmh == 45)


@pytest.mark.parametrize(
    ("setting", "value", "cause"),
    [
        *(("speed_field", value, "not a speed") for value in (0, -5, "fast", "60,80", "5 furlongs")),
        ("oneway_field", "up", "not a direction"),
        ("oneway_field", "N", "may mean closed"),
    ],
)
def test_nonsense_is_refused_by_feature(setting, value, cause):
    with pytest.raises(InputError, match=f"lines, feature 2: 'field' is '{value}', which .*{cause}"):
        measure(lines([A, B], [B, A], field=[None, value]), A, B, **{setting: "field"})


def test_oneway_without_the_tag_is_refused():
    with pytest.raises(InputError, match="Name the field in oneway_field"):
        measure(lines([A, B], name=["x"]), A, B, oneway=True)
