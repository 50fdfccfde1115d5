"""Shortest paths between chosen nodes of a large, sparse graph."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from spr_gis.arrays import Bools, Floats, Ints
from spr_gis.network.graph import Graph, adjacency

_CELLS_AT_ONCE = 2_000_000
_MOST_NEIGHBOURS = 4  # removing a node with more adds more edges than it saves work
_ROUNDING_KM = 1e-6
_ROUND_COST = 3  # a round of shrinking takes about as long as this many searches


class Searcher:
    """Distances between some nodes of a graph, which is shrunk once for all the searches."""

    def __init__(self, matrix: csr_array, sources: Ints, targets: Ints) -> None:
        self._matrix, self._kept = _shrunk(
            matrix, np.union1d(sources, targets), searches=len(np.unique(sources))
        )
        self._targets = np.searchsorted(self._kept, targets)
        self.step = max(1, _CELLS_AT_ONCE // max(len(self._kept), len(targets)))  # sources that fit in memory

    def km(self, sources: Ints) -> Floats:
        """From each of these to each target; infinite where there is no route."""
        starts, start_of = np.unique(np.searchsorted(self._kept, sources), return_inverse=True)
        return np.asarray(dijkstra(self._matrix, indices=starts)[np.ix_(start_of, self._targets)])


def pair_distances(graph: Graph, sources: Ints, targets: Ints) -> Floats:
    """Kilometres from each source node to the target node in the same position."""
    km = np.full(len(sources), np.inf)
    joined = np.flatnonzero(graph.piece[sources] == graph.piece[targets])
    joined = joined[np.argsort(sources[joined], kind="stable")]
    searcher = Searcher(graph.matrix, sources[joined], targets[joined])
    for start in range(0, len(joined), searcher.step):
        pairs = joined[start : start + searcher.step]
        km[pairs] = searcher.km(sources[pairs]).diagonal(start)
    return km


class Reached(NamedTuple):
    km: Floats
    paths: list[Ints]  # empty for a target that was not reached


def node_paths(matrix: csr_array, source: int, targets: Ints, within_km: float = np.inf) -> Reached:
    """The nodes along the shortest path to each target. The search stops at `within_km`."""
    km, previous = dijkstra(matrix, indices=source, return_predecessors=True, limit=within_km + _ROUNDING_KM)
    paths = []
    for node in targets.tolist():
        path = [node] if np.isfinite(km[node]) else []
        while path and path[-1] != source:
            path.append(previous.item(path[-1]))
        paths.append(np.array(path[::-1], dtype=np.intp))
    return Reached(km[targets], paths)


def _shrunk(matrix: csr_array, terminals: Ints, *, searches: int) -> tuple[csr_array, Ints]:
    """A smaller graph with the same distances between the terminals, and its nodes' old numbers.

    Most of a railway is plain track, sidings and small junctions. Such a node can go if its neighbours
    are linked to each other directly, and nodes that are not neighbours can go all at once.
    """
    kept = np.arange(matrix.shape[0])
    fixed = np.isin(kept, terminals)
    chance = np.random.default_rng(0)
    while True:
        going = _removable(matrix, fixed, chance)
        if going.sum() * searches <= _ROUND_COST * len(going) or not going.any():
            return matrix, kept
        matrix, kept, fixed = _without(matrix, going), kept[~going], fixed[~going]


def _removable(matrix: csr_array, fixed: Bools, chance: np.random.Generator) -> Bools:
    degree = np.diff(matrix.indptr)
    rank = np.where(
        fixed | (degree > _MOST_NEIGHBOURS), np.inf, np.maximum(degree, 2) + chance.random(len(degree))
    )
    tails = np.repeat(np.arange(len(degree)), degree)
    going: Bools = np.isfinite(rank)
    going[tails[rank[tails] >= rank[matrix.indices]]] = False
    return going


def _without(matrix: csr_array, going: Bools) -> csr_array:
    tails = np.repeat(np.arange(len(going)), np.diff(matrix.indptr))
    heads, km = matrix.indices, matrix.data
    stays = (tails < heads) & ~going[tails] & ~going[heads]
    ends, lengths = [np.column_stack([tails[stays], heads[stays]])], [km[stays]]
    spokes = np.flatnonzero(going[tails])
    for apart in range(1, _MOST_NEIGHBOURS):
        one, other = spokes[:-apart], spokes[apart:]
        same_node = tails[one] == tails[other]
        one, other = one[same_node], other[same_node]
        ends.append(np.column_stack([heads[one], heads[other]]))
        lengths.append(km[one] + km[other])
    number = np.cumsum(~going) - 1
    return adjacency(int(number[-1]) + 1, number[np.vstack(ends)], np.concatenate(lengths))
