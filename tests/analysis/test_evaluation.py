from dataclasses import replace

import numpy as np
import pandas as pd
import pyogrio
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import spr_gis as api
from tests.analysis.small_studies import IDS, SITES, best_of, small_study
from tests.location.enumeration import all_plans
from tests.studies import (
    HOSTILE,
    STUDY,
    scenarios_in,
    spr_gis,
    stock,
    write_hostile_study,
    write_network,
    write_study,
)


@settings(max_examples=60)
@given(st.integers(0, 2**32), st.sets(st.integers(0, SITES - 1), min_size=1))
def test_against_enumeration(seed, sites):
    keywords, problem = small_study(seed)
    held = np.isin(range(SITES), list(sites))
    results = api.evaluate(**keywords, plan=IDS[held])
    rows = results.scenarios
    assert rows["scenario"].tolist() == ["given", "best"]
    fixed = replace(problem, required=held, excluded=~held, max_sites=None)
    for row, plans in zip(rows.itertuples(), (all_plans(fixed), all_plans(problem)), strict=True):
        assert row.status == ("optimal" if len(plans) else "infeasible")
        if len(plans):
            is_open = results.sites.query("scenario == @row.scenario")["selected"].to_numpy()
            same = (plans.is_open == is_open).all(axis=1) & (plans.radius == row.max_distance)
            assert (best_of(plans, keywords["objective"]) & same & (plans.cost == row.cost)).any()
    extra = results.tables["evaluation"]["cost_change_percent"][0]
    assert extra == pytest.approx(100 * (rows["cost"][0] / rows["cost"][1] - 1), nan_ok=True)


def test_an_earlier_plan_on_a_new_network(study):
    spr_gis("run", study)
    closed = write_network(study.with_name("closed.gpkg"), ["main"])
    printed = spr_gis("evaluate", study, "--plan", study.with_name("results"), "--network", closed).stdout
    found = scenarios_in(study.with_name("evaluate"))
    assert [(name, stock(each), each["cost"]) for name, each in found.items()] == [
        (name, {"B": 65}, pytest.approx(6500 + 25 * 150)) for name in ("given", "best")
    ]
    assert "the given sites do exactly as well" in printed
    assert "the longest route rises from 300 km to 450 km and the cost rises 57.7%" in printed
    changes = pyogrio.read_dataframe(study.with_name("evaluate") / "results.gpkg", layer="network_changes")
    assert changes[["change", "length_km"]].values.tolist() == [["removed", pytest.approx(200.4, abs=0.1)]]


def test_own_sites_in_percent(study):
    printed = spr_gis("evaluate", study, "--scenario", "two", "--plan", "a，D").stdout
    assert "cost 233% more" in printed  # 5,000 against 1,500
    assert "B and C open, and A and D close" in printed


def test_sites_that_cannot_keep_a_limit_are_scored_without_it(study):
    write_study(study.parent, STUDY + "max_distance = 150")
    run = spr_gis("evaluate", study, "--scenario", "two", "--plan", "B", status=3)
    assert "only without the range of 150 km" in run.stdout
    table = pd.read_csv(study.with_name("evaluate") / "evaluation.csv")
    assert table["cost"].tolist() == pytest.approx([np.nan, 1500, 6500], nan_ok=True)


def test_a_point_that_is_cut_off_leaves_the_others_a_score(study):
    cut = write_network(study.with_name("cut.gpkg"), ["east"])
    results = api.evaluate(study, plan="C", network={"file": cut, "max_access_km": 20})
    assert "No route leads from the given sites to D" in " ".join(results.summary["findings"])
    assert results.tables["evaluation"]["cost"].tolist() == pytest.approx(
        [np.nan, np.nan, 9000, 5000], nan_ok=True
    )


def test_service_that_a_closure_takes_away(study):
    write_study(study.parent, STUDY.replace('"median"', '"max-cover"\nmax_distance = 300'))
    closed = write_network(study.with_name("closed.gpkg"), ["main"])
    findings = api.evaluate(study, plan=api.run(study), network=closed).summary["findings"]
    assert "with their sites kept, the demand served falls from 100% to 61.5%" in " ".join(findings)


def test_more_sites_than_the_scenario_allows(study):
    assert "they are 2, where it has at most 1" in spr_gis("evaluate", study, "--plan", "B,C").stderr


def test_stores_that_exist_stay(study):
    write_study(study.parent, sites="id,lon,lat,built_capacity\nA,10,0,10\nB,10.9,0,\nC,12.7,0,\n")
    results = api.evaluate(study, scenario="two", plan=["C"])
    assert results.sites.query("scenario == 'given' and selected")["id"].tolist() == ["A", "C"]


def test_a_tie_moves_no_site():
    twins = pd.DataFrame({"id": [1, 2], "lon": [10, 11], "lat": 0, "demand": 5})
    results = api.evaluate(twins, twins, straight_line=True, max_sites=1, plan=[2])
    assert results.sites.query("selected")["id"].tolist() == ["2", "2"]


def test_ids_that_hold_separators(tmp_path):
    results = api.evaluate(write_hostile_study(tmp_path), plan=f"{HOSTILE[3]},{HOSTILE[0]}")
    assert results.sites.query("scenario == 'given' and selected")["id"].tolist() == [HOSTILE[0], HOSTILE[3]]


def test_the_earlier_results_are_not_replaced(study):
    spr_gis("run", study)
    old = study.with_name("results")
    spr_gis("evaluate", study, "--plan", old, "--out", old)
    assert list(scenarios_in(old)) == ["one", "two"]


@pytest.mark.parametrize(
    ("plan", "message"),
    [
        ("B,Z", "'Z', which is not a site in"),
        ("nowhere/results", "neither a folder of results nor"),
        (" , ", "names no site"),
    ],
)
def test_a_plan_that_names_no_such_site(study, plan, message):
    assert message in spr_gis("evaluate", study, "--plan", plan, status=2).stderr


def test_results_with_other_sites(study):
    earlier = api.run(study)
    write_study(study.parent, sites="id,lon,lat\nC,12.7,0\n")
    with pytest.raises(api.InputError, match="the earlier plan opens B"):
        api.evaluate(study, plan=earlier)
