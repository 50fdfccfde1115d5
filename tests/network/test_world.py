"""The bundled world networks, against published distances and as a study's lines."""

import geopandas
import numpy as np
import pandas as pd
import pytest

import spr_gis as api
from spr_gis.bundled import bundled_folder
from spr_gis.inputs.settings import NetworkSettings
from spr_gis.network.world import world_lines
from tests.studies import spr_gis


def along(country, *places, network="world:rail", **settings):
    table = pd.DataFrame({"name": places})
    return api.distances(table, table, network=network, country=country, **settings)


def published_errors(reference):
    pairs = pd.read_csv(reference / "mileage/world_pairs.csv")
    for country, rows in pairs.groupby("country"):
        ends = [
            pd.DataFrame({"id": rows.index, "lon": rows[f"{end}_lon"], "lat": rows[f"{end}_lat"]})
            for end in "ab"
        ]
        pairs.loc[rows.index, "ours"] = np.diag(api.distances(*ends, network="world:rail", country=country))
    return pairs.assign(close=(pairs["ours"] / pairs["km"] - 1).abs() <= 0.1)


def test_published_distances(reference):
    pairs = published_errors(reference)
    assert pairs["close"].sum() >= 49  # of 55; the page tells why six are out of reach
    assert pairs.query("a == 'BCT' and b == 'ADI'")["close"].all()  # Mumbai to Ahmedabad
    page = (bundled_folder("docs") / "world.md").read_text(encoding="utf-8")
    for country, close in pairs.groupby("country")["close"]:
        assert f"({country}) | {close.sum()} of {len(close)} |" in page


def test_routes_stay_in_the_study_s_countries():
    alone, together = (
        along(country, "Lille", "Strasbourg").iloc[0, 1] for country in ("FR", ["FR", "BE", "LU"])
    )
    assert together <= alone
    brussels = world_lines("rail", ["FR"]).cx[4.2:4.5, 50.7:51.0]
    assert brussels.empty
    assert along(["France", "Belgium"], "Paris", "Brussels").iloc[0, 1] == pytest.approx(313, rel=0.1)


def test_the_countries_are_those_of_the_places_if_none_is_given():
    places = pd.DataFrame(
        {"id": ["Pune", "Solapur"], "lon": [73.873, 75.893], "lat": [18.529, 17.664], "demand": 1}
    )
    summary = api.solve(places, places, network="world:rail", max_sites=1).summary
    assert any("railways in India." in note for note in summary["notes"])
    assert any("OpenStreetMap" in credit and "first look" in credit for credit in summary["credits"])


def test_roads_reach_what_rail_does_not_and_join_it():
    places = pd.DataFrame({"name": ["Chennai", "Manali"], "state": ["TN", "Himachal Pradesh"], "demand": 1})
    roads = [{"file": "world:road", "cost_per_km": 3}]
    results = api.solve(places, places[:1], network="world:rail", country="IN", extra=roads)
    modes = results.summary["scenarios"][0]["modes"]
    assert 0.75 < modes["rail"] < 1
    assert modes["road"] == pytest.approx(1 - modes["rail"])


def test_a_country_with_too_little_railway_is_told_to_use_roads():
    with pytest.raises(api.InputError, match=r"no railways in Iceland.*world:road"):
        along("Iceland", "Reykjavik", "Akureyri")
    places = pd.DataFrame({"name": ["Kathmandu", "Pokhara", "Nepalgunj", "Janakpur"], "demand": 1})
    try:
        said = api.solve(places, places, network="world:rail", country="NP").summary["warnings"]
    except api.InputError as error:
        said = [str(error)]
    assert any("railway" in each and "world:road" in each for each in said)


def test_a_country_s_part_as_a_layer_gives_the_same_distances(tmp_path):
    spr_gis("network", "world", "rail", "--country", "South Korea", "--out", tmp_path / "rail.gpkg")
    layer = geopandas.read_file(tmp_path / "rail.gpkg", layer="network")
    assert 0 < layer["added"].notna().sum() < 0.02 * len(layer)
    pd.testing.assert_frame_equal(
        *(along("KR", "Seoul", "Busan", network=each) for each in ("world:rail", tmp_path / "rail.gpkg"))
    )


def test_a_misspelt_network_or_no_country(tmp_path):
    with pytest.raises(api.InputError, match="world:rail and world:road"):
        along("IN", "Pune", network="world:railway")
    assert "--country" in spr_gis("network", "check", "world:rail", "--out", tmp_path, status=2).stderr


def test_a_folder_named_world_is_the_user_s_own():
    assert NetworkSettings(file="world").world is None
