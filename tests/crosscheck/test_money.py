"""A and B need 10 kt each. Each has a site of its own at 1 for a tonne, and the other's costs 2 or 3."""

import pandas as pd
import pytest

import spr_gis

DEMAND = pd.DataFrame({"id": ["A", "B"], "demand (kt)": 10})
SITES = pd.DataFrame({"id": ["P", "Q"], "fixed_cost (EUR)": 5000})
PAIRS = pd.DataFrame({"demand_id": list("AABB"), "site_id": list("PQPQ"), "minutes": [60, 120, 180, 60]})


def solved(header=None, **settings):
    matrix = PAIRS.assign(**{header: [1, 2, 3, 1]}) if header else PAIRS
    return spr_gis.solve(DEMAND, SITES, distances=matrix, objective="median", **settings)


@pytest.mark.parametrize(
    ("header", "currency", "cost"),
    [
        ("cost (EUR/t)", "EUR", 30_000),
        ("cost (EUR per tonne)", "", 30_000),
        ("cost (EUR/t)", "million EUR", 0.03),
        ("cost (thousand EUR)", "EUR", 30_000),
        ("cost (EUR/kt)", "EUR", 5030),
        ("cost", "EUR", 5030),
    ],
)
def test_a_matrix_cost_is_converted(header, currency, cost):
    results = solved(header, currency=currency)
    assert results.scenarios["cost"][0] == pytest.approx(cost)
    assert not results.summary["warnings"]


@pytest.mark.parametrize(
    ("header", "fault"), [("cost (USD/t)", "one currency"), ("cost (EUR/m3)", "Convert it")]
)
def test_a_matrix_cost_in_other_terms_is_refused(header, fault):
    with pytest.raises(spr_gis.InputError, match=fault):
        solved(header)


@pytest.mark.parametrize(
    ("header", "warning"),
    [(None, "1 kt for 1 hour counts as 1"), ("cost (EUR/wagon)", "'per wagon' is not converted")],
)
def test_haulage_that_may_not_be_money_is_warned_of(header, warning):
    assert warning in " ".join(solved(header).summary["warnings"])
