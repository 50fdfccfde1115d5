"""A quick sample of the published optima."""

import pytest

from benchmarks import instances
from spr_gis.location import pareto_front, solve


@pytest.mark.parametrize(
    ("collection", "instance", "sites", "optimum"),
    [
        ("pmed", "pmed1", 5, 5819),
        ("pmed", "pmed6", 5, 7824),
        ("pmed", "pmed17", 10, 6999),
        ("pmed", "pmed25", 167, 1828),
        ("pmed", "pmed40", 90, 5128),
        ("tsplib", "rl1304", 200, 268573),
        ("pmedcap", "pmedcap1#1", 5, 713),
        ("pmedcap", "pmedcap1#9", 5, 715),
        ("pmedcap", "pmedcap1#13", 10, 1026),
        ("lorena", "SJC1", 10, 17288.99),
        ("holmberg", "p1", None, 8848),
        ("holmberg", "p45", None, 6251),
        ("holmberg", "p65", None, 24445),
    ],
)
def test_median(reference, collection, instance, sites, optimum):
    plan = solve(instances.load(reference, collection, instance, sites), objective="median")
    assert (plan.status, plan.cost) == ("optimal", pytest.approx(optimum, abs=0.01))


@pytest.mark.parametrize(
    ("instance", "sites", "radius"),
    [("pmed1", 5, 127), ("pmed8", 20, 55), ("pmed13", 30, 36), ("pmed30", 200, 9)],
)
def test_center(reference, instance, sites, radius):
    plan = solve(instances.load(reference, "pmed", instance, sites), objective="center")
    assert (plan.status, plan.radius) == ("optimal", radius)


def test_every_optimum_with_split_demand(reference):
    optima = {
        row["instance"]: float(row["value"]) for row in instances.published(reference) if row["set"] == "cap"
    }
    plans = {name: solve(instances.load(reference, "cap", name, None), objective="median") for name in optima}
    assert [plan.status for plan in plans.values()] == ["optimal"] * 37
    assert {name: plan.cost for name, plan in plans.items()} == pytest.approx(optima, abs=0.01)


def test_front_holds_the_point_that_no_weighted_sum_reaches(reference):
    front = pareto_front(instances.load(reference, "pmedcap", "pmedcap1#1", 5))
    assert front.complete
    points = [(plan.cost, plan.radius) for plan in front.plans]
    assert points == [(713, 38), (715, 36), (724, 33), (734, 32), (798, 31), (801, 29)]
