"""The model outside our own methods: as a file, and through another of Pyomo's solvers."""

import sys
from dataclasses import replace

import highspy
import pytest

from spr_gis.errors import InputError, OutputError
from spr_gis.location import export_model, highs, solve
from tests.location.problems import scattered

PROBLEM = scattered(1, 12, 7, max_sites=4, min_capacity=12, max_capacity=45, max_distance=70)


def goal_value(plan):
    return (plan.radius / plan.ideal_max_distance + plan.cost / plan.ideal_weighted_distance - 2) / 2


VALUES = {
    "median": lambda plan: plan.cost,
    "center": lambda plan: plan.radius,
    "goal": goal_value,
    "cover": lambda plan: len(plan.sites),
    "max-cover": lambda plan: PROBLEM.weight[plan.uncovered].sum(),
}


def posed(objective):
    return replace(PROBLEM, max_distance=25) if objective == "max-cover" else PROBLEM


@pytest.mark.parametrize("suffix", ["lp", "mps"])
@pytest.mark.parametrize("objective", VALUES)
def test_the_exported_model_has_the_same_optimum(objective, suffix, tmp_path):
    path = tmp_path / f"model.{suffix}"
    export_model(posed(objective), path, objective=objective)
    reader = highspy.Highs()
    reader.silent()
    reader.readModel(str(path))
    reader.setOptionValue("mip_rel_gap", 0.0)
    reader.run()
    assert reader.getModelStatus() == highspy.HighsModelStatus.kOptimal
    expected = VALUES[objective](solve(posed(objective), objective=objective))
    assert reader.getObjectiveValue() == pytest.approx(expected, abs=1e-5)


def test_export_says_what_is_wrong(tmp_path):
    with pytest.raises(InputError, match=r"\.lp or \.mps"):
        export_model(PROBLEM, tmp_path / "model.txt")
    with pytest.raises(InputError, match="There is no plan"):
        export_model(replace(PROBLEM, max_distance=1), tmp_path / "model.lp", objective="median")
    with pytest.raises(OutputError, match="Cannot write"):
        export_model(PROBLEM, tmp_path / "missing" / "model.lp", objective="median")


@pytest.mark.parametrize("objective", VALUES)
def test_a_named_solver_does_all_the_work(objective, monkeypatch):
    expected = solve(posed(objective), objective=objective)
    monkeypatch.setattr(highs, "_configured", lambda _: pytest.fail("our own link to HiGHS was used"))
    plan = solve(posed(objective), objective=objective, solver="appsi_highs")
    assert plan.status == "optimal"
    assert (VALUES[objective](plan), plan.cost) == pytest.approx((VALUES[objective](expected), expected.cost))


def test_a_named_solver_is_used_even_where_a_shortcut_would_do(monkeypatch):
    from spr_gis.location import solvers

    monkeypatch.setattr(solvers, "_with_named_solver", lambda *_: solvers.Verdict(False, 0.0, False))
    assert solve(scattered(0, 8, 5, max_sites=2), solver="appsi_highs").status == "unknown"


def test_solving_needs_no_console(monkeypatch):
    monkeypatch.setattr(sys, "stdout", None)
    monkeypatch.setattr(sys, "stderr", None)
    assert solve(PROBLEM).status == "optimal"


def test_solving_prints_nothing(capfd):
    solve(PROBLEM)
    assert capfd.readouterr() == ("", "")
