"""Time apart from cost, split supply, built sites, storage costs, release rates and group limits.

Each is compared with an independent model, alone and with the others.
"""

import math
from dataclasses import replace

import numpy as np
import pytest

from spr_gis.location import check_plan, model, pareto_front, solve
from spr_gis.location.export import plain_model
from spr_gis.location.methods import cheapest
from spr_gis.location.methods.shares import median as reduced
from spr_gis.location.objectives.robust import Hedge, solve_robust
from spr_gis.location.objectives.ties import with_earliest_sites
from spr_gis.location.solvers.models import solve_model
from tests.location import independent
from tests.location.problems import FEATURES, featured, knotty, problem_of, random_problem, scattered
from tests.tools import need_program


@pytest.fixture(autouse=True)
def _no_diagnosis(monkeypatch):
    monkeypatch.setattr("spr_gis.location.diagnosis.causes.diagnose", lambda *_, **__: "not needed here")


def close(expected):
    return pytest.approx(expected, rel=1e-6, abs=2e-5)


def small(seed, features=None):
    return featured(random_problem(seed, 6, 5), seed, features)


def solved(problem, objective, solver):
    plan = with_earliest_sites(problem, solve(problem, objective=objective, solver=solver))
    check_plan(problem, plan)
    assert plan.status in ("optimal", "infeasible")
    assert plan.shares.min(initial=1) > 1e-6
    return plan


def assert_tradeoffs(problem, solver="highs"):
    """Gives whether there is a plan."""
    expected = independent.front_of(problem)
    median, center, goal = (solved(problem, name, solver) for name in ("median", "center", "goal"))
    front = pareto_front(problem, solver=solver)
    assert front.complete
    assert [(plan.cost, plan.max_hours) for plan in front.plans if plan.found] == list(map(close, expected))
    assert median.found == center.found == goal.found == bool(expected)
    if expected:
        (least, slowest), (dearest, quickest) = (np.round(expected[end], 7) for end in (0, -1))
        scores = np.array(expected) @ [1 / (least or dearest or 1), 1 / (quickest or slowest or 1)]
        best = expected[np.flatnonzero(scores <= scores.min() + 1e-5)[0]]
        for plan, figures in ((median, expected[0]), (center, expected[-1]), (goal, best)):
            assert (plan.cost, plan.max_hours) == close(figures)
        assert (goal.ideal_cost, goal.ideal_max_hours) == close((least, quickest))
    return bool(expected)


def assert_covers(problem, solver="highs"):
    plan = solved(problem, "cover", solver)
    assert (len(plan.sites) if plan.found else math.inf, plan.cost) == close(
        independent.fewest_sites(problem)
    )
    plan, expected = solved(problem, "max-cover", solver), independent.widest_cover(problem)
    assert plan.found == bool(expected)
    if not plan.found:
        return
    shares = np.bincount(plan.served, plan.shares, len(problem.demand)) / problem.coverage
    assert problem.weight @ shares == close(expected[0])
    if not problem.split:
        assert plan.cost == close(expected[1])
    elif expected[0] > 1e-6:
        sites = 1 * np.isin(range(len(problem.required)), plan.sites)
        assert independent.widest_cover(problem, sites) == close(expected)
        assert independent.is_fair(problem, sites, shares)
        assert plan.cost == close(independent.least_cost_of_shares(problem, sites, shares))


@pytest.mark.parametrize("features", [*FEATURES, "built_capacity storage_cost"])
def test_each_feature_alone(features):
    problems = [small(seed, features.split()) for seed in range(4)]
    assert sum(map(assert_tradeoffs, problems))
    for problem in problems:
        assert_covers(problem)


def test_the_features_together():
    problems = [small(seed) for seed in range(18)] + [small(seed, FEATURES) for seed in range(8)]
    assert sum(map(assert_tradeoffs, problems)) >= 6
    for problem in problems:
        assert_covers(problem)


@pytest.mark.parametrize(("solver", "program"), [("cbc", "cbc"), ("glpk", "glpsol")])
def test_other_solvers(solver, program):
    need_program(program)
    problems = [small(seed, set(FEATURES) - {"group_limits", "max_hours"}) for seed in range(4)]
    assert sum(assert_tradeoffs(problem, solver) for problem in problems)
    for problem in problems:
        assert_covers(problem, solver)


def assert_median_and_center(problem):
    median, center = (solved(problem, name, "highs") for name in ("median", "center"))
    assert median.cost == close(independent.least_cost(problem))
    if median.found:
        assert center.cost == close(independent.least_cost(problem, within=center.max_hours))
        assert independent.least_cost(problem, within=center.max_hours - 1e-9) == math.inf
    return median.found


@pytest.mark.parametrize("tight", [False, True])
def test_the_fast_methods_take_time_cost_and_range_apart(tight, monkeypatch):
    monkeypatch.setattr(cheapest, "FEW_ARCS", 0)
    monkeypatch.setattr(cheapest, "_by_relaxation", None)
    features = ("hours", "max_hours", "unit_cost", "storage_cost", "releases", *["release_rate"] * tight)
    problems = [featured(knotty(seed, 16, 9, tight=False), seed, features) for seed in range(6)]
    assert sum(assert_median_and_center(replace(problem, budget=math.inf)) for problem in problems) >= 3


def test_the_set_cover_keeps_the_group_limits():
    problems = [
        featured(knotty(seed, 14, 10, tight=False), seed, ("group_limits", "hours")) for seed in range(6)
    ]
    assert sum(map(assert_median_and_center, problems)) >= 3


def test_the_bound_that_reduces_the_model(monkeypatch):
    monkeypatch.setattr(cheapest, "FEW_ARCS", 0)
    monkeypatch.setattr(reduced, "KERNELS", (2,))
    kept, arcs_in_play = [], reduced._arcs_in_play

    def watched(*arguments):
        kept.append(len(arcs := arcs_in_play(*arguments)))
        return arcs

    monkeypatch.setattr(reduced, "_arcs_in_play", watched)
    problems = [featured(scattered(seed, 14, 9, max_sites=4, fixed_cost=90), seed) for seed in range(9)]
    assert sum(map(assert_median_and_center, problems)) >= 4
    assert min(kept) < 14 * 9 / 3


def assert_robust(seed, solver="highs"):
    """Gives whether there is a plan."""
    first = replace(featured(random_problem(seed, 5, 4), seed), exact_sites=False)
    random = np.random.default_rng(seed)
    problems = [
        first,
        replace(first, demand=random.permutation(first.demand), weight=random.uniform(0, 9, 5)),
    ]
    if not first.split:  # a site must then serve in some scenario, even to make up a group's number
        groups = tuple(replace(group, min_sites=0) for group in first.group_limits)
        problems = [replace(problem, group_limits=groups) for problem in problems]
    odds = np.array([0.3, 0.7])
    if (expected := independent.hedged(problems, odds)) == math.inf:
        assert solve_robust(problems, Hedge(odds), solver=solver)[0].status == "infeasible"
        return False
    best = np.array([solve(problem, objective="median").cost for problem in problems])
    for hedge, score, least in (
        (Hedge(odds), lambda cost: cost @ odds, expected),
        (Hedge(odds, best), lambda cost: (cost - best).max(), independent.hedged(problems, best=best)),
    ):
        plans = solve_robust(problems, hedge, solver=solver)
        assert plans[0].status == "optimal"
        assert np.array_equal(plans[0].sites, plans[1].sites)
        assert score(np.array([plan.cost for plan in plans])) == close(least)
    return True


def test_robust_plans():
    assert sum(map(assert_robust, range(16))) >= 5


@pytest.mark.parametrize("objective", ["median", "center", "goal"])
def test_the_exported_model_has_the_same_optimum(objective):
    problem = featured(
        scattered(3, 6, 4, fixed_cost=40), 3, ("hours", "split", "storage_cost", "built_capacity")
    )
    plan, block = solve(problem, objective=objective), plain_model(problem, objective, (0.5, 0.5))
    assert solve_model(block).found
    figure = {"median": "cost", "center": "max_hours", "goal": "cost"}[objective]
    assert getattr(model.read_plan(block, problem), figure) == close(getattr(plan, figure))


def test_a_shortage_is_shared_evenly():
    km = [[1], [9], [math.inf]]
    plan = solve(problem_of(km, demand=50, max_capacity=60, split=True, max_hours=10), objective="max-cover")
    assert plan.shares == pytest.approx([0.6, 0.6])
    assert (plan.partly_served.tolist(), plan.uncovered.tolist()) == ([0, 1], [2])


@pytest.mark.parametrize(
    "limit",
    [{"total_capacity": 65}, {"storage_cost": [0, 2], "budget": 120}, {"release_rate": [9, 2], "days": 30}],
)
def test_a_poorly_reached_point_leaves_the_others_even(limit):
    km = [[1, 99], [99, 1], [99, 5], [99, 8]]
    problem = problem_of(
        km, demand=[50, 20, 20, 60], max_capacity=[5, 99], split=True, max_distance=10, **limit
    )
    assert solve(problem, objective="max-cover").shares == pytest.approx([0.1, 0.6, 0.6, 0.6])


def test_with_split_only_a_site_that_is_needed_stands_idle():
    problem = problem_of([[1, 2, 3], [1, 2, 3]], demand=[4, 0], split=True, max_capacity=[3, 9, 9])
    plan = solve(problem, objective="median")
    assert (plan.sites.tolist(), plan.served.tolist()) == ([0, 1], [0, 0, 1])
    assert solve(replace(problem, max_sites=3, exact_sites=True)).stored == pytest.approx([3, 1, 0])


def test_the_ideals_in_km_are_given_only_where_they_mean_that():
    problem = problem_of([[10, 90], [90, 45]], max_sites=1, speed_kmh=45)
    plan = solve(problem)
    assert (plan.ideal_max_distance, plan.ideal_max_hours, plan.ideal_weighted_distance) == (90, 2, 100)
    plan = solve(replace(problem, hours=np.array([[3.0, 1], [4, 1]]), releases=2))
    assert (plan.ideal_max_distance, plan.ideal_weighted_distance) == (None, None)
    assert (plan.ideal_max_hours, plan.ideal_cost, plan.max_distance, plan.cost) == (1, 200, 90, 270)
