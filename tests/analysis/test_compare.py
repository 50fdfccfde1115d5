import json

import pyogrio
import pytest

import spr_gis as api
from tests.studies import SITES, STUDY, spr_gis, write_network


@pytest.fixture
def old(study):
    return api.run(study).save(study.with_name("old"))


def test_a_closed_line(study, old):
    closed = write_network(study.with_name("closed.gpkg"), ["main"])
    tables = api.compare(old, api.run(study, network=closed).save(study.with_name("new"))).tables
    moved = tables["distance_changes"]
    assert {
        (point < "C") != (site < "C")
        for point, site in zip(moved["demand_id"], moved["site_id"], strict=True)
    } == {True}
    assert moved["change_km"].tolist() == pytest.approx([150] * 8)
    assert tables["objectives"]["weighted_distance_change"].tolist() == pytest.approx([150 * 25, 0])
    assert tables["objectives"]["max_distance_change"].tolist() == pytest.approx([150, 0])
    assert tables["reassigned"].empty


def test_a_lost_route_opens_a_site(study, old):
    cut = write_network(study.with_name("cut.gpkg"), ["main", "loop"])
    study.write_text(STUDY.replace("max_sites = 2", 'max_sites = 2\nexcluded = ["C"]'))
    spr_gis("run", study, "--network", cut, "--out", study.with_name("new"), status=3)
    said = spr_gis("compare", old, study.with_name("new"), "--out", study.with_name("changes")).stdout
    assert "8 distances moved: 8 route lost." in said
    assert "Scenario two: opened D; closed C; 2 points reassigned." in said
    assert "optimal → infeasible" in said
    layer = pyogrio.read_dataframe(
        study.with_name("changes") / "compare.gpkg", layer="reassigned", where="scenario = 'two'"
    )
    assert layer[["id", "old_site", "new_site"]].values.tolist() == [["C", "C", "D"], ["D", "C", "D"]]


def test_what_only_one_side_has_is_named(study, old):
    study.write_text(STUDY.replace('"one"', '"three"'))
    study.with_name("sites.csv").write_text(SITES.replace("D,13.6", "E,13.6"))
    findings = api.compare(old, api.run(study).save(study.with_name("new"))).findings
    assert {"Scenarios only in the old results: one.", "Sites only in the new results: E."} <= set(findings)


def test_folders_that_cannot_be_read(study, old):
    assert "no summary.json" in spr_gis("compare", study.parent, old, status=2).stderr
    summary = json.loads((old / "summary.json").read_text())
    (old / "summary.json").write_text(json.dumps(summary | {"format_version": 2}))
    assert "a later spr-gis" in spr_gis("compare", old, old, status=2).stderr
    (old / "summary.json").write_text("[")
    assert "damaged" in spr_gis("compare", old, old, status=2).stderr


def test_opening_costs(study):
    for name, cost in (("old", 10), ("new", 500)):
        study.with_name("sites.csv").write_text(f"id,lon,lat,fixed_cost\nB,10.9,0,{cost}\n")
        api.run(study).save(study.with_name(name))
    assert "10 → 500" in spr_gis("compare", study.with_name("old"), study.with_name("new")).stdout
