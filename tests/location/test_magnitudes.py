"""Numbers from 1e-3 to 1e20, alone and side by side, against enumeration."""

import itertools
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from spr_gis.location import pareto_front, solve
from spr_gis.location.objectives.robust import Hedge, solve_robust
from spr_gis.location.objectives.ties import with_earliest_sites
from spr_gis.location.problem import LEEWAY
from spr_gis.location.solvers import limits
from spr_gis.location.solvers.limits import Limit
from spr_gis.location.solvers.mixed import PRECISION
from tests.location.enumeration import CLOSE, all_plans, assert_best, assert_whole_front, nearest_plans
from tests.location.exact_shares import least_split_cost
from tests.location.problems import distorted, featured, knotty, problem_of, random_problem, scattered, seeds
from tests.location.test_fast_paths import ROUTES, solved_by
from tests.tools import need_program

HUGE_DISTANCE = Path(__file__).with_name("huge_distance")
PROGRAMS = {"cbc": "cbc", "glpk": "glpsol"}


@pytest.fixture(params=["highs", *PROGRAMS])
def solver(request, monkeypatch):
    if request.param in PROGRAMS:
        need_program(PROGRAMS[request.param])
    monkeypatch.setattr("spr_gis.location.diagnosis.causes.diagnose", lambda *_, **__: "not needed here")
    return request.param


def assert_every_objective(problem, solver):
    plans = all_plans(problem)
    for objective in ("median", "center", "goal", "cover"):
        assert_best(problem, objective, solve(problem, objective=objective, solver=solver), plans)
    plan = solve(problem, objective="max-cover", solver=solver)
    assert_best(problem, "max-cover", plan, all_plans(problem, partial=True))
    assert_whole_front(pareto_front(problem, solver=solver), plans)


def test_every_objective(solver):
    @settings(max_examples=30 if solver == "highs" else 5)
    @given(seeds)
    def check(seed):
        assert_every_objective(distorted(random_problem(seed, 5, 4), seed), solver)

    check()


def assert_exact_with_split(seed, solver):
    features = ("split", "built_capacity", "storage_cost")[: 1 + seed % 3]
    problem = distorted(featured(random_problem(seed, 4, 3), seed, features), seed)
    plan, least = solve(problem, objective="median", solver=solver), least_split_cost(problem, 1e-15)
    if plan.status != "infeasible" or least < np.inf:
        assert plan.status == "optimal"
        assert least_split_cost(problem, 2 * LEEWAY) * (1 - 1e-6) <= plan.cost <= least * (1 + 1e-6)


def assert_exact_with_growth(seed, solver):
    problem = distorted(featured(random_problem(seed, 5, 4), seed, ("built_capacity", "storage_cost")), seed)
    plan, least = (
        solve(problem, objective="median", solver=solver),
        all_plans(problem).cost.min(initial=np.inf),
    )
    assert plan.status == ("optimal" if plan.found else "infeasible")
    assert plan.cost <= least * (1 + PRECISION)


@pytest.mark.parametrize("check", [assert_exact_with_split, assert_exact_with_growth])
def test_shares_and_growth(solver, check):
    for seed in range(40 if solver == "highs" else 10):
        check(seed, solver)


@settings(max_examples=14)
@given(seeds, st.sampled_from(["median", "goal"]))
def test_the_fast_methods_without_capacities(seed, objective):
    plain = scattered(seed, 40, 12, max_sites=4, fixed_cost=seed % 3 * 300)
    problem = replace(
        distorted(plain, seed), max_capacity=plain.max_capacity, total_capacity=np.inf, budget=np.inf
    )
    for route in ("as shipped", "Lagrangian tree", "cut tree", "widening cut tree"):
        assert_best(problem, objective, solved_by(route, problem, objective), nearest_plans(problem))


@settings(max_examples=8)
@given(seeds, st.sampled_from([route for route in ROUTES if ROUTES[route][:1] == ROUTES["knapsacks"]]))
def test_the_fast_methods_with_capacities(seed, route):
    problem = distorted(knotty(seed, 7, 5, tight=True), seed)
    assert_best(problem, "median", solved_by(route, problem), all_plans(problem))


@pytest.mark.parametrize("criterion", ["expected", "regret", "relative-regret"])
def test_the_robust_plan(solver, criterion):
    @settings(max_examples=12 if solver == "highs" else 4)
    @given(seeds)
    def check(seed):
        random = np.random.default_rng(seed)
        base = distorted(scattered(seed, 5, 4, max_sites=2, max_capacity=60, fixed_cost=seed % 2 * 99), seed)
        factors = random.choice([1, 1, 1, 1e-3, 1e9], 3)
        problems = [replace(base, weight=random.permutation(base.weight) * factor) for factor in factors]
        choices = [np.isin(range(4), some) for some in itertools.combinations_with_replacement(range(4), 2)]
        costs = np.array(
            [[all_plans(p, standing=sites).cost.min(initial=np.inf) for p in problems] for sites in choices]
        )
        shares, best = np.array([0.2, 0.3, 0.5]), costs.min(axis=0)
        if np.isinf(best).any():
            assert solve_robust(problems, Hedge(shares), solver=solver)[0].status == "infeasible"
            return
        unit = best if criterion == "relative-regret" else np.ones(3)
        hedge = Hedge(shares) if criterion == "expected" else Hedge(shares, best, unit)
        plans = solve_robust(problems, hedge, solver=solver)
        found = np.array([plan.cost for plan in plans])
        assert plans[0].status == "optimal"
        if criterion == "expected":
            assert found @ shares <= (costs @ shares).min() * (1 + CLOSE)
        else:
            assert (found <= (best + unit * ((costs - best) / unit).max(axis=1).min()) * (1 + CLOSE)).all()

    check()


def test_a_regret_too_small_to_tell_from_the_shares_is_settled():
    features = ("built_capacity", "storage_cost")
    first = distorted(featured(scattered(97, 5, 4, max_sites=3, fixed_cost=99), 97, features), 97)
    problems = [first, replace(first, weight=first.weight[::-1])]
    best = np.array([solve(problem, objective="median").cost for problem in problems])
    plans = solve_robust(problems, Hedge(np.array([0.5, 0.5]), best))
    assert plans[0].status == "optimal"
    assert [plan.cost for plan in plans] == pytest.approx(best, rel=1e-6)


def test_a_few_huge_distances_hide_no_better_plan(solver):
    km = np.loadtxt(HUGE_DISTANCE / "m.csv", delimiter=",", skiprows=1, usecols=range(1, 16))
    demand = np.loadtxt(HUGE_DISTANCE / "demand.csv", delimiter=",", skiprows=1, usecols=1)
    problem = problem_of(km, demand=demand, max_sites=5, max_capacity=214)
    plan = solve(problem, objective="median", solver=solver)
    assert (plan.status, plan.cost) == ("optimal", pytest.approx(162_369.9))


@pytest.mark.parametrize("capacity", [np.inf, 40])
def test_a_huge_cost_that_must_be_paid_hides_no_small_saving(solver, capacity):
    problem = scattered(3, 8, 6, max_sites=3, max_capacity=capacity)

    def haul(changed):
        plan = with_earliest_sites(changed, solve(changed, objective="median", solver=solver))
        assert plan.status == "optimal"
        return problem.weight[1:] @ problem.distance[plan.served, plan.serving][1:]

    weightless = replace(problem, weight=problem.weight * (np.arange(8) > 0))
    remote = replace(problem, distance=np.vstack([np.full(6, 1e20), problem.distance[1:]]))
    assert haul(remote) == pytest.approx(haul(weightless))
    dear, dearer = (replace(weightless, fixed_cost=np.full(6, cost)) for cost in (1e4, 1e20))
    assert haul(dearer) == pytest.approx(haul(dear))


def test_a_light_point_is_covered_beside_a_heavy_one_that_cannot_be(solver):
    km = [[0, 99, 99], [99, 0, 99], [5, 99, 99]]
    problem = problem_of(km, weight=[1e9, 1e9, 1e-3], max_sites=1, max_distance=10)
    assert solve(problem, objective="max-cover", solver=solver).served.tolist() == [0, 2]


@pytest.mark.parametrize("size", [1e6, 1e8])
def test_one_unit_too_many_does_not_fit(solver, size):
    problem = problem_of([[1, 2], [1, 2]], demand=[size, 1], max_capacity=size)
    assert solve(problem, objective="median", solver=solver).serving.tolist() == [0, 1]
    assert solve(replace(problem, max_sites=1), solver=solver).status == "infeasible"


@pytest.mark.parametrize("seed", range(3))
def test_sums_that_miss_their_limits_by_a_hair(solver, seed):
    random = np.random.default_rng(seed)
    size = 10.0 ** random.integers(5, 9)

    def nearly_round(least, most, count):
        return size * random.integers(least, most, count) + random.integers(0, 4, count)

    stock = {"min_capacity": nearly_round(0, 4, 4), "max_capacity": nearly_round(4, 8, 4)}
    problem = scattered(seed, 7, 4, demand=nearly_round(1, 4, 7), **stock)
    assert_best(problem, "center", solve(problem, objective="center", solver=solver), all_plans(problem))


def test_limits_that_the_solver_cannot_settle_prove_nothing(monkeypatch):
    monkeypatch.setattr(limits, "MOST_ROUNDS", 1)
    plan = solve(problem_of([[1, 2], [1, 2]], demand=[1e8, 1], max_capacity=1e8), objective="median")
    assert plan.status == "unknown"
    assert "too close to their limits" in plan.reason


@given(seeds)
def test_a_limit_loses_no_solution_when_it_is_coarsened_or_cut(seed):
    random = np.random.default_rng(seed)
    amounts = random.choice([1, 2, 3, 50, 1e4, 1e9, 1e9 + 1, 2e9], 7) * random.choice([1, 1, -1], 7)
    choices = np.array(list(itertools.product([0.0, 1.0], repeat=7)))
    limit = Limit(np.arange(7), amounts, random.choice(choices) @ amounts + random.integers(0, 3))
    kept = choices @ amounts <= limit.most
    assert not choices[kept][:, limit.too_large()].any()
    assert (choices[kept] @ limit.coarse().amounts <= limit.coarse().most).all()
    for choice, keeps in zip(choices, kept, strict=True):
        cut = limit.cut(choice)
        assert (cut is None) == keeps
        if cut:
            assert choice @ cut.amounts > cut.most
            assert (choices[kept] @ cut.amounts <= cut.most).all()
