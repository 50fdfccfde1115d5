"""What keeps a large problem within memory, tried on small ones by moving the thresholds."""

import tracemalloc

import numpy as np
import pytest

from spr_gis.location import model, search, solve
from spr_gis.location.methods.lagrangian import shortlist
from spr_gis.location.methods.lagrangian.shortlist import Shortlist
from spr_gis.location.methods.uncapacitated import swaps
from spr_gis.location.problem import arcs
from spr_gis.location.search import Search
from tests.location.problems import scattered


def test_searching_in_parts_finds_the_same_plans(monkeypatch):
    problem = scattered(0, 120, 40, max_sites=4, max_capacity=330)

    def searched():
        return np.flatnonzero(swaps.improve_sites(Shortlist(problem), np.arange(40) < 1, Search())).tolist()

    whole = searched()
    monkeypatch.setattr(Shortlist, "too_many_below", lambda *_: True)
    monkeypatch.setattr(shortlist, "BATCH_CELLS", 500)
    assert searched() == whole != []


def test_the_swap_search_does_not_list_every_pair():
    problem = scattered(0, 4000, 1000, max_sites=1)
    tracemalloc.start()
    try:
        swaps.improve_sites(Shortlist(problem), np.arange(1000) < 1, Search())
        assert tracemalloc.get_traced_memory()[1] < 2 * problem.distance.nbytes
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("objective", ["goal", "cover", "max-cover"])
def test_a_model_too_large_to_hold_is_not_begun(objective, monkeypatch):
    monkeypatch.setattr(search, "MOST_ARCS", 100)  # and too few arcs to anneal
    monkeypatch.setattr(model, "build_model", lambda *_, **__: pytest.fail("a model was built"))
    plan = solve(scattered(0, 30, 30, max_sites=9, coverage=2, max_distance=90), objective=objective)
    assert plan.status == "unknown"
    assert "shorter max_distance" in plan.reason


def test_a_plan_that_is_not_worth_a_model_keeps_a_true_gap(monkeypatch):
    problem = scattered(1, 24, 12, max_sites=4, demand=1, max_capacity=6)
    best = solve(problem, objective="center")
    monkeypatch.setattr(arcs, "BLOCK_CELLS", 100)
    monkeypatch.setattr(arcs, "HOPEFUL_ARCS", 0)
    plan = solve(problem, objective="center")
    assert plan.status == "feasible"
    assert plan.radius * (1 - plan.gap) <= best.radius <= plan.radius
