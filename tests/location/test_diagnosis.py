"""When there is no plan: the cause in the user's terms, and remedies that work."""

import math
import re
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import assume, given, settings

from spr_gis.errors import InputError
from spr_gis.location import solve
from tests.location.problems import every_plan, problem_of, tiny_problems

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
    r"make the required sites optional": lambda p: {"required": p.required & False},
}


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
        assert every_plan(following(problem, advice)), advice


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
    ],
)
def test_cause_and_remedy(limits, cause, remedy):
    problem = problem_of(KM, **limits)
    plan = solve(problem)
    assert plan.status == "infeasible"
    assert cause in plan.reason
    assert remedy in plan.reason
    assert_remedies_work(problem, plan.reason)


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
        (problem_of(KM), {"weights": (0, 0)}, "not both 0"),
        (problem_of(KM), {"time_limit": 0}, "time_limit must be more than 0"),
        (problem_of(KM), {"solver": "no_such_solver"}, "is not installed"),
    ],
)
def test_a_meaningless_request_is_refused(problem, request_, message):
    with pytest.raises(InputError, match=message):
        solve(problem, **request_)
