import hashlib
import json
import sqlite3
from contextlib import closing

import geopandas
import openpyxl
import pandas as pd
import pyogrio
import pytest

from tests.studies import HOSTILE, scenarios_in, spr_gis, stock, write_hostile_study, write_study

FILES = ["distances.csv", "map.html", "report.xlsx", "results.gpkg", "results.qgz", "summary.json"]


@pytest.fixture
def results(study):
    spr_gis("run", study)
    return study.with_name("results")


def test_the_summary(results, study):
    assert sorted(path.name for path in results.iterdir()) == FILES
    summary = json.loads((results / "summary.json").read_text())
    one, two = summary["scenarios"]
    assert (summary["format_version"], one["name"], one["status"], one["gap"]) == (1, "one", "optimal", 0)
    assert (one["max_distance"], one["weighted_distance"]) == pytest.approx((300, 1000 + 4000 + 1500))
    assert stock(two) == {"B": 40, "C": 25}
    assert two["assignments"][0] == pytest.approx(
        {"demand_id": "A", "site_id": "B", "amount": 10, "distance": 100, "hours": 1}
    )
    assert (
        summary["checksums"]["demand.csv"]
        == hashlib.sha256(study.with_name("demand.csv").read_bytes()).hexdigest()
    )
    assert study.parent.parent.name not in json.dumps(summary)


def test_the_layers(results):
    package = results / "results.gpkg"
    sites, demand, routes = (
        geopandas.read_file(package, layer=name, where="scenario = 'two'")
        for name in ("sites", "demand", "routes")
    )
    assert sites[["id", "selected", "stored", "quality"]].values.tolist() == [
        ["A", False, 0, 3],
        ["B", True, 40, 9],
        ["C", True, 25, 6],
        ["D", False, 0, 1],
    ]
    assert demand["site_id"].tolist() == ["B", "B", "C", "C"]
    assert demand["hours"].tolist() == pytest.approx([1, 0, 0, 1])
    assert routes["demand_id"].tolist() == ["A", "D"]
    assert routes.is_valid.all()
    assert len(geopandas.read_file(package, layer="network")) == 4
    assert pyogrio.read_dataframe(package, layer="scenarios")["sites"].tolist() == [1, 2]
    with closing(sqlite3.connect(package)) as database:
        assert database.execute("pragma user_version").fetchone() == (10200,)


def test_routes_follow_the_track_and_carry_its_credit(china):
    package = china / "results.gpkg"
    routes = geopandas.read_file(package, layer="routes", where="demand_id = 'Golmud' and scenario = '3'")
    drawn = routes.to_crs(routes.estimate_utm_crs()).length[0] / 1000
    assert drawn == pytest.approx(routes["distance_km"][0], rel=0.1)
    assert len(routes.geometry[0].coords) > 10
    for layer in ("network", "routes"):
        assert "ODbL" in pyogrio.read_info(package, layer=layer)["layer_metadata"]["DESCRIPTION"]
    assert "reconstruction" in pyogrio.read_info(package, layer="sites")["layer_metadata"]["DESCRIPTION"]


def test_columns_that_clash_pass_through_under_other_names(tmp_path):
    sites = "id,lon,lat,fid,geom,Stored,Scenario,symbol,note,NOTE\nB,10.9,0,x,y,z,s,q,1,2\n"
    spr_gis("run", write_study(tmp_path, sites=sites))
    first = geopandas.read_file(tmp_path / "results" / "results.gpkg", layer="sites").iloc[0]
    kept = ["fid_input", "geom_input", "Stored_input", "Scenario_input", "symbol_input", "note", "NOTE_input"]
    assert first[kept].tolist() == ["x", "y", "z", "s", "q", 1, 2]
    assert (first["stored"], first["scenario"]) == (65, "one")


def test_no_text_becomes_a_formula_and_the_matrix_reads_back(tmp_path):
    spr_gis("stress", write_hostile_study(tmp_path), "--scenario", "two")
    book = openpyxl.load_workbook(tmp_path / "stress" / "report.xlsx")
    assert book.sheetnames[:5] == ["Summary", "Scenarios", "Sites", "Assignments", "Distances"]
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row]
    assert set(HOSTILE) <= {cell.value for cell in cells}
    assert not [cell for cell in cells if cell.data_type == "f"]
    for table in (tmp_path / "stress").glob("*.csv"):
        assert not pd.read_csv(table, dtype=str).stack().dropna().str.startswith("=").any()
    spr_gis(
        *("solve", "--demand", tmp_path / "demand.csv", "--sites", tmp_path / "sites.csv", "--max-sites", 2),
        *("--speed-kmh", 100),
        *(
            "--distances",
            tmp_path / "stress" / "distances.csv",
            "--objective",
            "median",
            "--out",
            tmp_path / "again",
        ),
    )
    assert (
        scenarios_in(tmp_path / "again")["1"]["assignments"]
        == scenarios_in(tmp_path / "stress")["two"]["assignments"]
    )


def test_without_coordinates_there_are_tables_and_no_map(results):
    folder = results.parent
    (folder / "demand.csv").write_text("id,demand\n007,5\nB,1\n")
    (folder / "sites.csv").write_text("id\nS\nT\n")
    (folder / "km.csv").write_text(",S,T\n007,1,\nB,9,2\n")
    spr_gis(
        *("solve", "--demand", folder / "demand.csv", "--sites", folder / "sites.csv"),
        *("--distances", folder / "km.csv", "--max-sites", 1, "--out", results),
    )
    assert not {"map.html", "results.qgz"} & {path.name for path in results.iterdir()}
    assert pyogrio.read_dataframe(results / "results.gpkg", layer="demand")["id"].tolist() == ["007", "B"]
    assert "network" not in pyogrio.list_layers(results / "results.gpkg")[:, 0]
    assert (results / "distances.csv").read_text().splitlines()[1:3] == ["007,S,1.0", "007,T,"]
    assert "No distance moved" in spr_gis("compare", results, results).output
