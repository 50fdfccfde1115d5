import geopandas
import networkx as nx
import pandas as pd
import pytest

import spr_gis


def test_frames_and_a_graph_in_place_of_files():
    places = pd.DataFrame({"城市": ["甲", "乙"], "经度": [10, 11], "纬度": [5, 5], "需求量": [3, 1]})
    graph = nx.MultiDiGraph(crs="EPSG:4326")
    graph.add_nodes_from([(1, {"x": 10, "y": 5}), (2, {"x": 11, "y": 5})])
    graph.add_edge(1, 2, length=120_000)
    results = spr_gis.solve(places, places, network=graph, max_sites=1)
    assert results.sites.query("selected")["id"].tolist() == ["甲"]
    assert results.distances.loc["乙", "甲"] == pytest.approx(120)
    assert results.scenarios["weighted_distance"][0] == pytest.approx(120)
    assert isinstance(results.assignments, geopandas.GeoDataFrame)
    assert spr_gis.distances(places, places, network=graph).equals(results.distances)
    again = spr_gis.solve(places, places, distances=results.distances, max_sites=1)
    assert again.summary["scenarios"] == [results.summary["scenarios"][0] | {"modes": {}}]


def test_errors_are_ours(study):
    with pytest.raises(spr_gis.InputError, match="Did you mean 'coverage'"):
        spr_gis.solve(
            study.with_name("demand.csv"), study.with_name("sites.csv"), straight_line=True, coverag=2
        )


def test_every_public_name_exists():
    assert all(getattr(spr_gis, name) for name in spr_gis.__all__)


def test_frames_as_pandas_users_have_them():
    places = pd.DataFrame({"demand": [3, 1]}, index=pd.Index(["A", "B"], name="id"))
    km = pd.DataFrame([[0, float("inf")], [80, 0]], index=["A", "B"], columns=["A", "B"])
    results = spr_gis.solve(places, places, distances=km, max_sites=1, required="A", speed_kmh=40)
    assert results.scenarios["hours"].tolist() == [2]
