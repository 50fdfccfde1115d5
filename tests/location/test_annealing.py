"""The way of a large problem: annealing first, then the proof in turns. Tried on small ones too."""

import logging
import math
import subprocess
import sys
from dataclasses import replace
from functools import partial

import numpy as np
import pytest

from benchmarks import own_problems
from spr_gis.errors import InputError
from spr_gis.location import Group, check_plan, pareto_front, scoreboard, search, solve
from spr_gis.location.methods import cheapest, pool
from spr_gis.location.methods.annealing.covers import annealed
from spr_gis.location.objectives.robust import Hedge, solve_robust
from spr_gis.location.problem.plan import NO_PLAN
from tests.location import independent
from tests.location.enumeration import CLOSE, all_plans, assert_best, assert_whole_front, values
from tests.location.problems import (
    FEATURES,
    distorted,
    featured,
    knotty,
    problem_of,
    random_problem,
    scattered,
)
from tests.location.test_stock_and_money import assert_covers, assert_tradeoffs, small
from tests.location.test_stopping import stopped_everywhere

OBJECTIVES = ("goal", "median", "center", "cover", "max-cover")


@pytest.fixture
def as_if_large(monkeypatch):
    monkeypatch.setattr(cheapest, "FEW_ARCS", 0)
    monkeypatch.setattr(pool, "MANY_ARCS", 0)
    monkeypatch.setattr(pool, "VERY_MANY_ARCS", 0)
    monkeypatch.setattr("spr_gis.location.methods.annealing.annealer.LEAST_WORK", 500)
    monkeypatch.setattr("spr_gis.location.diagnosis.causes.diagnose", lambda *_, **__: "not needed here")


@pytest.fixture
def no_model(monkeypatch):
    monkeypatch.setattr(search, "MOST_ARCS", 0)


@pytest.mark.parametrize("far_apart", [False, True])
def test_every_objective_matches_enumeration(as_if_large, far_apart):
    for seed in range(20):
        problem = random_problem(seed, 6, 4)
        problem = distorted(problem, seed) if far_apart else problem
        for objective in OBJECTIVES:
            if objective.endswith("cover") and problem.max_distance == math.inf:
                continue
            plans = all_plans(problem, partial=objective == "max-cover")
            assert_best(problem, objective, solve(problem, objective=objective), plans)
        assert_whole_front(pareto_front(problem), all_plans(problem))


def test_every_feature_matches_the_independent_model(as_if_large):
    problems = [small(seed, [feature]) for seed, feature in enumerate(FEATURES)] + [
        small(k) for k in range(8)
    ]
    assert sum(map(assert_tradeoffs, problems)) >= 6
    for problem in problems:
        assert_covers(problem)


def test_little_work_for_each_turn_still_ends_in_a_proof(as_if_large, monkeypatch):
    problem = knotty(2, 16, 9, tight=True)
    monkeypatch.setattr(pool, "LEAST_WORK", 1)
    monkeypatch.setattr(pool, "PLACING_WORK", 1)
    assert assert_tradeoffs(problem)


@pytest.mark.parametrize("feature", [*FEATURES, "built_capacity storage_cost"])
def test_annealing_alone_comes_close(feature):
    problem = scattered(1, 30, 12, max_sites=5, min_capacity=30, max_capacity=90, fixed_cost=40)
    problem = featured(problem, 3, feature.split())
    plan = annealed(problem, NO_PLAN, search.Search())
    check_plan(problem, plan)
    assert plan.cost <= 1.02 * independent.least_cost(problem) < math.inf


def test_annealing_keeps_a_budget_groups_and_each_point_s_coverage():
    problem = scattered(2, 30, 12, coverage=1 + np.arange(30) % 3, max_capacity=150, fixed_cost=np.arange(12))
    problem = replace(problem, budget=30, group_limits=(Group("dear", np.arange(12) > 8, min_sites=1),))
    plan = annealed(problem, NO_PLAN, search.Search())
    check_plan(problem, plan)
    assert plan.cost <= 1.02 * independent.least_cost(problem) < math.inf


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_a_stopped_plan_is_within_its_gap(as_if_large, objective, monkeypatch):
    gaps = []
    for seed in range(4):
        problem = scattered(
            seed,
            8,
            4,
            max_sites=3 - (objective == "max-cover"),
            min_capacity=15,
            max_capacity=40,
            max_distance=90,
        )
        plans = all_plans(problem, partial=objective == "max-cover")
        for plan in stopped_everywhere(monkeypatch, partial(solve, problem, objective=objective)):
            assert plan.status != "infeasible" or not len(plans)
            if plan.found:
                value, others = values(problem, objective, plan, plans)
                best = others.min()
                if objective == "max-cover":
                    best, value = problem.weight.sum() - value, problem.weight.sum() - best
                assert value * (1 - plan.gap) <= best * (1 + CLOSE)
                gaps.append(plan.gap)
    assert any(gaps) or (gaps and objective == "cover")


@pytest.mark.parametrize("split", [False, True])
@pytest.mark.parametrize("objective", OBJECTIVES)
def test_every_objective_has_a_plan_with_no_model(no_model, objective, split):
    problem = scattered(0, 200, 40, max_sites=8, min_capacity=150, max_capacity=280, max_distance=70)
    if objective == "max-cover":
        problem = replace(problem, max_sites=4)
    plan = solve(replace(problem, split=split), objective=objective, gap=0.6)
    assert plan.found
    if objective == "max-cover":  # four full sites
        assert plan.stored.sum() > 0.98 * 4 * 280


def test_a_robust_plan_starts_from_each_future_s_own_sites(no_model):
    base = scattered(0, 60, 30, max_sites=5, max_capacity=150)
    problems = [base, replace(base, weight=base.weight[::-1])]
    own = [solve(problem, objective="median") for problem in problems]
    plans = solve_robust(problems, Hedge(np.array([0.5, 0.5])), starts=own)
    assert plans[0].sites.tolist() == plans[1].sites.tolist()
    assert plans[0].gap == pytest.approx(1 - sum(p.cost for p in own) / sum(p.cost for p in plans))


def test_a_robust_plan_is_the_same_from_a_start(as_if_large):
    base = scattered(3, 14, 7, max_sites=3, max_capacity=60, storage_cost=2)
    problems = [base, replace(base, weight=base.weight[::-1] ** 2)]
    own = [solve(problem, objective="median") for problem in problems]
    odds, best = np.array([0.5, 0.5]), np.array([plan.cost for plan in own])
    for hedge in (Hedge(odds), Hedge(odds, best)):
        cold, warm = (solve_robust(problems, hedge, starts=starts) for starts in ((), own))
        assert warm[0].status == "optimal"
        assert [plan.cost for plan in warm] == pytest.approx([plan.cost for plan in cold])


@pytest.mark.parametrize("name", ["china-100-loose", "china-100-tight", "usa-300-loose"])
def test_towns_are_proved_and_match_the_reference_plan(name):
    plan = solve(own_problems.towns(name))
    assert plan.status == "optimal"
    assert 0.99 < own_problems.town_score(name, plan.max_distance, plan.cost) <= 1.00001


@pytest.mark.parametrize("kind", own_problems.KINDS)
def test_generated_medians_match_the_independent_model(kind, as_if_large):
    problem = own_problems.generated(kind, 30, 12, 4)
    plan = solve(problem, objective="median")
    assert (plan.status, plan.cost) == ("optimal", pytest.approx(independent.least_cost(problem)))


@pytest.mark.parametrize(
    ("name", "objective", "gap"),
    [("china-100-tight", "goal", 0), ("usa-300-tight", "goal", 0.02), ("usa-300-tight", "center", 0.03)],
)
def test_two_threads_give_the_same_plan_every_time(name, objective, gap):
    problem = own_problems.towns(name)
    first, second = (solve(problem, objective=objective, gap=gap) for _ in range(2))
    assert first.serving.tolist() == second.serving.tolist()
    assert first.gap == second.gap <= gap


def test_a_gap_stops_a_solver_s_own_search(monkeypatch):
    monkeypatch.setattr(cheapest, "FEW_ARCS", 9999)
    problem = knotty(0, 40, 24, tight=False)
    problem = replace(problem, coverage=2 * problem.coverage)
    plan, best = (solve(problem, objective="median", gap=gap) for gap in (0.2, 0))
    assert 0 < plan.gap <= 0.2
    assert plan.cost * (1 - plan.gap) <= best.cost


def test_a_gap_in_percent_is_refused():
    with pytest.raises(InputError, match=r"0\.01 for 1%"):
        solve(scattered(0, 3, 3), gap=5)


def test_the_search_shows_its_best_plan_and_gap(caplog, monkeypatch):
    monkeypatch.setattr(scoreboard, "SECONDS_BETWEEN", 0.01)
    with caplog.at_level(logging.INFO, "spr_gis"):
        plan = solve(own_problems.towns("usa-300-tight"), objective="median", gap=0.015)
    shown = [each.standing for each in caplog.records if hasattr(each, "standing") and each.standing.cost]
    for figure, last in (("cost", plan.cost), ("gap", plan.gap)):
        figures = [*(getattr(standing, figure) for standing in shown), last]
        assert figures == sorted(figures, reverse=True)
        assert figures[0] > last


def test_the_demo_loads_no_compiler():
    script = "import sys, spr_gis; spr_gis.demo(); print({'numba', 'scipy.stats'} & set(sys.modules))"
    script += "; import scipy; print(scipy.stats.norm.cdf(0))"
    printed = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True
    ).stdout
    assert printed.split() == ["set()", "0.5"]


@pytest.mark.parametrize("objective", OBJECTIVES[:4])
@pytest.mark.parametrize(
    "limits",
    [
        {
            "min_capacity": 1100,
            "max_capacity": 1400,
        },  # too much stock for two sites, and too little for three
        {"max_capacity": 340, "total_capacity": 2000},
        {"max_capacity": 340, "fixed_cost": 500, "budget": 4000},
        {"max_capacity": 250, "split": True},
    ],
)
def test_limits_that_plainly_clash_need_no_search(as_if_large, no_model, objective, limits):
    problem = scattered(0, 300, 60, max_sites=10, max_distance=99, **limits)
    assert solve(problem, objective=objective).status == "infeasible"


def test_max_cover_with_a_gap_is_still_cheap():
    problem = scattered(0, 40, 20, max_sites=6, max_distance=80)
    best, close = (solve(problem, objective="max-cover", gap=gap) for gap in (0, 0.01))
    assert not len(close.uncovered)
    assert close.cost * 0.99 <= best.cost


@pytest.mark.parametrize(
    ("limits", "room"),
    [({"total_capacity": 1000}, 1000), ({"coverage": 2, "min_capacity": 200, "max_capacity": 300}, 1800)],
)
def test_max_cover_fills_the_room_that_there_is(as_if_large, no_model, limits, room):
    plan = solve(scattered(0, 300, 60, max_sites=6, max_distance=40, **limits), objective="max-cover")
    assert plan.stored.sum() > 0.9 * room
    assert plan.gap < 0.1


def test_a_site_that_may_idle_makes_a_future_cheaper_than_on_its_own(as_if_large, monkeypatch):
    rows = ([1, 9, 10, 10], [3, 10, 1, 2])
    problems = [problem_of([row, row], max_sites=2, exact_sites=True) for row in rows]
    own = [solve(problem, objective="median") for problem in problems]
    monkeypatch.setattr(search, "MOST_ARCS", 0)
    plans = solve_robust(problems, Hedge(np.array([0.5, 0.5])), starts=own)
    assert sum(plan.cost for plan in plans) * (1 - plans[0].gap) <= 2 + 2
