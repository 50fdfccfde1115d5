import json
import os
import signal
import subprocess
import sys
import time

import highspy
import numpy as np
import pandas as pd
import pytest

from tests.overpass import WHOLE, serving
from tests.studies import STUDY, scenarios_in, spr_gis, stock


@pytest.fixture
def places(study):
    return ("--demand", study.with_name("demand.csv"), "--sites", study.with_name("sites.csv"))


@pytest.fixture
def solve(study, places):
    def run(*options, status=0):
        out = study.with_name("out")
        said = spr_gis(
            "solve", *places, "--network", study.with_name("rail.gpkg"), "--out", out, *options, status=status
        )
        return said if status else scenarios_in(out)["1"]

    return run


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ("--max-sites 2", {"B": 40, "C": 25}),
        ("", {"A": 10, "B": 30, "C": 20, "D": 5}),
        ("--max-sites 3 --min-capacity 15", {"B": 40, "C": 25}),
        ("--max-sites 2 --max-capacity 35 --objective median", {"B": 30, "C": 35}),
        ("--objective cover --max-distance 150", {"B": 40, "C": 25}),
        ("--objective max-cover --max-distance 150 --max-sites 1", {"B": 40}),
        ("--max-sites 2 --coverage 2 --objective center", {"B": 65, "C": 65}),
    ],
)
def test_solve(solve, options, expected):
    assert stock(solve(*options.split())) == expected


def test_weights_directly_or_by_ahp(solve):
    assert solve("--weights", "3,1")["weights"] == pytest.approx(solve("--ahp", 3)["weights"]) == [0.75, 0.25]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--max-sites 0", "max_sites is 0"),
        ("--weights 1", "weights"),
        ("--weights a,b", "weights"),
        ("--objective centre", "'center'"),
        ("--objective cover", "max_distance"),
        ("--straight-line", "exactly one"),
        ("--solver nonesuch", "not installed"),
        ("--length-field nonesuch", "nonesuch"),
        ("--demand-column demand", "NAME=VALUE"),
        ("--export model.txt", ".lp or .mps"),
    ],
)
def test_bad_arguments(solve, options, message):
    assert message in solve(*options.split(), status=2).stderr


def test_a_scenario_with_no_plan_leaves_the_others(study):
    study.write_text(STUDY.replace("max_sites = 1", "max_sites = 1\nmax_capacity = 50"))
    said = spr_gis("run", study, status=3)
    assert "The stock needed is 65, but 1 site holds at most 50" in said.stderr
    plans = scenarios_in(study.with_name("results"))
    assert [plan["status"] for plan in plans.values()] == ["infeasible", "optimal"]
    assert plans["one"]["max_distance"] is None


@pytest.mark.parametrize("ending", ["lp", "mps"])
def test_the_exported_model_has_the_same_optimum(study, ending):
    spr_gis("run", study, "--export", study.with_name(f"model.{ending}"))
    highs = highspy.Highs()
    highs.silent()
    highs.readModel(str(study.with_name(f"model-2.{ending}")))
    highs.run()
    assert highs.getObjectiveValue() == pytest.approx(1500)


def test_distances(study, places):
    spr_gis(
        "distances", *places, "--network", study.with_name("rail.gpkg"), "--out", study.with_name("km.csv")
    )
    table = pd.read_csv(study.with_name("km.csv"))
    assert list(table.columns) == ["demand_id", "site_id", "distance_km"]
    assert table["distance_km"][:4].tolist() == pytest.approx([0, 100, 300, 400])


def test_distances_carry_a_speed_that_was_given(study, places):
    out = study.with_name("km.csv")
    spr_gis("distances", *places, "--network", study.with_name("rail.gpkg"), "--speed-kmh", 50, "--out", out)
    assert pd.read_csv(out)["hours"][:4].tolist() == pytest.approx([0, 2, 6, 8])


def test_a_download_can_be_checked_and_keeps_its_credit(tmp_path, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with serving(WHOLE) as (url, _):
        spr_gis(
            "network",
            "fetch",
            "--bbox",
            "110,19,110.5,19.5",
            "--overpass-url",
            url,
            "--out",
            tmp_path / "n.gpkg",
        )
    assert "in 2 pieces" in spr_gis("network", "check", tmp_path / "n.gpkg", "--out", tmp_path).stdout
    assert "OpenStreetMap contributors" in (tmp_path / "check.html").read_text(encoding="utf-8")


def test_a_console_that_cannot_show_chinese(study):
    study.write_text(STUDY.replace("Four towns", "四镇"), encoding="utf-8")
    environment = os.environ | {"PYTHONIOENCODING": "cp1252"}
    ended = subprocess.run(
        [sys.executable, "-m", "spr_gis", "run", study], env=environment, capture_output=True
    )
    assert (ended.returncode, b"Traceback" in ended.stderr) == (0, False)
    assert b"6,500" in ended.stdout


@pytest.mark.skipif(os.name == "nt", reason="one process cannot press Ctrl-C for another on Windows")
def test_ctrl_c_keeps_the_plans_so_far_beside_the_earlier_results(study):
    spr_gis("run", study)
    earlier = scenarios_in(study.with_name("results"))
    random = np.random.default_rng(0)
    places = {"id": range(300), "lon": random.uniform(10, 14, 300), "lat": random.uniform(1, 4, 300)}
    table = pd.DataFrame(places | {"demand": random.integers(50, 100, 300)})
    for name in ("demand.csv", "sites.csv"):
        table.to_csv(study.with_name(name), index=False)
    endless = f"max_sites = 40\nmax_capacity = {table['demand'].sum() / 39.5}"
    study.write_text(
        STUDY.replace('network = "rail.gpkg"', "straight_line = true").replace("max_sites = 2", endless)
    )
    command = [sys.executable, "-m", "spr_gis", "--events", "run", study]
    with subprocess.Popen(command, stderr=subprocess.PIPE, stdout=subprocess.DEVNULL) as child:
        next(line for line in child.stderr if json.loads(line)["message"] == "Solving scenario two")
        time.sleep(2)  # for the search to be under way
        child.send_signal(signal.SIGINT)
        assert b"Stopped early" in child.stderr.read()
    assert scenarios_in(study.with_name("results")) == earlier
    one, two = scenarios_in(study.with_name("results-2")).values()
    assert one["status"] == "optimal"
    assert (two["status"], child.returncode) in {("feasible", 0), ("unknown", 3)}
