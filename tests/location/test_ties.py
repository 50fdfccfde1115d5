import pytest
from hypothesis import given

from spr_gis.location import check_plan, solve
from spr_gis.location.objectives.ties import with_earliest_sites
from tests.location.problems import problem_of, tiny_problems


@pytest.mark.parametrize(("first_capacity", "expected"), [(2, [0]), (1, [1])])
def test_twins_give_the_first_that_can_hold_the_stock(first_capacity, expected):
    twins = {"distance": [[0, 5], [5, 0]], "max_sites": 1}
    second = solve(problem_of(**twins, excluded=[True, False]))
    problem = problem_of(**twins, max_capacity=[first_capacity, 2])
    assert with_earliest_sites(problem, second).sites.tolist() == expected


@given(tiny_problems)
def test_the_plan_stays_valid_and_as_good(problem):
    plan = solve(problem, objective="median")
    settled = with_earliest_sites(problem, plan)
    check_plan(problem, settled)
    assert (settled.cost, settled.radius, len(settled.sites)) == pytest.approx(
        (plan.cost, plan.radius, len(plan.sites))
    )
