import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import spr_gis as api
from spr_gis.location.objectives.release import release


def test_losing_a_site(study):
    tables = api.stress(study, scenario="two").tables
    worst = tables["site_outages"].iloc[0]
    # C's 25 kt are shared out, 25/65 of each demand. A is then 300 km from its stock, and B 200 km, 200 more.
    assert (worst["id"], worst["shortfall"], worst["worst_km"]) == ("B", 40, pytest.approx(300))
    assert worst["extra_haul"] == pytest.approx(25 / 65 * 40 * 200)
    assert tables["coverage"]["stock"].tolist() == [65, 130]
    assert tables["coverage"]["worst_shortfall"].tolist() == [40, 0]


def test_losing_a_corridor(study):
    corridors = api.stress(study, scenario="one").tables["corridor_outages"]
    # A and D are on dead ends; C and D can go round by the loop, 150 km more.
    assert corridors["shortfall"].tolist() == [10, 5, 0]
    assert corridors["cut_off"].tolist() == [1, 1, 0]
    assert corridors.iloc[2][["length_km", "carries", "worst_km", "extra_haul"]].tolist() == pytest.approx(
        [200, 25, 450, 25 * 150]
    )


@given(st.integers(0, 2**32))
def test_release_against_networkx(seed):
    random = np.random.default_rng(seed)
    km = np.where(random.random((5, 3)) < 0.3, np.inf, random.integers(0, 50, (5, 3)))
    demand, stock = random.integers(0, 10, 5), random.integers(0, 25, 3)
    graph = nx.DiGraph()
    graph.add_edges_from(("in", f"site {j}", {"capacity": int(held)}) for j, held in enumerate(stock))
    graph.add_edges_from((f"point {i}", "out", {"capacity": int(need)}) for i, need in enumerate(demand))
    graph.add_edges_from(
        (f"site {j}", f"point {i}", {"weight": int(km[i, j])}) for i, j in np.argwhere(km < np.inf)
    )
    flow = nx.max_flow_min_cost(graph, "in", "out")
    sent = release(km, demand.astype(float), stock.astype(float))
    assert sent.sum() == pytest.approx(sum(flow["in"].values()))
    assert (sent.sum(axis=0) <= stock + 1e-9).all()
    if sum(flow["in"].values()) == demand.sum():
        assert (sent * np.where(sent > 0, km, 0)).sum() == pytest.approx(nx.cost_of_flow(graph, flow))


@given(st.integers(0, 2**32), st.integers(-3, 20), st.integers(-3, 20))
def test_release_in_any_units(seed, amount_power, length_power):
    random = np.random.default_rng(seed)
    km, demand, stock = random.uniform(1, 50, (5, 3)), random.uniform(1, 10, 5), random.uniform(1, 20, 3)
    unit = 10.0**amount_power
    sent = release(km * 10.0**length_power, demand * unit, stock * unit)
    assert sent / unit == pytest.approx(release(km, demand, stock), abs=1e-6)


@given(st.integers(0, 2**32), st.integers(9, 20))
def test_release_beside_huge_distances(seed, power):
    random = np.random.default_rng(seed)
    km, demand, stock = random.uniform(1, 50, (6, 3)), random.uniform(1, 10, 6), random.uniform(1, 25, 3)
    far = random.random(km.shape) < 0.3
    sent, expected = (release(np.where(far, length, km), demand, stock) for length in (10.0**power, 1e4))
    assert sent.sum(axis=1) == pytest.approx(expected.sum(axis=1))
    assert sent[far].sum() == pytest.approx(expected[far].sum(), abs=1e-9)
    assert (sent * km)[~far].sum() == pytest.approx((expected * km)[~far].sum())


@given(st.integers(0, 2**32))
def test_release_shares_a_shortage_between_tiny_and_huge_demands(seed):
    random = np.random.default_rng(seed)
    demand = 10.0 ** random.choice([-3, 0, 9], 6) * random.uniform(1, 2, 6)
    sent = release(random.uniform(1, 50, (6, 3)), demand, demand.sum() * np.array([0.1, 0.2, 0.3]))
    assert sent.sum(axis=1) == pytest.approx(0.6 * demand, rel=1e-3)
