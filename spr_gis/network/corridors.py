"""The stretches of line that a plan's routes use."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import groupby, pairwise

import numpy as np
from scipy.spatial import KDTree

from spr_gis.arrays import Bools, Floats, Ints
from spr_gis.network.geodesy import KM_PER_DEGREE, headings, in_space
from spr_gis.network.graph import Graph
from spr_gis.network.nearby import EdgeIndex, joined
from spr_gis.network.routing import Pair, Router

_WIDTH_KM = 0.5  # a track this close and parallel is the same railway's other track
_PARALLEL = np.cos(np.radians(20))
_TERMINAL_KM = 5.0  # a city's own yards stay open, or losing one line out of it would close them all


@dataclass(frozen=True, eq=False)
class Corridor:
    """An unbroken stretch that the same routes run along."""

    nodes: Ints
    routes: tuple[Pair, ...]
    km: float


def find_corridors(router: Router, pairs: Iterable[Pair]) -> list[Corridor]:
    paths = router.paths(pairs)
    users: dict[frozenset[int], list[Pair]] = defaultdict(list)
    for pair, path in paths.items():
        for step in pairwise(path.tolist()):
            users[frozenset(step)].append(pair)
    corridors = []
    for pair, path in paths.items():
        for routes, group in groupby(pairwise(path.tolist()), lambda step: users[frozenset(step)]):
            if routes[0] == pair:  # the others along it would list it again
                starts, stops = np.array(list(group)).T
                km = float(router.graph.matrix[starts, stops].sum())
                corridors.append(Corridor(np.r_[starts, stops[-1]], tuple(routes), km))
    return [corridor for corridor in corridors if corridor.km > 0]


def corridor_edges(router: Router, corridor: Corridor) -> Bools:
    """The edges that go out of use with the corridor: its own, and any second track alongside."""
    graph = router.graph
    position = np.full(len(graph.xy), -2)
    position[corridor.nodes] = np.arange(len(corridor.nodes))
    own: Bools = np.abs(np.diff(position[graph.ends], axis=1)[:, 0]) == 1
    if np.isnan(graph.xy[corridor.nodes]).any():  # a mileage table, where another length is another line
        return np.asarray(own & (graph.km == graph.matrix[graph.ends[:, 0], graph.ends[:, 1]]))
    lost = np.union1d(np.flatnonzero(own), _alongside(graph, own))
    terminals = graph.xy[np.r_[router.demand.node, router.sites.node]]
    in_open_country = lost[~_near(graph.xy[graph.ends[lost]], terminals, _TERMINAL_KM).all(axis=1)]
    return np.isin(np.arange(len(own)), in_open_country) if own[in_open_country].any() else own


def _alongside(graph: Graph, own: Bools) -> Ints:
    middles = graph.spots(np.arange(len(own)), np.full(len(own), 0.5))
    latitudes = graph.xy[graph.ends[own], 1]
    margin = _WIDTH_KM / KM_PER_DEGREE
    around = np.flatnonzero(
        (middles[:, 1] >= latitudes.min() - margin) & (middles[:, 1] <= latitudes.max() + margin)
    )
    corridor = graph.keeping(own)
    spots = joined(list(EdgeIndex(corridor).within(middles[around], _WIDTH_KM)))
    spots = spots.take((spots.fraction > 0) & (spots.fraction < 1))  # beside it, not beyond its ends
    edges = around[spots.point]
    cosine = (_heading(graph, edges) * _heading(corridor, spots.edge)).sum(axis=1)
    return np.unique(edges[np.abs(cosine) >= _PARALLEL])


def _heading(graph: Graph, edges: Ints) -> Floats:
    return headings(graph.xy[graph.ends[edges, 0]], graph.xy[graph.ends[edges, 1]])


def _near(points: Floats, others: Floats, km: float) -> Bools:
    return np.asarray(KDTree(in_space(others)).query(in_space(points))[0] <= km)
