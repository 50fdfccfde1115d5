"""Each fast method against the plain formulation and against enumeration.

Small problems would not reach most of them, so the thresholds between methods are moved.
"""

import math
from collections import Counter
from dataclasses import replace
from functools import cache

import pytest
from hypothesis import given, settings

from spr_gis.location import model, solve
from spr_gis.location.export import plain_model
from spr_gis.location.methods import cheap_arcs, cheapest, on_model, set_cover
from spr_gis.location.methods.annealing.annealer import Annealer
from spr_gis.location.methods.capacitated import median as capacitated
from spr_gis.location.methods.capacitated import tree
from spr_gis.location.methods.uncapacitated import cut_tree, lagrangian_tree
from spr_gis.location.methods.uncapacitated import median as uncapacitated
from spr_gis.location.problem.arcs import just_under
from spr_gis.location.problem.plan import NO_PLAN
from spr_gis.location.solvers.models import solve_model
from tests.location.problems import every_plan, knotty, middling_problems, tiny_problems

# With no subgradient steps and no local search, the trees have to find the best plan as well as prove it.
UNAIDED = [(uncapacitated, "MOST_ROUNDS", 0), (uncapacitated, "improve_sites", lambda _, sites, __: sites)]
REDUCED = [(cheapest, "FEW_ARCS", 0)]
UNANNEALED = [*REDUCED, (Annealer, "run", lambda *_: NO_PLAN), (capacitated, "MOST_ROUNDS", 2)]


def one_node(self, _, search, explore=tree.Tree.explore):
    explore(self, 1, search)


ROUTES = {
    "as shipped": [],
    "Lagrangian tree": UNAIDED,
    "cut tree": [*UNAIDED, (uncapacitated, "FEW_SITES", -1)],
    "one tree, then the other": [*UNAIDED, (lagrangian_tree, "WORK", 1)],
    "widening cut tree": [*UNAIDED, (uncapacitated, "BLOCK_CELLS", 0)],
    "knapsacks": REDUCED,
    "knapsack tree": UNANNEALED,
    "deep tree": [*UNANNEALED, (tree, "MOST_BYTES", 0)],
    "tree on arcs": [*UNANNEALED, (tree, "UNDECIDED", 1)],
    "reduced model": [
        *UNANNEALED,
        (capacitated, "ARC_WORK", 0),
        (capacitated, "LEAST_PROGRESS", 9),
        (tree.Tree, "explore", one_node),
    ],
    "few arcs listed": [*REDUCED, (cheap_arcs, "AMPLE_ARCS", 0), (cheap_arcs, "MOST_ARCS", 40)],
}


def solved_by(route, problem, objective="median"):
    with pytest.MonkeyPatch.context() as patch:
        for change in ROUTES[route]:
            patch.setattr(*change)
        patch.setattr("spr_gis.location.diagnosis.causes.diagnose", lambda *_, **__: "not needed here")
        return solve(problem, objective=objective)


def plainly(problem, objective="median"):
    block = plain_model(problem, objective, (1, 1))
    return model.read_plan(block, problem) if solve_model(block).found else None


@cache
def best_median(problem):
    """The least cost, and the least radius at that cost."""
    plan = best = plainly(problem)
    while plan and plan.cost <= best.cost * (1 + 1e-9):
        best, plan = plan, plainly(replace(problem, max_distance=just_under(plan.radius)))
    return (best.cost, best.radius) if best else (math.inf, math.inf)


def assert_best_median(route, problem, expected=None):
    plan = solved_by(route, problem)
    assert plan.status in ("optimal", "infeasible")
    assert (plan.cost, plan.radius) == pytest.approx(expected or best_median(problem))


@pytest.fixture
def calls(monkeypatch):
    """How often each method's inner step has run."""
    counts = Counter()

    def count(name, owner, attribute):
        original = getattr(owner, attribute)

        def counted(*arguments, **keywords):
            counts[name] += 1
            return original(*arguments, **keywords)

        monkeypatch.setattr(owner, attribute, counted)

    count("Lagrangian tree", lagrangian_tree.Tree, "_children")
    count("cut tree", cut_tree.CutTree, "_pivot")
    count("knapsack tree", tree.Tree, "_by_count")
    count("tree on arcs", tree.Tree, "_by_arc")
    count("reduced model", capacitated, "cheapest_on_arcs")
    count("few arcs listed", capacitated._CapacitatedMedian, "_arcs_in_play")
    count("cuts", on_model, "capacity_cuts")
    count("cover swaps", set_cover, "_swap_to_cover")
    return counts


@settings(max_examples=60)
@given(tiny_problems)
def test_every_route_matches_enumeration(problem):
    expected = min(((plan.cost, plan.radius) for plan in every_plan(problem)), default=(math.inf, math.inf))
    for route in ROUTES:
        assert_best_median(route, problem, expected)


@settings(max_examples=15)
@given(middling_problems)
def test_every_route_matches_the_plain_model(problem):
    for route in ROUTES:
        assert_best_median(route, problem)


@pytest.mark.parametrize(
    "route", ["Lagrangian tree", "cut tree", "widening cut tree", "one tree, then the other"]
)
def test_trees_without_capacities(route, calls):
    for seed in range(12):
        assert_best_median(route, knotty(seed, 24, 16, tight=False))
    assert calls["Lagrangian tree" if route == "Lagrangian tree" else "cut tree"] >= 10


@pytest.mark.parametrize(
    ("route", "step"),
    [
        ("knapsack tree",) * 2,
        ("tree on arcs",) * 2,
        ("few arcs listed",) * 2,
        ("reduced model",) * 2,
        ("as shipped", "cuts"),
    ],
)
def test_tight_capacities(route, step, calls):
    for seed in range(8):
        assert_best_median(route, knotty(seed, 16, 9, tight=True))
    assert calls[step] >= 4


def assert_best_center(problem):
    plan = solved_by("as shipped", problem, "center")
    quickest = plainly(problem, "center")
    assert plan.status == ("optimal" if quickest else "infeasible")
    if quickest:
        assert plan.radius == pytest.approx(quickest.radius)
        assert plan.cost == pytest.approx(plainly(replace(problem, max_distance=plan.radius)).cost)


@settings(max_examples=15)
@given(middling_problems)
def test_center_matches_the_plain_model(problem):
    assert_best_center(problem)


@pytest.mark.parametrize("swaps", [set_cover.SWAPS, 0])
def test_center_by_set_cover(swaps, calls, monkeypatch):
    monkeypatch.setattr(set_cover, "SWAPS", swaps)
    monkeypatch.setattr(set_cover, "NEW_POINTS", 2)
    for seed in range(4):
        assert_best_center(knotty(seed, 20, 12, tight=False))
    assert calls["cover swaps"]


@pytest.mark.parametrize("unit", [1e-6, 1e9])
@pytest.mark.parametrize(
    ("route", "tight"), [("cut tree", False), ("knapsack tree", True), ("as shipped", True)]
)
def test_units_do_not_matter(route, tight, unit):
    problem = knotty(3, 16, 9, tight=tight)
    amounts = ("demand", "weight", "min_capacity", "max_capacity", "fixed_cost")
    scaled = replace(problem, **{name: getattr(problem, name) * unit for name in amounts})
    cost, radius = best_median(problem)
    plan = solved_by(route, scaled)
    assert (plan.status, plan.cost / unit, plan.radius) == ("optimal", pytest.approx(cost), radius)
