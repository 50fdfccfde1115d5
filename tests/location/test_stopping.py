"""A search that is cut short gives the best plan so far and a true gap, and claims no more."""

import itertools
import signal
from dataclasses import replace
from functools import partial

import numpy as np
import pytest

from spr_gis.location import model, pareto_front, solve
from spr_gis.location.methods import cheapest
from spr_gis.location.methods.capacitated import median as capacitated
from spr_gis.location.methods.uncapacitated import median as uncapacitated
from spr_gis.location.objectives.robust import Hedge, solve_robust
from spr_gis.location.search import Search, searching
from spr_gis.location.solvers import highs
from tests.location.enumeration import CLOSE, all_plans, assert_whole_front, nearest_plans, values
from tests.location.problems import knotty, problem_of, scattered


def stop_after(patch, looks):
    """Run out of time at a given look at the clock, whatever the speed of the machine."""
    counter = itertools.count()
    patch.setattr(Search, "seconds_left", property(lambda _: 0.0 if next(counter) >= looks else 1e6))


@pytest.mark.parametrize("objective", ["median", "center", "goal"])
@pytest.mark.parametrize("method", ["Lagrangian tree", "cut tree", "knapsacks", "model"])
def test_the_gap_is_true_wherever_time_runs_out(method, objective, monkeypatch):
    problem = (
        knotty(2, 14, 8, tight=True) if method in ("knapsacks", "model") else knotty(2, 24, 16, tight=False)
    )
    best = solve(problem, objective=objective)
    monkeypatch.setattr(uncapacitated, "FEW_SITES", -1 if method == "cut tree" else 99)
    monkeypatch.setattr(cheapest, "FEW_ARCS", 0 if method == "knapsacks" else 999)
    monkeypatch.setattr(capacitated, "MOST_ROUNDS", 2)
    gaps = []
    for looks in (0, 3, 8, 14, 20, 30, 45, 70, 110, 170):
        stop_after(monkeypatch, looks)
        plan = solve(problem, objective=objective, time_limit=1e6)
        assert plan.status != "infeasible"
        if not plan.found:
            assert "time_limit" in plan.reason
            continue
        gaps.append(plan.gap)
        assert (plan.status == "optimal") == (plan.gap == 0)
        if objective == "goal":
            assert plan.ideal_max_distance in (None, best.ideal_max_distance)
            assert plan.ideal_weighted_distance in (None, pytest.approx(best.ideal_weighted_distance))
            assert plan.gap or plan.cost == pytest.approx(best.cost)
        else:
            value, optimum = (each.cost if objective == "median" else each.radius for each in (plan, best))
            assert value * (1 - plan.gap) <= optimum * (1 + 1e-9) <= value * (1 + 2e-9)
    assert any(gaps) or method == "model" or objective == "center"


def stopped_everywhere(patch, solving):
    """What `solving` gives when time runs out at ever later looks at the clock, until it does not."""
    looks = 0
    while True:
        with patch.context() as stopping:
            stop_after(stopping, looks)
            yield solving()
            if not Search().stopped:
                return
        looks += 1 + looks // 3


@pytest.mark.parametrize("objective", ["goal", "median", "center", "cover", "max-cover"])
def test_a_stopped_plan_is_within_its_gap_of_the_enumerated_best(objective, monkeypatch):
    gaps = []
    for seed in range(10):
        problem = scattered(seed, 7, 4, max_sites=3, max_capacity=38, max_distance=90)
        if seed % 2 and objective in ("goal", "median", "center"):
            problem = knotty(seed, 24, 10, tight=False)
            problem = problem_of(problem.distance**3, weight=problem.weight, max_sites=3)
        problem = _far_apart(problem) if seed > 6 else problem
        plans = (
            all_plans(problem, partial=objective == "max-cover")
            if problem.capacitated
            else nearest_plans(problem)
        )
        for plan in stopped_everywhere(monkeypatch, partial(solve, problem, objective=objective)):
            assert plan.status != "infeasible" or not len(plans)
            if plan.found:
                value, others = values(problem, objective, plan, plans)
                best = others.min()
                if objective == "max-cover":  # the most that could be covered is bounded from above
                    best, value = problem.weight.sum() - value, problem.weight.sum() - best
                assert value * (1 - plan.gap) <= best * (1 + CLOSE)
                assert (plan.status == "optimal") == (plan.gap == 0)
                gaps.append(plan.gap)
    assert any(gaps) if objective in ("goal", "median", "center") else gaps


def _far_apart(problem):
    distance = problem.distance.copy()
    distance[0, 1:3] = 1e18
    return replace(problem, distance=distance)


def test_each_plan_of_a_stopped_front_is_within_its_gap(monkeypatch):
    problem = scattered(4, 30, 12, max_sites=3)
    plans, gaps = nearest_plans(problem), []
    for front in stopped_everywhere(monkeypatch, partial(pareto_front, problem)):
        for plan in filter(lambda plan: plan.found, front.plans):
            assert plan.cost * (1 - plan.gap) <= plans.cost[plans.radius <= plan.radius].min() * (1 + CLOSE)
            gaps.append(plan.gap)
        if front.complete:
            assert_whole_front(front, plans)
    assert any(gaps)


@pytest.mark.parametrize("far_apart", [False, True])
def test_a_stopped_robust_plan_is_within_its_gap(far_apart, monkeypatch):
    base = scattered(2, 12, 6, max_sites=2)
    base = _far_apart(base) if far_apart else base
    problems = [replace(base, weight=np.roll(base.weight, shift) ** 3) for shift in range(3)]
    costs = np.transpose([nearest_plans(problem).cost for problem in problems])
    hedge = Hedge(np.array([0.9, 0.05, 0.05]), costs.min(axis=0))
    least = (costs - hedge.best).max(axis=1).min()
    for plans in stopped_everywhere(monkeypatch, partial(solve_robust, problems, hedge)):
        assert plans[0].status != "infeasible"
        if plans[0].found:
            regret = ([plan.cost for plan in plans] - hedge.best).max()
            assert regret * (1 - plans[0].gap) <= least * (1 + CLOSE)
    assert plans[0].status == "optimal"
    # With own optima that are not proved, the true regret may be larger than the one that was minimised.
    plans = solve_robust(problems, Hedge(hedge.probabilities, hedge.best * 1.01, gaps=0.01))
    assert plans[0].status == "feasible"
    assert ([plan.cost for plan in plans] - hedge.best).max() * (1 - plans[0].gap) <= least


def test_running_out_of_time_is_not_infeasibility():
    problem = scattered(0, 30, 20, max_sites=2)
    impossible = replace(problem, max_distance=solve(problem, objective="center").radius - 1)
    assert solve(impossible).status == "infeasible"
    assert solve(impossible, time_limit=1e-9).status == "unknown"


def test_a_front_cut_short_says_so():
    assert not pareto_front(scattered(0, 30, 20, max_sites=4), time_limit=1e-9).complete


def test_ctrl_c_keeps_the_plan(monkeypatch):
    problem = knotty(0, 80, 60, tight=False)
    monkeypatch.setattr(uncapacitated._Median, "_fix_sites", lambda *_: signal.raise_signal(signal.SIGINT))
    plan = solve(problem, objective="median")
    assert (plan.status, plan.interrupted) == ("feasible", True)
    assert 0 < plan.gap < 1
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


def test_ctrl_c_reaches_highs_in_the_middle_of_a_solve(monkeypatch):
    configured = highs._configured

    def pressing_at_the_first_plan(options):
        solver = configured(options)
        solver.cbMipImprovingSolution.subscribe(lambda _: signal.raise_signal(signal.SIGINT))
        return solver

    monkeypatch.setattr(highs, "_configured", pressing_at_the_first_plan)
    monkeypatch.setattr(cheapest, "FEW_ARCS", 9999)
    problem = knotty(0, 50, 30, tight=False)
    plan = solve(replace(problem, coverage=2 * problem.coverage), objective="median")
    assert (plan.status, plan.interrupted) == ("feasible", True)


def test_a_second_ctrl_c_does_not_wait():
    with searching(None, "highs") as search:
        signal.raise_signal(signal.SIGINT)
        assert search.stopped
        with pytest.raises(KeyboardInterrupt):
            signal.raise_signal(signal.SIGINT)


def test_a_model_that_there_is_no_time_to_build_is_not_begun(monkeypatch):
    monkeypatch.setattr(Search, "seconds_left", 0.01)
    monkeypatch.setattr(model, "build_model", lambda *_, **__: pytest.fail("a model was built"))
    problem = scattered(0, 30, 30, max_sites=9, coverage=2, max_distance=90)
    for objective in ("goal", "median", "center", "cover", "max-cover"):
        assert solve(problem, objective=objective, time_limit=1).status == "unknown"
