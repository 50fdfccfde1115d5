import json
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import spr_gis as api
from spr_gis.analysis import scenarios
from tests.analysis.small_studies import IDS, SITES, best_of, small_study
from tests.browser import opened
from tests.location.enumeration import all_plans
from tests.studies import STUDY, spr_gis, write_study

LIFTED = {
    "max_sites": None,
    "max_distance": np.inf,
    "min_capacity": np.zeros(SITES),
    "max_capacity": np.full(SITES, np.inf),
    "required": np.zeros(SITES, dtype=bool),
    "excluded": np.zeros(SITES, dtype=bool),
}


def on_a_line(demands, **settings):
    """Towns on the equator, by their longitude; each is a candidate too."""
    towns = pd.DataFrame(
        [{"id": id_, "lon": lon, "lat": 0, "demand": need} for id_, (lon, need) in demands.items()]
    )
    return api.explain(towns, towns, straight_line=True, **settings)


def said(results):
    return " ".join(results.summary["findings"])


@settings(max_examples=40)
@given(st.integers(0, 2**32))
def test_against_enumeration(seed):
    keywords, problem = small_study(seed)
    results, objective = api.explain(**keywords), keywords["objective"]
    if not len(all_plans(problem)):
        assert not results.tables
        return
    base, chosen = results.scenarios.iloc[0], results.sites["selected"].to_numpy()
    values = results.tables["site_values"]
    assert values[["id", "selected"]].values.tolist() == [*map(list, zip(IDS, chosen, strict=True))]
    for site, row in values.iterrows():
        own = np.arange(SITES) == site
        required, excluded = (
            np.where(own, to, now) for to, now in ((~chosen, problem.required), (chosen, problem.excluded))
        )
        plans = all_plans(replace(problem, required=required, excluded=excluded))
        if not len(plans):
            assert (row["status"], row["class"]) == (
                "infeasible",
                "essential" if row["selected"] else "impossible",
            )
            continue
        is_open = (chosen | np.isin(IDS, row["opens"].split("; "))) & ~np.isin(IDS, row["closes"].split("; "))
        same = (plans.is_open == is_open).all(axis=1) & (plans.radius == row["max_distance"])
        assert (best_of(plans, objective) & same & (plans.cost == row["cost"])).any()
        assert row["status"] == "optimal"
        assert row["cost_change_percent"] == pytest.approx(100 * (row["cost"] / base["cost"] - 1))
        if objective == "median" and row["selected"]:
            ratio = row["cost"] / base["cost"]
            assert row["class"] == (
                "firm" if ratio > 1.01 else "burden" if ratio < 0.99 else "interchangeable"
            )
    prices = results.tables["limit_prices"]
    for price in prices[(prices["change"] == "lifted") & (prices["limit"] != "split")].itertuples():
        plans = all_plans(replace(problem, **{price.limit: LIFTED[price.limit]}))
        assert price.cost == plans.cost[best_of(plans, objective)][0]
        if objective == "median":
            assert (price.binds == "yes") == (price.cost < base["cost"])
    assert "unproved" not in results.tables["odd_assignments"]["cause"].tolist()


def test_china(tmp_path):
    spr_gis("init", tmp_path / "china")
    printed = " ".join(spr_gis("explain", tmp_path / "china/study.toml").stdout.split())
    values = pd.read_csv(tmp_path / "china/explain/site_values.csv", index_col="id")
    assert list(values.columns[:6]) == ["selected", "status", "cost", "max_distance", "opens", "closes"]
    assert (round(values.at["Tianjin", "cost_change_percent"], 2), values.at["Tianjin", "opens"]) == (
        5.18,
        "Renqiu",
    )
    assert values.index[values["class"] == "essential"].tolist() == ["Xining"]
    for finding in (
        "Anqing and Jiujiang tie",
        "Golmud sets the response time",
        "the minimum stock of 1 Mt a site: without that, the longest route falls from 757 km to 330 km",
        "lifts Danzhou from 98.1 to its minimum stock of 100",
    ):
        assert finding in printed
    with opened(tmp_path / "china/explain/map.html") as page:
        page.locator(".sites button", has_text="Tianjin").click()
        assert page.inner_text(".reason") == "Firm. Without it, the cost rises 5.18%; Renqiu opens."


def test_a_click_on_a_site_that_was_not_chosen(study):
    spr_gis("explain", study)
    with opened(study.with_name("explain") / "map.html") as page:
        box = page.locator("path.candidate").nth(1).bounding_box()
        page.mouse.click(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)
        assert page.inner_text(".picked h3") == "C"
        assert "the cost rises 46.2%; B closes" in page.inner_text(".reason")  # 9,500 against 6,500


@pytest.mark.parametrize(
    ("limits", "cause"),
    [
        ({"max_sites": 1, "objective": "center"}, "What holds it there is the limit of 1 site"),
        ({"excluded": ["C"]}, "What holds it there is the ban on some sites"),
        ({"min_capacity": 6}, "What holds it there is the minimum stock of 6 a site"),
        ({}, "there is no wait"),
    ],
)
def test_what_holds_the_response_time(limits, cause):
    assert cause in said(on_a_line({"A": (10, 20), "B": (11, 30), "C": (14, 5)}, **limits))


def test_a_response_time_that_no_limit_holds():
    towns = pd.DataFrame({"id": ["A", "B"], "lon": [10, 12], "lat": 0, "demand": [30, 1]})
    assert "No candidate site is nearer" in said(api.explain(towns, towns[:1], straight_line=True))
    dear = api.explain(towns, towns.assign(fixed_cost=1e4), straight_line=True, objective="median")
    assert "No limit holds it there, only the cost" in said(dear)


def by_matrix(km, demand, **settings):
    ids = list("ABC"[: len(km[0])])
    matrix = pd.DataFrame(km, columns=ids).assign(id=[f"p{i}" for i in range(len(km))])[["id", *ids]]
    return api.explain(
        matrix[["id"]].assign(demand=demand), pd.DataFrame({"id": ids}), distances=matrix, **settings
    )


@pytest.mark.parametrize(
    ("km", "demand", "limits", "classes"),
    [
        (
            [[10, 500], [10, 500]],
            [5, 5],
            {"objective": "median", "required": ["B"]},
            ["impossible", "burden"],
        ),
        (
            [[10, 500], [10, 500]],
            [5, 5],
            {"objective": "median", "excluded": ["A"]},
            ["preferable", "essential"],
        ),
        (
            [[10, 500], [20, 500], [900, 10]],
            [500, 500, 1],
            {"objective": "center", "required": ["A"]},
            ["burden", "impossible"],
        ),
        ([[10, 13.1], [110, 100]], [10, 1], {}, ["interchangeable"] * 2),  # both score 2.1
        ([[10, 50], [10, 60]], [5, 5], {"max_sites": 2}, ["firm", "unneeded"]),
    ],
)
def test_classes(km, demand, limits, classes):
    assert (
        by_matrix(km, demand, **{"max_sites": 1} | limits).tables["site_values"]["class"].tolist() == classes
    )


def test_under_cover_the_number_of_sites_is_told():
    results = by_matrix([[10, 90, 500], [500, 90, 10]], [5, 5], objective="cover", max_distance=100)
    assert "Firm. Without it, it takes 2 sites in place of 1" in results.tables["site_values"]["reason"][1]
    assert "only the number of sites" in said(results)


def test_a_limit_whose_lifting_leaves_no_plan_is_no_stopped_search():
    limits = {"coverage": 2, "min_capacity": 8, "max_capacity": 8}
    assert "stopped" not in said(by_matrix([[10, 20, 30]] * 3, [4] * 3, objective="median", **limits))


def test_a_full_site_turns_a_point_away():
    towns = {"A": (10, 20), "B": (10.5, 12), "C": (13, 17)}
    odd = on_a_line(towns, max_sites=2, max_capacity=30, objective="median").tables["odd_assignments"]
    assert odd[["demand_id", "site_id", "cheaper_site_id", "cause"]].values.tolist() == [
        ["B", "C", "A", "full"]
    ]
    assert "A would then hold 32, and may hold only 30" in odd["reason"][0]


@pytest.mark.parametrize(
    ("need", "objective", "warned"),
    [(0.1, "goal", True), (0, "center", True), (0.1, "median", False), (30, "center", False)],
)
def test_a_tiny_demand_that_steers_the_plan(need, objective, warned):
    towns = {"A": (10, 50), "B": (12, 50), "C": (14, 50), "Islet": (30, need)}
    warnings = on_a_line(towns, max_sites=2, objective=objective).summary["warnings"]
    assert any("A tiny demand steers the plan: Islet" in warning for warning in warnings) == warned


def test_stopped_solves_prove_no_class(study, monkeypatch):
    def stopped(problem, **options):
        plan = solve(problem, **options)
        if problem.excluded[1]:
            return replace(plan, status="feasible", gap=0.8)
        return type(plan)("unknown") if problem.excluded[2] else plan

    solve = scenarios.solve
    monkeypatch.setattr(scenarios, "solve", stopped)
    results = api.explain(study, scenario="two")
    values = results.tables["site_values"].set_index("id")
    assert values.loc[["B", "C"], ["status", "class"]].values.tolist() == [
        ["feasible", "undecided"],
        ["unknown", "undecided"],
    ]
    assert "2 stopped early, with gaps of up to 80% and no plan in 1" in said(results)


@pytest.mark.parametrize("command", ["explain", "stress", "report", "sweep --vary max_sites=1,2"])
def test_ctrl_c_in_a_question_about_the_plan_saves_no_results(study, monkeypatch, command):
    def interrupted(problem, **options):
        calls.append(problem)
        return replace(solve(problem, **options), interrupted=len(calls) > 1 + (command == "report"))

    solve, calls, (name, *flags) = scenarios.solve, [], command.split()
    monkeypatch.setattr(scenarios, "solve", interrupted)
    spr_gis(name, study, *flags, *["--workers=1"] * (name != "stress"), status=130)
    assert not (study.with_name(name) / "summary.json").exists()


def test_it_resumes_and_is_never_stale(study):
    first = spr_gis("explain", study)
    again = spr_gis("explain", study)
    assert "Resuming" in again.stderr
    assert again.stdout == first.stdout
    write_study(study.parent, STUDY, sites="id,lon,lat,fixed_cost\nB,10.9,0,0\nC,12.7,0,7\n")
    spr_gis("explain", study)
    assert pd.read_csv(study.with_name("explain") / "site_values.csv")["cost"].tolist() == pytest.approx(
        [9507] * 2
    )


def test_workers_do_not_run_the_callers_script_again(study):
    script = study.with_name("unguarded.py")
    script.write_text(
        "import json, sys, spr_gis\n"
        "print(json.dumps(spr_gis.explain(sys.argv[1], "
        "workers=2).tables['site_values']['cost'].round().tolist()))"
    )
    printed = subprocess.run(
        [sys.executable, script, study], capture_output=True, check=True, timeout=100
    ).stdout
    assert json.loads(printed) == [11000, 9500, 9500, 15000]
