"""Stores, money and modes through the whole product, on a study that can be worked out by hand.

From Old to Town the railway is 100 km at 50 km/h; the pipeline is 120 km at 10 km/h, at 0.25 a km.
From New to Town there is only the railway, of 50 km. Town needs 100, and Port, at Old, 20.
"""

import geopandas
import pandas as pd
import pyogrio
import pytest
from shapely import LineString

import spr_gis

DEMAND = pd.DataFrame({"id": ["Town", "Port"], "lon": [10.9, 10], "lat": 0, "demand": [100, 20]})
SITES = pd.DataFrame(
    {
        "id": ["Old", "New"],
        "lon": [10, 11.35],
        "lat": 0,
        "built_capacity": [80, None],
        "fixed_cost": [999, 500],
        "storage_cost": [7, 10],
    }
)


def lines(*rows):
    return geopandas.GeoDataFrame(
        {"length_km": [km for _, km in rows]}, geometry=[LineString(xy) for xy, _ in rows], crs=4326
    )


def study(pipe_cost=0.25, **scenario):
    pipe = {"file": lines(([(10, 0), (10.45, 0.3), (10.9, 0)], 120.0)), "mode": "pipeline"}
    return {
        "demand": DEMAND,
        "sites": SITES,
        "currency": "EUR",
        "network": {
            "file": lines(([(10, 0), (10.9, 0)], 100.0), ([(10.9, 0), (11.35, 0)], 50.0)),
            "speed_kmh": 50,
            "extra": [pipe | {"speed_kmh": 10, "cost_per_km": pipe_cost}],
        },
        "scenario": [{"objective": "median", "split": True} | scenario],
    }


@pytest.fixture(scope="module")
def results():
    return spr_gis.run(study())


def test_the_plan_in_money_and_hours(results):
    (plan,) = results.summary["scenarios"]
    assert plan["sites"] == [
        {"id": "Old", "stored": pytest.approx(80)},
        {"id": "New", "stored": pytest.approx(40)},
    ]
    assert (plan["opening_cost"], plan["storage_cost"], plan["haulage"]) == pytest.approx(
        (500, 400, 60 * 30 + 40 * 50)
    )
    assert (plan["cost"], plan["max_hours"], plan["max_distance"]) == pytest.approx((4700, 2, 120))
    assert plan["weighted_distance"] == pytest.approx(60 * 120 + 40 * 50)
    assert plan["modes"] == pytest.approx({"rail": 2000 / 9200, "pipeline": 7200 / 9200})
    assert plan["assignments"][1] == pytest.approx(
        {"demand_id": "Town", "site_id": "Old", "amount": 60, "distance": 120, "hours": 2}
    )
    assert plan["days_of_cover"] == {"Town": 90, "Port": 90}
    assert "New room for 40 units: New 40. It costs 4,700 EUR" in results.summary["findings"][0]


def test_the_layers_draw_the_modes_apart(results, tmp_path):
    package = results.save(tmp_path) / "results.gpkg"
    legs = pyogrio.read_dataframe(package, layer="legs")
    assert legs.groupby("mode")["distance_km"].sum().to_dict() == pytest.approx({"pipeline": 120, "rail": 50})
    assert legs.query("mode == 'pipeline'").total_bounds[3] == pytest.approx(0.3)
    assert set(pyogrio.read_dataframe(package, layer="network")["mode"]) == {"rail", "pipeline"}
    again = spr_gis.solve(DEMAND, SITES, distances=tmp_path / "distances.csv", objective="median", split=True)
    assert again.scenarios.loc[0, ["cost", "hours"]].tolist() == pytest.approx([4700, 2])


def test_short_stock_is_shared_out():
    short = spr_gis.run(study(objective="max-cover", max_hours=5, excluded=["New"]))
    assert short.summary["scenarios"][0]["days_of_cover"] == pytest.approx({"Town": 60, "Port": 60})
    assert short.scenarios["uncovered_demand"][0] == pytest.approx(40)


def test_a_shortage_is_one_figure_everywhere():
    short = spr_gis.run(study(objective="max-cover", max_hours=5, excluded=["New"]))
    assert short.summary["findings"][0] == "Scenario 1 leaves 40 unserved."
    losses = " ".join(spr_gis.stress(short).summary["findings"])
    assert "All the stock is at Old" in losses
    assert "all demand is met" not in losses
    halved = study(objective="max-cover", max_hours=5, excluded=["New"])
    comparison = spr_gis.compare(
        short, spr_gis.run(halved | {"sites": SITES.assign(built_capacity=[40, None])})
    )
    assert comparison.tables["objectives"].loc[
        0, ["stock_change", "uncovered_demand_change"]
    ].tolist() == pytest.approx([-40, 40])
    assert comparison.findings[-1].endswith("Stock: Old 80 → 40.")


def test_a_slow_outlet_is_named():
    slow = spr_gis.run(study(days=30) | {"sites": SITES.assign(release_rate=[1, 9])})
    assert slow.sites["stored"].tolist() == pytest.approx([30, 90])
    assert (
        "The release_rate limits the stock at Old: no more could leave in 30 days."
        in slow.summary["findings"][0]
    )


def test_grades_under_our_headers_stay_the_users_own():
    graded = spr_gis.run(study() | {"sites": SITES.assign(storage_cost=["high", "low"])})
    assert graded.scenarios["storage_cost"][0] == 0
    assert graded.sites["storage_cost_input"].tolist() == ["high", "low"]
    assert "'storage_cost' holds no numbers" in " ".join(graded.summary["warnings"])
    with pytest.raises(spr_gis.InputError, match="row 2"):
        spr_gis.run(study() | {"sites": SITES.assign(storage_cost=["7", "low"])})


def test_compare_does_not_mix_currencies(results):
    comparison = spr_gis.compare(results, spr_gis.run(study(pipe_cost=0.5) | {"currency": "USD"}))
    assert any("old results are in EUR and the new in USD" in finding for finding in comparison.findings)


def test_outages_go_by_hours_and_cost(results):
    outages = spr_gis.stress(results).tables
    assert outages["site_outages"].set_index("id")["shortfall"].to_dict() == pytest.approx(
        {"Old": 80, "New": 40}
    )
    # Without the pipeline, 60 go by rail at 100 in place of 30.
    assert 60 * 70 in outages["corridor_outages"]["extra_haul"].round(6).tolist()


def test_the_front_trades_hours_against_cost():
    sites = SITES.drop(columns="built_capacity")
    front = spr_gis.front(spr_gis.run(study(split=False) | {"sites": sites})).tables["front"]
    # Old alone, by pipeline; then New for Town.
    assert front[["hours", "cost"]].to_numpy().tolist() == [
        pytest.approx([2, 999 + 7 * 120 + 3000]),
        pytest.approx([1, 1499 + 7 * 20 + 10 * 100 + 5000]),
    ]


def test_compare_sees_a_change_of_price(results, tmp_path):
    dearer = spr_gis.run(study(pipe_cost=0.5))
    stored = spr_gis.compare(results.save(tmp_path / "old"), dearer.save(tmp_path / "new"))
    for comparison in (spr_gis.compare(results, dearer), stored):
        assert "No distance moved." in comparison.findings
        assert comparison.tables["cost_changes"]["change_cost"].tolist() == pytest.approx([30, 30])
        assert comparison.tables["objectives"]["cost_change"][0] > 0


def test_sweeps_robust_plans_and_the_report_take_results(results, tmp_path):
    runs = spr_gis.sweep(results, grid={"releases": [1, 2]}, workers=1).tables["sweep_runs"]
    assert runs["cost"].tolist() == pytest.approx([4700, 4700 + 3800])
    assert runs["response_hours"].tolist() == pytest.approx([2, 2])
    prices = spr_gis.robust(results, scenarios=["1", {"demand_factor": 0.5}]).tables["robust"]
    # Room for 40 is built at New, which half the demand would not have needed.
    assert prices["regret"].tolist() == pytest.approx([0, 500 + 400])
    page = (spr_gis.report(results).save(tmp_path) / "report.html").read_text(encoding="utf-8")
    assert "By pipeline (extra 1): 10 km/h; 0.25 EUR" in page


def test_a_robust_plan_builds_its_room_before_the_future_is_known():
    demand = pd.DataFrame({"id": ["A", "B"], "demand": [18, 2], "swapped": [2, 18]})
    sites = pd.DataFrame({"id": ["P", "Q"], "storage_cost": 1000})
    km = pd.DataFrame({"id": ["A", "B"], "P": [100, 300], "Q": [200, 100]})
    futures = ["1", {"demand_column": "swapped"}]
    hedge = spr_gis.robust(demand, sites, distances=km, objective="median", budget=20_000, scenarios=futures)
    # Room for 18 at both would cost 36,000, so Q holds all.
    assert hedge.tables["robust"]["robust_cost"].tolist() == pytest.approx([23_800, 22_200])


def test_the_analyses_take_data_frames():
    sites = SITES.drop(columns="built_capacity")
    by_position = spr_gis.front(DEMAND, sites, straight_line=True, max_sites=1)
    by_name = spr_gis.stress(demand=DEMAND, sites=sites, straight_line=True, max_sites=1, objective="median")
    assert by_position.scenarios["cost"][0] == by_name.scenarios["cost"][0]
    assert by_name.tables["site_outages"]["shortfall"].tolist() == [120]


def test_the_us_reserve_from_its_files_as_they_come(reference):
    usa = reference / "usa"
    results = spr_gis.solve(
        {"file": usa / "eia_refineries_2020.csv", "columns": {"id": "site_id"}, "share": "AD_Mbpd"},
        {"file": usa / "reserve_sites.csv", "columns": {"built_capacity": "capacity_million_barrels"}},
        network=usa / "eia_crude_pipelines_2020.geojson",
        mode="pipeline",
        tolerance_km=5,
        max_access_km=100,
        unit="million barrels",
        imports=7300,
        days=150,
        objective="max-cover",
        split=True,
        max_distance=6000,
    )
    given = pd.read_csv(usa / "reserve_sites.csv")
    most = pd.concat([given["capacity_million_barrels"], 150 * given["drawdown_million_bpd"]], axis=1).min(
        axis=1
    )
    assert results.sites["stored"].tolist() == pytest.approx(most.tolist())
