"""The model outside our own methods: as a file, and through another of Pyomo's solvers."""

import os
import re
import signal
import subprocess
import sys
import time
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import highspy
import numpy as np
import pandas as pd
import pytest

from spr_gis.errors import InputError, OutputError
from spr_gis.location import export_model, solve
from spr_gis.location.solvers import highs, others
from spr_gis.location.solvers.program import NO_ANSWER
from tests.location.problems import problem_of, scattered
from tests.studies import scenarios_in
from tests.tools import need_program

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


def test_the_export_is_in_the_users_numbers(tmp_path):
    problem = problem_of([[2e9, 3e9], [4e9, 1e9]], demand=[5e8, 7e8], max_capacity=9e8)
    export_model(problem, tmp_path / "model.lp", objective="median")
    terms = [line.split() for line in (tmp_path / "model.lp").read_text().splitlines()]
    numbers = {abs(float(term[0])) for term in terms if len(term) == 2 and term[0][0] in "+-"}
    assert numbers == {1, 5e8, 7e8, 9e8, 1e18, 1.5e18, 2.8e18, 7e17}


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
    monkeypatch.setattr(others, "run", lambda *_, **__: NO_ANSWER)
    assert solve(scattered(0, 8, 5, max_sites=2), solver="appsi_highs").status == "unknown"


def test_solving_needs_no_console(monkeypatch):
    monkeypatch.setattr(sys, "stdout", None)
    monkeypatch.setattr(sys, "stderr", None)
    assert solve(PROBLEM).status == "optimal"


def test_solving_prints_nothing(capfd):
    solve(PROBLEM)
    assert capfd.readouterr() == ("", "")


PROGRAMS = {"cbc": "cbc", "glpk": "glpsol"}
# Random distances give a weak relaxation: a plan is soon found, and its proof takes these solvers minutes.
HARD = problem_of(np.random.default_rng(0).integers(100, 200, (60, 60)), max_sites=8)


@pytest.mark.parametrize("solver", PROGRAMS)
def test_a_solvers_own_time_limit(solver):
    need_program(PROGRAMS[solver])
    plan = solve(HARD, objective="median", solver=solver, time_limit=2)
    assert plan.status in ("feasible", "unknown")
    if plan.found:
        assert plan.cost * (1 - plan.gap) <= solve(HARD, objective="median").cost <= plan.cost


def busy_for(parent, program):
    """The seconds of CPU time that this program has had as a child of that process."""
    with suppress(OSError):
        for child in Path(f"/proc/{parent}/task/{parent}/children").read_text().split():
            stat = Path(f"/proc/{child}/stat").read_text().split()
            if stat[1] == f"({program})":
                return int(stat[13]) / os.sysconf("SC_CLK_TCK")
    return 0.0


@pytest.mark.skipif(sys.platform != "linux", reason="the solver's process is found through /proc")
@pytest.mark.parametrize("solver", PROGRAMS)
def test_ctrl_c_in_a_terminal(solver, tmp_path):
    """It reaches the solver's program too. cbc then gives its best plan; glpsol just ends."""
    need_program(PROGRAMS[solver])
    points, sites = (pd.Index(names, name="id") for names in (HARD.demand_names, HARD.site_names))
    pd.DataFrame({"demand": 1}, points).to_csv(tmp_path / "demand.csv")
    pd.DataFrame(index=sites).to_csv(tmp_path / "sites.csv")
    pd.DataFrame(HARD.distance, points, sites).to_csv(tmp_path / "km.csv")
    options = "--demand demand.csv --sites sites.csv --distances km.csv --max-sites 8 --objective median"
    with subprocess.Popen(
        [sys.executable, "-m", "spr_gis", "solve", *options.split(), "--solver", solver, "--out", "out"],
        cwd=tmp_path,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # a background job ignores it
    ) as run:
        try:
            while busy_for(run.pid, PROGRAMS[solver]) < 2:
                assert run.poll() is None, run.stdout.read()
                time.sleep(0.05)
            os.killpg(run.pid, signal.SIGINT)
            output = run.communicate(timeout=120)[0]
        finally:
            with suppress(ProcessLookupError):
                os.killpg(run.pid, signal.SIGKILL)
    assert run.returncode == (0 if solver == "cbc" else 130)
    assert not re.search("Traceback|ERROR|optimal|infeasible", output), output
    if solver == "cbc":
        [scenario] = scenarios_in(tmp_path / "out").values()
        assert scenario["status"] == "feasible"
        assert scenario["weighted_distance"] * (1 - scenario["gap"]) <= solve(HARD, objective="median").cost
