import itertools
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import spr_gis as api
from spr_gis.location.objectives.robust import Hedge, solve_robust
from tests.location.problems import problem_of
from tests.studies import STUDY, spr_gis, write_study


def least_cost(problem, sites):
    costs = [math.inf]
    for choice in itertools.product(sites, repeat=len(problem.demand)):
        held = np.bincount(choice, problem.demand, len(problem.site_names))
        if (held <= problem.max_capacity).all():
            costs.append(problem.demand @ problem.distance[range(len(choice)), choice])
    return min(costs)


@settings(max_examples=40)
@given(st.integers(0, 2**32), st.sampled_from(["expected", "regret", "relative-regret"]))
def test_against_brute_force(seed, criterion):
    random = np.random.default_rng(seed)
    km, capacity = random.integers(1, 60, (5, 4)), random.integers(10, 30, 4)
    problems = [
        problem_of(km, demand=random.integers(1, 10, 5), max_capacity=capacity, max_sites=2) for _ in range(3)
    ]
    choices = [sites for count in (1, 2) for sites in itertools.combinations(range(4), count)]
    costs = np.array([[least_cost(problem, sites) for problem in problems] for sites in choices])
    costs = costs[np.isfinite(costs).all(axis=1)]
    probabilities = np.array([0.2, 0.3, 0.5])
    if not len(costs):
        assert solve_robust(problems, Hedge(probabilities))[0].status == "infeasible"
        return
    best = costs.min(axis=0)
    hedge, score = {
        "expected": (Hedge(probabilities), lambda cost: cost @ probabilities),
        "regret": (Hedge(probabilities, best), lambda cost: (cost - best).max(axis=-1)),
        "relative-regret": (Hedge(probabilities, best, best), lambda cost: (cost / best).max(axis=-1)),
    }[criterion]
    plans = solve_robust(problems, hedge)
    assert {plan.status for plan in plans} == {"optimal"}
    assert len({tuple(plan.sites) for plan in plans}) == 1
    assert score(np.array([plan.cost for plan in plans])) == pytest.approx(score(costs).min())


def test_the_price_in_each_scenario(tmp_path):
    demand = "id,lon,lat,demand,later\nA,10,0,10,1\nB,10.9,0,30,1\nC,12.7,0,20,10\nD,13.6,0,5,50\n"
    study = write_study(
        tmp_path, STUDY.replace("max_sites = 2", 'max_sites = 1\ndemand_column = "later"'), demand
    )
    results = api.robust(study, criterion="regret")
    # Alone, B costs 6,500 now and D 1,700 later. C costs 9,500 and 5,500; B later 17,100; D now 15,000.
    assert set(results.sites.query("selected and scenario.str.endswith('robust')")["id"]) == {"C"}
    assert results.tables["robust"]["regret"].tolist() == pytest.approx([3000, 3800])
    assert "Give one each" in spr_gis("robust", study, "--probabilities", "1", status=2).stderr
