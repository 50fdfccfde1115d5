"""The check outside the solver catches each way in which a plan can be wrong."""

from dataclasses import replace

import numpy as np
import pytest

from spr_gis.errors import SolverError
from spr_gis.location import Group, check_plan, make_plan, solve
from spr_gis.location.objectives import tradeoff
from tests.location.problems import problem_of

KM = [[10, 50, 90], [50, 10, 50], [200, 160, 120]]


def plan_of(problem, served=(0, 1, 2), serving=(0, 1, 1)):
    return make_plan(problem, np.array(served), np.array(serving))


def test_a_plan_at_every_limit_passes():
    limits = {"min_capacity": 1, "max_capacity": 2, "max_distance": 160, "total_capacity": 3, "budget": 2}
    problem = problem_of(KM, max_sites=2, exact_sites=True, fixed_cost=1, **limits)
    check_plan(problem, plan_of(problem))


@pytest.mark.parametrize(
    ("limits", "fault"),
    [
        ({"coverage": [1, 2, 1]}, "wrong number of sites for P1"),
        ({"max_distance": 159}, "no route within max_distance for P2"),
        ({"min_capacity": 2}, "less than min_capacity at S0"),
        ({"max_capacity": 1.99}, "more than max_capacity at S1"),
        ({"required": [0, 0, 1]}, "required but closed: S2"),
        ({"excluded": [1, 0, 0]}, "excluded but open: S0"),
        ({"max_sites": 1}, "2 sites are open where max_sites is 1"),
        ({"max_sites": 3, "exact_sites": True}, "2 sites are open where max_sites is 3"),
        ({"total_capacity": 2.9}, "more than total_capacity"),
        ({"fixed_cost": 1, "budget": 1.9}, "more than the budget"),
        ({"storage_cost": 1, "built_capacity": [0, 1, 0], "budget": 1.9}, "more than the budget"),
        ({"max_hours": 1.9, "speed_kmh": 80}, "no route within max_hours for P2"),
        ({"release_rate": 0.1, "days": 19}, "more than can be released in time at S1"),
        ({"group_limits": (Group("bank east", np.arange(3) < 2, 0, 1),)}, "2 sites are open in bank east"),
        ({"group_limits": (Group("bank west", np.arange(3) == 2, 1),)}, "0 sites are open in bank west"),
    ],
)
def test_a_broken_limit(limits, fault):
    with pytest.raises(SolverError, match=fault):
        check_plan(problem_of(KM, **limits), plan_of(problem_of(KM)))


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        ({"sites": np.array([1])}, "stock at the closed site S0"),
        ({"sites": np.array([0, 1, 2])}, "nobody served by S2"),
        ({"max_distance": 120.0}, "its max_distance is 160"),
        ({"weighted_distance": 1.0}, "its weighted_distance is 180"),
        ({"opening_cost": 1.0}, "its opening_cost is 0"),
        ({"max_hours": 1.0}, "its max_hours is 160"),
        ({"haulage": 1.0}, "its haulage is 180"),
        ({"storage_cost": 1.0}, "its storage_cost is 0"),
        ({"shares": np.array([1, 0.5, 1])}, "split supply for P1"),
        ({"stored": np.array([2.0, 1.0])}, "the stock that it states"),
    ],
)
def test_a_misstated_plan(change, fault):
    problem = problem_of(KM)
    with pytest.raises(SolverError, match=fault):
        check_plan(problem, replace(plan_of(problem), **change))


@pytest.mark.parametrize(
    ("demand", "shares", "sites", "fault"),
    [
        (1, [0.5, 0.4], [], "shares that do not add up for P0"),
        (1, [1.0, 0.0], [], "an empty share for P0"),
        (0, [0.5, 0.5], [], "split supply with no demand for P0"),
        (1, [0.5, 0.5], [2], "nobody served by S2"),
    ],
)
def test_wrong_shares(demand, shares, sites, fault):
    problem = problem_of(KM[:1], split=True, demand=demand)
    plan = make_plan(
        problem, np.array([0, 0]), np.array([0, 1]), shares=np.array(shares), sites=np.array(sites, dtype=int)
    )
    with pytest.raises(SolverError, match=fault):
        check_plan(problem, plan)


def test_one_site_twice_is_not_double_coverage():
    problem = problem_of(KM, coverage=[2, 1, 1])
    with pytest.raises(SolverError, match="too few different sites for P0"):
        check_plan(problem, plan_of(problem, (0, 0, 1, 2), (0, 0, 1, 1)))


def test_solve_never_returns_a_broken_plan(monkeypatch):
    monkeypatch.setattr(tradeoff, "median", lambda problem, _: plan_of(problem))
    with pytest.raises(SolverError, match="fails verification"):
        solve(problem_of(KM, max_sites=1), objective="median")
