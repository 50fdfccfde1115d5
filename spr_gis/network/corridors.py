"""The stretches of line that a plan's routes use."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.spatial import KDTree

from spr_gis.arrays import Bools, Floats, Ints
from spr_gis.network.directions import TRACKS_APART_KM
from spr_gis.network.geodesy import KM_PER_DEGREE, in_space
from spr_gis.network.graph import Graph
from spr_gis.network.nearby import EdgeIndex, joined
from spr_gis.network.routing import Pair, Router
from spr_gis.network.topology import TOUCH_KM
from spr_gis.network.travel import Travel

_PARALLEL = np.cos(np.radians(20))
_TERMINAL_KM = 5.0  # a city's own yards stay open, or losing one line out of it would close them all


@dataclass(frozen=True, eq=False)
class Corridor:
    """A stretch of one mode from a junction to the next, along which the same routes run."""

    nodes: Ints
    routes: tuple[Pair, ...]
    km: float
    start_km: float  # from the site of its first route


def find_corridors(router: Router, pairs: Iterable[Pair], travel: Travel) -> list[Corridor]:
    """A corridor's routes come in the order of `pairs`."""
    pairs = list(pairs)
    found = router.paths(pairs)
    paths = {pair: found[pair] for pair in pairs if len(found[pair]) > 1}
    users: dict[frozenset[int], list[Pair]] = defaultdict(list)
    for pair, path in paths.items():
        for step in pairwise(path.tolist()):
            users[frozenset(step)].append(pair)
    through, corridors = _through_edges(router), []
    for pair, path in paths.items():
        routes = [users[frozenset(step)] for step in pairwise(path.tolist())]
        edges = router.graph.keeping(router.edges(path))
        posts = router.sites.km_to(pair[1], path[0]) + np.r_[0, edges.km.cumsum()]
        real = np.flatnonzero(edges.km > TOUCH_KM)  # a step across a joint is no change of mode
        ends = {0, len(routes), *real[1:][np.diff(travel.modes_of(edges)[real]) != 0].tolist()}
        ends |= {k for k in range(1, len(routes)) if routes[k] != routes[k - 1]}
        ends |= set(_junctions(router, path, through).tolist())
        corridors += [
            Corridor(path[start : stop + 1], tuple(routes[start]), km, float(posts[start]))
            for start, stop in pairwise(sorted(ends))
            # The other routes along it would list it again.
            if routes[start][0] == pair and (km := float(edges.km[start:stop].sum())) > TOUCH_KM
        ]
    return corridors


def corridor_edges(router: Router, corridor: Corridor) -> Bools:
    """The edges that go out of use with the corridor: its own, and any second track alongside."""
    graph, own = router.graph, _own_edges(router, corridor.nodes)
    if np.isnan(graph.xy[corridor.nodes]).any():
        return own
    lost = np.union1d(np.flatnonzero(own), _alongside(graph, own))
    terminals = graph.xy[np.r_[router.demand.node, router.sites.node]]
    in_open_country = lost[~_near(graph.xy[graph.ends[lost]], terminals, _TERMINAL_KM).all(axis=1)]
    return np.isin(np.arange(len(own)), in_open_country) if own[in_open_country].any() else own


def _own_edges(router: Router, nodes: Ints) -> Bools:
    graph = router.graph
    position = np.full(len(graph.xy), -2)
    position[nodes] = np.arange(len(nodes))
    own: Bools = np.abs(np.diff(position[graph.ends], axis=1)[:, 0]) == 1
    if np.isnan(graph.xy[nodes]).any():  # a mileage table, where another length is another line
        own[own] = graph.km[own] == graph.km[router.edges(nodes)][position[graph.ends[own]].min(axis=1)]
    return own


def _junctions(router: Router, path: Ints, through: Bools) -> Ints:
    """The positions along a path at which another line leaves it, or leaves the track alongside."""
    graph, band = router.graph, _own_edges(router, path)
    is_drawn = not np.isnan(graph.xy[path]).any()
    if is_drawn:
        band[_alongside(graph, band)] = True
    forks = np.intersect1d(graph.ends[band], graph.ends[through & ~band])
    beside = np.setdiff1d(forks, path)
    nearest = KDTree(in_space(graph.xy[path])).query(in_space(graph.xy[beside]))[1] if len(beside) else beside
    return np.union1d(np.flatnonzero(np.isin(path, forks)), nearest)


def _through_edges(router: Router) -> Bools:
    """All but the spurs that lead to no place and no other line, and so offer no way round."""
    graph = router.graph
    is_proper = graph.ends[:, 0] != graph.ends[:, 1]
    ends = graph.ends[is_proper]
    degree = np.bincount(ends.ravel(), minlength=len(graph.xy))
    degree[np.r_[router.demand.node, router.sites.node]] += 2
    neighbours = np.zeros(len(graph.xy), dtype=np.intp)  # their sum, which for a dead end is the only one
    np.add.at(neighbours, ends, ends[:, ::-1])
    tips = np.flatnonzero(degree == 1)
    while len(tips):
        stems = neighbours[tips]
        degree[tips] = 0
        np.subtract.at(degree, stems, 1)
        np.subtract.at(neighbours, stems, tips)
        tips = np.unique(stems[degree[stems] == 1])
    return np.asarray(is_proper & (degree[graph.ends] > 0).all(axis=1))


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
