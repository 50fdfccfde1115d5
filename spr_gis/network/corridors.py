"""The stretches of line that a plan's routes use."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import groupby, pairwise

import numpy as np
from scipy.spatial import KDTree

from spr_gis.arrays import Bools, Floats, Ints
from spr_gis.network.directions import TRACKS_APART_KM
from spr_gis.network.geodesy import KM_PER_DEGREE, in_space
from spr_gis.network.graph import Graph
from spr_gis.network.nearby import EdgeIndex, joined
from spr_gis.network.routing import Pair, Router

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
                nodes = np.r_[starts, stops[-1]]
                corridors.append(
                    Corridor(nodes, tuple(routes), float(router.graph.km[router.edges(nodes)].sum()))
                )
    return [corridor for corridor in corridors if corridor.km > 0]


def corridor_edges(router: Router, corridor: Corridor) -> Bools:
    """The edges that go out of use with the corridor: its own, and any second track alongside."""
    graph = router.graph
    position = np.full(len(graph.xy), -2)
    position[corridor.nodes] = np.arange(len(corridor.nodes))
    own: Bools = np.abs(np.diff(position[graph.ends], axis=1)[:, 0]) == 1
    if np.isnan(graph.xy[corridor.nodes]).any():  # a mileage table, where another length is another line
        step = position[graph.ends[own]].min(axis=1)
        own[own] = graph.km[own] == graph.km[router.edges(corridor.nodes)][step]
        return own
    lost = np.union1d(np.flatnonzero(own), _alongside(graph, own))
    terminals = graph.xy[np.r_[router.demand.node, router.sites.node]]
    in_open_country = lost[~_near(graph.xy[graph.ends[lost]], terminals, _TERMINAL_KM).all(axis=1)]
    return np.isin(np.arange(len(own)), in_open_country) if own[in_open_country].any() else own


def _alongside(graph: Graph, own: Bools) -> Ints:
    middles = graph.spots(np.arange(len(own)), np.full(len(own), 0.5))
    latitudes = graph.xy[graph.ends[own], 1]
    margin = TRACKS_APART_KM / KM_PER_DEGREE
    around = np.flatnonzero(
        (middles[:, 1] >= latitudes.min() - margin) & (middles[:, 1] <= latitudes.max() + margin)
    )
    corridor = graph.keeping(own)
    spots = joined(list(EdgeIndex(corridor).within(middles[around], TRACKS_APART_KM)))
    spots = spots.take((spots.fraction > 0) & (spots.fraction < 1))  # beside it, not beyond its ends
    edges = around[spots.point]
    cosine = (graph.headings(edges) * corridor.headings(spots.edge)).sum(axis=1)
    same_file = graph.edge_file[edges] == corridor.edge_file[spots.edge]  # a pipeline may follow the track
    return np.unique(edges[(np.abs(cosine) >= _PARALLEL) & same_file])


def _near(points: Floats, others: Floats, km: float) -> Bools:
    return np.asarray(KDTree(in_space(others)).query(in_space(points))[0] <= km)
