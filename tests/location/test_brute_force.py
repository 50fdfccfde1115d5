"""Every objective, with its tie-break, against enumeration."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from spr_gis.location import pareto_front, solve
from tests.location.problems import every_plan, tiny_problems

RANKINGS = {
    "median": lambda plan: (plan.cost, plan.radius),
    "center": lambda plan: (plan.radius, plan.cost),
}


def solved(problem, plans, **request):
    plan = solve(problem, **request)
    assert (plan.status, plan.gap) == (("optimal", 0) if plans else ("infeasible", None))
    assert bool(plan.reason) != plan.found
    return plan


@pytest.mark.parametrize("objective", RANKINGS)
@given(tiny_problems)
def test_ideals(objective, problem):
    plans, rank = every_plan(problem), RANKINGS[objective]
    plan = solved(problem, plans, objective=objective)
    if plans:
        assert rank(plan) == pytest.approx(min(map(rank, plans)))


@settings(max_examples=150)
@given(tiny_problems, st.sampled_from([(0.5, 0.5), (0.2, 0.8), (3, 1), (1, 0), (0, 1)]))
def test_goal(problem, weights):
    plans = every_plan(problem)
    plan = solved(problem, plans, weights=weights)
    if plans:
        cheap, quick = (min(plans, key=rank) for rank in RANKINGS.values())

        def rank(plan):
            time = (plan.radius - quick.radius) / (quick.radius or cheap.radius or 1)
            cost = (plan.cost - cheap.cost) / (cheap.cost or quick.cost or 1)
            return round(weights[0] * time + weights[1] * cost, 9), plan.cost, plan.radius

        assert rank(plan) == pytest.approx(min(map(rank, plans)))
        ideals = plan.ideal_max_distance, plan.ideal_weighted_distance
        assert ideals == pytest.approx((quick.radius, cheap.cost))


@given(tiny_problems)
def test_cover(problem):
    plans = every_plan(problem)
    plan = solved(problem, plans, objective="cover")
    if plans:
        assert (len(plan.sites), plan.cost) == pytest.approx(min((p.sites, p.cost) for p in plans))


@given(tiny_problems)
def test_max_cover(problem):
    plans = every_plan(problem, partial=True)
    plan = solved(problem, plans, objective="max-cover")
    if plans:
        covered = problem.weight[sorted(set(plan.served))].sum()
        assert (-covered, plan.cost) == pytest.approx(min((-p.covered, p.cost) for p in plans))


@given(tiny_problems)
def test_front(problem):
    expected = []
    for cost, radius in sorted({(plan.cost, plan.radius) for plan in every_plan(problem)}):
        if not expected or radius < expected[-1][1]:
            expected.append((cost, radius))
    front = pareto_front(problem)
    assert front.complete
    if expected:
        assert [(round(plan.cost, 9), plan.radius) for plan in front.plans] == expected
    else:
        assert [plan.status for plan in front.plans] == ["infeasible"]
