"""Settings that would do nothing, or the wrong thing, if they were taken as they come."""

from dataclasses import replace

import geopandas
import pandas as pd
import pytest

import spr_gis as api
from spr_gis.analysis import front
from tests.studies import STUDY, scenarios_in, spr_gis, write_study

MAX_COVER = STUDY.replace('"median"', '"max-cover"\nmax_distance = 150')


def test_a_limit_that_every_site_overrides(tmp_path):
    sites = "id,lon,lat,capacity\nB,10.9,0,70\nC,12.7,0,70\n"
    study = write_study(tmp_path, STUDY + "max_capacity = 5", sites=sites)
    assert "max_capacity has no effect" in spr_gis("run", study).stderr


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--vary days=30,90", "no plan without imports"),
        ("--vary max_sites=1 --vary max_sites=2", "twice"),
        ("--vary demand_column=later", "no column 'later'"),
        ("--vary demand_column=LAT", "is 0 in every row"),
        ("--vary objective=cover", "scenario 'one' needs a range"),
    ],
)
def test_a_sweep_that_makes_no_sense(study, options, message):
    assert message in spr_gis("sweep", study, *options.split(), status=2).stderr


def test_a_sweep_from_a_scenario_with_no_plan(study):
    study.write_text(STUDY.replace("max_sites = 1", "max_sites = 1\nmax_distance = 10"))
    results = api.sweep(study, grid={"max_sites": [1, 4], "required": ["A", "none"]}, workers=1)
    assert results.scenarios[["status", "sites"]].values.tolist() == [["optimal", 4]]


def test_max_cover_in_the_analyses(study):
    study.write_text(MAX_COVER)
    runs = api.sweep(study, grid={"max_distance": [0, 150, 350]}, workers=1).tables["sweep_runs"]
    assert runs["uncovered_demand"].tolist() == [35, 25, 0]
    assert api.stress(study).tables.keys() == {"site_outages", "corridor_outages"}
    for command in ("front", "robust"):
        assert "under max-cover" in spr_gis(command, study, status=2).stderr
    spr_gis("report", study)


def test_ctrl_c_during_a_reports_front_saves_nothing(study, monkeypatch):
    def interrupted(problem, **options):
        traced = trace(problem, **options)
        return replace(traced, plans=tuple(replace(plan, interrupted=True) for plan in traced.plans))

    trace = front.pareto_front
    monkeypatch.setattr(front, "pareto_front", interrupted)
    spr_gis("report", study, status=130)
    assert not study.with_name("report").exists()


def test_existing_stores_with_the_ids_of_other_places(study):
    study.with_name("built.csv").write_text("id,name,lon,lat\nB,Far,11,-25\n9,Near,10.91,0.01\n")
    study.write_text(f'existing = "built.csv"\n{STUDY}')
    assert "at 1 of the 2 existing bases: Near." in spr_gis("run", study).stdout


def test_a_new_network_need_not_have_the_old_layers_name(study):
    study.write_text(STUDY.replace('"rail.gpkg"', '{ file = "rail.gpkg", layer = "rail" }'))
    geopandas.read_file(study.with_name("rail.gpkg")).to_file(study.with_name("new.gpkg"))
    spr_gis("run", study, "--network", study.with_name("new.gpkg"))
    assert scenarios_in(study.with_name("results"))["one"]["max_distance"] == pytest.approx(300)


def test_a_mileage_table_with_two_lines_and_an_added_ferry(tmp_path):
    pd.DataFrame({"from": ["A", "A"], "to": ["B", "B"], "km": [120, 100]}).to_csv(
        tmp_path / "km.csv", index=False
    )
    network = '{ file = "km.csv", add = [{ from = "B", to = "Isle", km = 50 }] }'
    study = write_study(
        tmp_path, STUDY.replace('"rail.gpkg"', network), "id,demand\nA,10\nB,30\nIsle,2\n", "id\nB\n"
    )
    corridors = api.stress(study).tables["corridor_outages"]
    assert corridors[["length_km", "shortfall", "extra_haul"]].values.tolist() == [[50, 2, 0], [100, 0, 200]]
