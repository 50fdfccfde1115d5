"""When there is no plan: the cause in the user's terms, and remedies that work."""

import math
import re
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import assume, given, settings

from spr_gis.errors import InputError
from spr_gis.location import Group, solve
from tests.location.independent import least_cost
from tests.location.problems import every_plan, featured, problem_of, random_problem, tiny_problems

KM = [[10, 50, 90], [50, 10, 50], [200, 160, 120]]
REMEDIES = {
    r"raise max_distance to (\S+)": lambda p, v: {"max_distance": v},
    r"raise max_sites to (\S+)": lambda p, v: {"max_sites": int(v)},
    r"max_capacity to (?:at least )?(\S+)": lambda p, v: {"max_capacity": np.maximum(p.max_capacity, v)},
    r"min_capacity to (?:at most )?(\S+)": lambda p, v: {"min_capacity": np.minimum(p.min_capacity, v)},
    r"raise total_capacity to (\S+)": lambda p, v: {"total_capacity": v},
    r"raise budget to (\S+)": lambda p, v: {"budget": v},
    r"coverage to (?:at most )?(\S+)": lambda p, v: {"coverage": np.minimum(p.coverage, int(v))},
    r"turn off exact_sites": lambda p: {"exact_sites": False},
    r"allow the excluded sites": lambda p: {"excluded": p.excluded & False},
    r"make the required sites optional": lambda p: {"required": p.required & (p.built > 0)},
    r"raise max_hours to (\S+)": lambda p, v: {"max_hours": v},
    r"release_rate to (?:at least )?(\S+)": lambda p, v: {"release_rate": np.maximum(p.release_rate, v)},
    r"a max_capacity of (\S+)": lambda p, v: {"max_capacity": np.maximum(p.max_capacity, v * (p.built > 0))},
    r"set split": lambda p: {"split": True},
    r"raise max_sites of .*? to (?:at least )?(\d+)": lambda p, v: {
        "group_limits": tuple(replace(g, max_sites=max(g.site_limit, int(v))) for g in p.group_limits)
    },
    r"lower min_sites of .*? to (?:at most )?(\d+)": lambda p, v: {
        "group_limits": tuple(replace(g, min_sites=min(g.min_sites, int(v))) for g in p.group_limits)
    },
}
NORTH, SOUTH = np.array([True, True, False]), np.array([False, False, True])
BUILT = {"built_capacity": [50, 0, 0], "required": [1, 0, 0], "max_capacity": [50, 200, 200], "demand": 100}


def following(problem, advice):
    """The problem as a user would change it after reading the advice."""
    for pattern, change in REMEDIES.items():
        if found := re.search(pattern, advice):
            problem = replace(problem, **change(problem, *map(float, found.groups())))
    if found := re.search(r"split the demand of (.*) into (\d+)", advice):
        parts = np.where(np.isin(problem.demand_names, found[1].split(", ")), int(found[2]), 1)
        rows, sites = np.repeat(np.arange(len(parts)), parts), np.arange(len(problem.site_names))
        problem = replace(problem, demand=problem.demand / parts).part(rows, sites)
    return problem


def assert_remedies_work(problem, reason):
    for advice in reason.removesuffix(".").rpartition("; ")[2].split(", or "):
        assert least_cost(following(problem, advice)) < math.inf, advice


@pytest.mark.parametrize(
    ("limits", "cause", "remedy"),
    [
        ({"max_distance": 100}, "P2 is 120 km from the nearest site", "raise max_distance to 120"),
        (
            {"max_distance": 130, "min_capacity": [0, 0, 9], "max_capacity": [9, 9, 9]},
            "P2 is 160 km from the nearest site that can reach its minimum stock",
            "raise max_distance to 160",
        ),
        ({"demand": [1, 1, 500], "max_capacity": 300}, "P2 needs 500, more than", "max_capacity to 500"),
        ({"demand": 100, "max_capacity": 100, "max_sites": 2}, "2 sites hold at most 200", "max_sites to 3"),
        ({"demand": 100, "total_capacity": 250}, "The stock needed is 300", "raise total_capacity to 300"),
        ({"required": True, "max_sites": 2}, "3 sites are required", "make the required sites optional"),
        ({"required": True, "fixed_cost": 100, "budget": 200}, "cost 300 to open", "raise budget to 300"),
        ({"coverage": 3, "max_sites": 2}, "A coverage of 3", "lower coverage to 2"),
        ({"excluded": True}, "no route to any site that may open", "allow the excluded sites"),
        ({"max_sites": 4, "exact_sites": True}, "only 3 can open", "turn off exact_sites"),
        (
            {"min_capacity": 200, "max_capacity": 100},
            "min_capacity is above max_capacity",
            "lower min_capacity",
        ),
        ({"demand": [1, 1, 500], "max_capacity": 300}, "more than a max_capacity of 300", ", or set split"),
        ({"demand": 100, "max_capacity": 150, "max_sites": 2}, "No plan keeps all", "set split"),
        (
            {"demand": [1, 1, 500], "max_capacity": 300, "coverage": [2, 1, 1]},
            "P2 needs 500",
            "into 2 equal rows",
        ),
        (
            {"demand": [1, 1, 500], "max_capacity": 300, "split": True, "max_distance": 120},
            "P2 needs 500, but the sites in its range hold at most 300",
            "raise max_distance to 160",
        ),
        (
            {"max_hours": 1, "speed_kmh": 80},
            "P2 is 1.5 hours from the nearest site",
            "raise max_hours to 1.50",
        ),
        (
            {"hours": [[1, 1, 1], [1, 1, 1], [2, 7, 9]], "max_hours": 5, "max_distance": 170},
            "P2 is 7 hours from the nearest site within max_distance",
            "raise max_distance to 200, or raise max_hours to 7",
        ),
        (
            BUILT | {"max_sites": 2},
            "No plan keeps S0 within built_capacity",
            "let S0 grow: give it a max_capacity of 100",
        ),
        (BUILT | {"max_capacity": [50, 100, 100]}, "at most 250, as S0 cannot grow", "let S0 grow"),
        (
            BUILT | {"storage_cost": 2, "budget": 400, "split": True},
            "costs at least 500",
            "raise budget to 500",
        ),
        (
            BUILT | {"storage_cost": 2, "budget": 550},
            "opening and storage costs are more",
            "raise budget to 600",
        ),
        (
            {"demand": 100, "release_rate": 1},
            "the 90 that the release_rate of S2",
            "raise release_rate to 1.12",
        ),
        (
            {"demand": 100, "release_rate": 1, "split": True},
            "the release_rate of S0, S1, S2 lets out no more in 90 days",
            "raise release_rate to 1.12",
        ),
        (
            {
                "max_distance": 120,
                "max_capacity": 1,
                "group_limits": (Group("side north", NORTH, 0, 1), Group("side south", SOUTH, 0, 1)),
            },
            "No plan keeps the group limit on side along",
            "raise max_sites of the group limit on side north to 2",
        ),
        (
            {"required": NORTH, "group_limits": (Group("side north", NORTH, 0, 1),)},
            "side north has max_sites = 1, but 2 of its sites are required",
            "raise max_sites of the group limit on side north to 2",
        ),
        (
            {"group_limits": (Group("side south", SOUTH, 2),)},
            "side south has min_sites = 2, but only 1",
            "lower min_sites of the group limit on side south to 1",
        ),
    ],
)
def test_cause_and_remedy(limits, cause, remedy):
    problem = problem_of(KM, **limits)
    plan = solve(problem)
    assert plan.status == "infeasible"
    assert cause in plan.reason
    assert remedy in plan.reason
    assert_remedies_work(problem, plan.reason)


def test_a_built_store_is_never_made_optional():
    reason = solve(problem_of(KM, built_capacity=[9, 9, 0], required=True, max_sites=2)).reason
    assert reason.startswith("3 sites are built or required")
    assert "make the required sites optional (S2)" in reason


def test_times_alone_are_never_called_km():
    reason = solve(problem_of(KM, has_km=False, max_hours=100)).reason
    assert reason == "P2 is 120 hours from the nearest site; raise max_hours to 120."


def test_every_remedy_works_with_stock_and_money():
    problems = [featured(random_problem(seed, 5, 4), seed) for seed in range(24)]
    reasons = [(problem, solve(problem, objective="median").reason) for problem in problems]
    mendable = [
        (problem, reason) for problem, reason in reasons if reason and "add a candidate" not in reason
    ]
    assert len(mendable) >= 8
    for problem, reason in mendable:
        assert_remedies_work(problem, reason)


def test_no_setting_mends_a_missing_route():
    reason = solve(problem_of([[1, 2], [math.inf, math.inf]])).reason
    assert reason == "P1 has no route to any site that may open; add a candidate site, or a route to one."


@settings(max_examples=30)
@given(tiny_problems)
def test_every_remedy_works(problem):
    assume(not every_plan(problem))
    reason = solve(problem, objective="median").reason
    assume("add a candidate site" not in reason)
    assert_remedies_work(problem, reason)


@pytest.mark.parametrize(
    ("problem", "request_", "message"),
    [
        (problem_of([[math.nan]]), {}, "Distances must be 0 or more"),
        (problem_of(KM, demand=[1, -1, 1]), {}, "demand must be a number, 0 or more. Correct P1"),
        (problem_of(KM, required=True, excluded=[0, 1, 0]), {}, "Both required and excluded: S1"),
        (problem_of(KM, exact_sites=True), {}, "exact_sites needs it"),
        (problem_of(KM), {"objective": "centre"}, "There is no objective 'centre'"),
        (problem_of(KM), {"objective": "cover"}, "set max_distance"),
        (problem_of(KM, has_km=False), {"objective": "cover"}, "set max_hours"),
        (problem_of(KM, split=True, coverage=[1, 2, 1]), {}, r"coverage above 1 \(P1\)"),
        (problem_of([[1]], hours=[[math.inf]]), {}, "Hours must be infinite for just"),
        (problem_of(KM, storage_cost=[1, -1, 1]), {}, "storage_cost must be a number"),
        (problem_of(KM, releases=-1), {}, "releases must be"),
        (problem_of(KM), {"weights": (0, 0)}, "not both 0"),
        (problem_of(KM), {"time_limit": 0}, "time_limit must be more than 0"),
        (problem_of(KM), {"solver": "no_such_solver"}, "is not installed"),
    ],
)
def test_a_meaningless_request_is_refused(problem, request_, message):
    with pytest.raises(InputError, match=message):
        solve(problem, **request_)
