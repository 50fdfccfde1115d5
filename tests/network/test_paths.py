import geopandas as gpd
import networkx as nx
import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

from spr_gis.bundled import CHINA_STUDY
from spr_gis.network.distances import network_distances
from spr_gis.network.graph import Graph, adjacency
from spr_gis.network.paths import Searcher, pair_distances
from tests.network.helpers import km, lines, measure, places, settings_of


def shortest_edges(edges):
    graph = nx.Graph()
    for start, end, length in sorted(edges, key=lambda edge: -edge[2]):
        graph.add_edge(start, end, weight=length)
    return graph


@given(st.integers(0, 10**6), st.integers(2, 120), st.floats(0.5, 3))
def test_shrinking_keeps_the_distances_that_networkx_finds(seed, size, density):
    chance = np.random.default_rng(seed)
    ends = chance.integers(size, size=(int(size * density), 2))
    lengths = chance.integers(0, 9, len(ends)).astype(float)
    sources, targets = chance.integers(size, size=(2, 25))
    peer = shortest_edges(zip(*ends.T, lengths, strict=True))
    peer.add_nodes_from(range(size))
    expected = [
        [nx.single_source_dijkstra_path_length(peer, s).get(t, np.inf) for t in targets] for s in sources[:6]
    ]
    graph = Graph(np.zeros((size, 2)), ends, lengths, np.arange(len(ends)))
    assert Searcher(graph.matrix, sources, targets).least(sources)[:6].tolist() == expected
    assert pair_distances(graph, sources, targets)[:6].tolist() == np.diag(expected).tolist()


@given(st.integers(0, 10**6), st.integers(60, 200), st.floats(1, 2))
def test_shrinking_keeps_directed_costs_and_their_km(seed, size, density):
    chance = np.random.default_rng(seed)
    ends = chance.integers(size, size=(int(size * density), 2))
    cost, length = chance.uniform(1, 9, (2, 2, len(ends)))
    cost[chance.random(cost.shape) < 0.15] = np.inf
    peer = nx.DiGraph()
    peer.add_nodes_from(range(size))
    arcs = zip(cost.ravel(), length.ravel(), np.vstack([ends, ends[:, ::-1]]).tolist(), strict=True)
    for own_cost, own_km, (start, stop) in sorted(arcs, reverse=True):
        if own_cost < np.inf:
            peer.add_edge(start, stop, weight=own_cost, km=own_km)
    places = chance.choice(size, 25, replace=False)
    found = Searcher(adjacency(size, ends, *(cost + 1j * length)), places, places, directed=True).least(
        places
    )
    for source, row in zip(places[:4], found, strict=False):
        costs, paths = nx.single_source_dijkstra(peer, source)
        expected = [costs[t] + 1j * nx.path_weight(peer, paths[t], "km") for t in places if t in costs]
        assert row[np.isfinite(row)] == pytest.approx(expected)


def test_china_distances_equal_networkx_on_the_raw_lines():
    network = gpd.read_file(CHINA_STUDY.with_name("network.gpkg"))
    ends = shapely.get_coordinates(network.geometry.array).reshape(-1, 2, 2).tolist()
    peer = shortest_edges(
        (tuple(a), tuple(b), length) for (a, b), length in zip(ends, network["length_km"], strict=True)
    )
    nodes = sorted(max(nx.connected_components(peer), key=len))[::2500]
    expected = [nx.single_source_dijkstra_path_length(peer, node) for node in nodes]
    expected = np.array([[row[node] for node in nodes] for row in expected])
    found = measure(network, *nodes).km
    # Ends that touch a line between its vertices join it here and not there, which can only shorten a route.
    assert (found <= expected + 1e-6).all()
    assert np.median(expected - found) < 0.5


def test_china_distances_equal_networkx_on_the_same_graph():
    table = places((116.4, 39.9), (121.5, 31.2), (87.6, 43.8), (109.6, 19.5), (126.6, 45.8))
    found = network_distances(settings_of(CHINA_STUDY.with_name("network.gpkg")), table, table, 60)
    graph, legs = found.router.graph, found.router.demand
    peer = shortest_edges(zip(*graph.ends.T.tolist(), graph.km, strict=True))
    reach = nx.single_source_dijkstra_path_length(peer, legs.node[0])
    assert found.km[0, 1:] == pytest.approx(
        [legs.km[0] + reach[legs.node[k]] + legs.km[k] for k in range(1, 5)]
    )


@given(st.integers(0, 10**6))
def test_a_route_runs_from_site_to_point_and_is_as_long_as_its_distance(seed):
    chance = np.random.default_rng(seed)
    corners = chance.uniform(0, 0.3, (12, 2)) + [100, 20]  # noqa: RUF005
    network = lines(corners, *(corners[chance.choice(12, 2, replace=False)] for _ in range(6)))
    points = chance.uniform(0, 0.3, (4, 2)) + [100, 20]  # noqa: RUF005
    table = places(*points)
    found = network_distances(settings_of(network), table, table, 60)
    for (point, site), (route, _) in found.trips(table, table, list(np.ndindex(4, 4))).items():
        assert (route.coords[0], route.coords[-1]) == (tuple(points[site]), tuple(points[point]))
        assert km(*route.coords) == pytest.approx(found.km[point, site], rel=1e-3, abs=1e-9)
