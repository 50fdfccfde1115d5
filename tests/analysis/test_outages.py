import itertools
import shutil

import geopandas
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from shapely import LineString

import spr_gis as api
from spr_gis.location.objectives.release import release, worst_served
from spr_gis.outputs.results import plans_of
from tests.studies import CASES, spr_gis


def test_losing_a_site(study):
    tables = api.stress(study, scenario="two").tables
    worst = tables["site_outages"].iloc[0]
    # C's 25 kt are shared out, 25/65 of each demand. A is then 300 km from its stock, and B 200 km, 200 more.
    assert (worst["id"], worst["shortfall"], worst["worst_km"]) == ("B", 40, pytest.approx(300))
    assert worst["extra_haul"] == pytest.approx(25 / 65 * 40 * 200)
    assert worst[["days_in_range", "delay_hours"]].tolist() == pytest.approx([90 * 25 / 65, 2], abs=0.01)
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


def stressed(case, tmp_path):
    folder = shutil.copytree(CASES / case, tmp_path / case)
    printed = spr_gis("stress", folder / "study.toml").stdout
    return printed, pd.read_csv(folder / "stress/corridor_outages.csv", keep_default_na=False)


def test_a_corridor_ends_at_a_junction(tmp_path):
    printed, corridors = stressed("corridor-junction", tmp_path)
    assert corridors["name"].tolist() == ["S – D, 0 to 6 km", "S – D, 6 to 143 km"]
    assert corridors["cut_off_points"].tolist() == ["D", ""]
    assert corridors["shortfall"].tolist() == [100, 0]
    assert "All the stock is at S" in printed


def test_a_point_that_is_cut_off_is_named_and_improves_nothing(tmp_path):
    printed, corridors = stressed("cut-off-improves", tmp_path)
    assert "Cut off: Far" in printed
    assert corridors["cut_off_points"].tolist() == ["Near", "Far"]
    assert corridors["worst_km"].tolist() == [np.inf, np.inf]


def test_a_remote_site_is_a_worse_loss_than_a_large_one_with_a_neighbour():
    towns = pd.DataFrame(
        {"id": ["Big", "Next", "Remote"], "lon": [10, 10.5, 20], "lat": 0, "demand": [60, 30, 10]}
    )
    losses = api.stress(towns, towns, straight_line=True, max_distance=500).tables["site_outages"]
    assert losses["id"].tolist() == ["Remote", "Big", "Next"]
    # What is left in the west is shared by the 90 there.
    assert losses["days_in_range"].tolist() == [0, 30, 60]
    assert losses["days_if_even"].tolist() == [81, 36, 63]


def test_days_of_cover_where_the_plan_serves_places_unequally():
    towns = pd.DataFrame({"id": ["A", "B", "Far"], "lon": [10, 10.5, 20], "lat": 0, "demand": [30, 30, 100]})
    sites = towns.assign(max_capacity=[40, 20, 10])
    limits = {"objective": "max-cover", "split": True, "max_distance": 100}
    losses = api.stress(towns, sites, straight_line=True, **limits).tables["site_outages"].set_index("id")
    assert losses["days_in_range"].to_dict() == pytest.approx({"A": 30, "B": 60, "Far": 0}, abs=0.01)


@settings(max_examples=12)
@given(st.integers(0, 2**32), st.booleans())
def test_corridors_against_networkx(seed, by_speed):
    """On a grid with holes, in which every line is at least 50 km from the next."""
    random = np.random.default_rng(seed)
    grid = nx.grid_2d_graph(5, 4)
    for ends in grid.edges:
        grid.edges[ends].update(km=random.uniform(56, 70), kmh=random.choice([30, 90]) if by_speed else 95)
        grid.edges[ends]["hours"] = grid.edges[ends]["km"] / grid.edges[ends]["kmh"]
    tree = nx.minimum_spanning_tree(grid, "km")
    grid.remove_edges_from([ends for ends in grid.edges if ends not in tree.edges and random.random() < 0.6])
    lines = geopandas.GeoDataFrame(
        [{"length_km": line["km"], "kmh": line["kmh"]} for *_, line in grid.edges(data=True)],
        geometry=[LineString(np.array(ends) / 2) for ends in grid.edges],
        crs=4326,
    )
    nodes = {f"n{k}": list(grid)[k] for k in random.choice(len(grid), 7, replace=False)}
    places = pd.DataFrame(
        [{"id": id_, "lon": x / 2, "lat": y / 2, "demand": 1} for id_, (x, y) in nodes.items()]
    )
    network = {"file": lines, "speed_field": "kmh"}
    results = api.stress(places[2:], places[:2], network=network, objective="median")
    links = results.assignments.query("scenario == '1'")
    usual, stocked = links.set_index("demand_id")["hours"], [nodes[id_] for id_ in links["site_id"].unique()]
    corridors = plans_of(results).sections[0].themes[1].frame
    assert corridors["name"].is_unique
    for corridor in corridors.itertuples():
        course = [tuple(round(2 * degrees) for degrees in xy) for xy in corridor.geometry.coords]
        course = list(dict.fromkeys(course))
        waits = []
        for ends in itertools.pairwise(course):  # a break anywhere along it does the same
            hours = nx.multi_source_dijkstra_path_length(
                nx.restricted_view(grid, [], [ends]), stocked, weight="hours"
            )
            waits.append({id_: max(hours.get(nodes[id_], np.inf), usual[id_]) for id_ in usual.index})
            assert corridor.worst_hours == pytest.approx(max(waits[-1].values()))
            cut_off = {id_ for id_, wait in waits[-1].items() if wait == np.inf}
            assert set(corridor.cut_off_points.split("; ")) - {""} == cut_off
        assert corridor.extra_haul >= 0


@given(st.integers(0, 2**32))
def test_the_worst_served_against_every_set_of_points(seed):
    random = np.random.default_rng(seed)
    near, demand, stock = random.random((5, 3)) < 0.6, random.uniform(1, 9, 5), random.uniform(1, 12, 3)
    sets = [list(some) for size in range(1, 6) for some in itertools.combinations(range(5), size)]
    shares = [stock[near[some].any(axis=0)].sum() / demand[some].sum() for some in sets]
    share, worst = worst_served(near, demand, stock)
    assert share == pytest.approx(min(*shares, 1), abs=1e-6)
    tight = {
        point for some, own in zip(sets, shares, strict=True) if own == min(shares) < 1 for point in some
    }
    assert set(np.flatnonzero(worst)) == tight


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
