"""Shortest paths between chosen nodes of a large, sparse graph."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from spr_gis.arrays import Bools, Floats, Ints
from spr_gis.network.graph import Graph, Weights, adjacency

_CELLS_AT_ONCE = 2_000_000
_MOST_NEIGHBOURS = 4  # removing a node with more adds more edges than it saves work
_ROUNDING = 1e-6
_ROUND_COST = 3  # a round of shrinking takes about as long as this many searches


class Searcher:
    """Distances between some nodes of a graph, which is shrunk once for all the searches."""

    def __init__(self, matrix: csr_array, sources: Ints, targets: Ints, *, directed: bool = False) -> None:
        self._matrix, self._kept = _shrunk(
            matrix, np.union1d(sources, targets), searches=len(np.unique(sources)), directed=directed
        )
        self._targets = np.searchsorted(self._kept, targets)
        self.step = max(1, _CELLS_AT_ONCE // max(len(self._kept), len(targets)))  # sources that fit in memory

    def least(self, sources: Ints) -> Weights:
        """From each of these to each target; infinite where there is no route."""
        starts, start_of = np.unique(np.searchsorted(self._kept, sources), return_inverse=True)
        if np.iscomplexobj(self._matrix.data):
            return np.asarray(_with_km(self._matrix, starts, self._targets)[start_of])
        return np.asarray(dijkstra(self._matrix, indices=starts)[np.ix_(start_of, self._targets)])


def shortcuts(matrix: csr_array, nodes: Ints, *, searches: int, directed: bool) -> tuple[Ints, Weights]:
    """The ends and weights of a few one-way edges that keep the distances between these nodes."""
    shrunk, kept = _shrunk(matrix, nodes, searches=searches, directed=directed)
    tails = np.repeat(kept, np.diff(shrunk.indptr))
    return np.column_stack([tails, kept[shrunk.indices]]), shrunk.data


def real_part(matrix: csr_array) -> csr_array:
    if not np.iscomplexobj(matrix.data):
        return matrix
    return csr_array((matrix.data.real.copy(), matrix.indices, matrix.indptr), shape=matrix.shape)


def _with_km(matrix: csr_array, starts: Ints, targets: Ints) -> Weights:
    """Search by the real parts, and add up the imaginary ones along each tree of routes."""
    totals, previous = dijkstra(real_part(matrix), indices=starts, return_predecessors=True)
    size = matrix.shape[0]
    tails = np.repeat(np.arange(size), np.diff(matrix.indptr))
    least = totals[:, targets].astype(complex)
    for row, parents in enumerate(previous):
        km = np.zeros(size + 1)
        in_tree = parents[matrix.indices] == tails
        km[matrix.indices[in_tree]] = matrix.data.imag[in_tree]
        above = np.r_[np.where(parents < 0, size, parents), size]
        while (above[targets] < size).any():  # each round doubles the steps that are summed
            km, above = km + km[above], above[above]
        least.imag[row] = km[targets]
    return np.asarray(least)


def pair_distances(graph: Graph, sources: Ints, targets: Ints) -> Floats:
    """Kilometres from each source node to the target node in the same position."""
    km = np.full(len(sources), np.inf)
    joined = np.flatnonzero(graph.piece[sources] == graph.piece[targets])
    joined = joined[np.argsort(sources[joined], kind="stable")]
    searcher = Searcher(graph.matrix, sources[joined], targets[joined])
    for start in range(0, len(joined), searcher.step):
        pairs = joined[start : start + searcher.step]
        km[pairs] = searcher.least(sources[pairs]).diagonal(start)
    return km


class Reached(NamedTuple):
    totals: Floats
    paths: list[Ints]  # empty for a target that was not reached


def node_paths(matrix: csr_array, source: int, targets: Ints, within: float = np.inf) -> Reached:
    """The nodes along the shortest path to each target. The search stops at `within`."""
    limit = within + _ROUNDING * max(within, 1)
    totals, previous = dijkstra(matrix, indices=source, return_predecessors=True, limit=limit)
    paths = []
    for node in targets.tolist():
        path = [node] if np.isfinite(totals[node]) else []
        while path and path[-1] != source:
            path.append(previous.item(path[-1]))
        paths.append(np.array(path[::-1], dtype=np.intp))
    return Reached(totals[targets], paths)


def _shrunk(matrix: csr_array, terminals: Ints, *, searches: int, directed: bool) -> tuple[csr_array, Ints]:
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
        matrix, kept, fixed = _without(matrix, going, directed), kept[~going], fixed[~going]


def _removable(matrix: csr_array, fixed: Bools, chance: np.random.Generator) -> Bools:
    degree = np.diff(matrix.indptr)
    rank = np.where(
        fixed | (degree > _MOST_NEIGHBOURS), np.inf, np.maximum(degree, 2) + chance.random(len(degree))
    )
    tails = np.repeat(np.arange(len(degree)), degree)
    going: Bools = np.isfinite(rank)
    going[tails[rank[tails] >= rank[matrix.indices]]] = False
    return going


def _without(matrix: csr_array, going: Bools, directed: bool) -> csr_array:
    tails = np.repeat(np.arange(len(going)), np.diff(matrix.indptr))
    heads, out = matrix.indices, matrix.data
    stays = (tails < heads) & ~going[tails] & ~going[heads]
    spokes = np.flatnonzero(going[tails])
    bypasses = []
    for apart in range(1, _MOST_NEIGHBOURS):
        one, other = spokes[:-apart], spokes[apart:]
        same_node = tails[one] == tails[other]
        bypasses.append((one[same_node], other[same_node]))
    one, other = np.hstack(bypasses)
    number = np.cumsum(~going) - 1
    ends = number[np.column_stack([np.r_[tails[stays], heads[one]], np.r_[heads[stays], heads[other]]])]
    inward = out[np.argsort(heads, kind="stable")] if directed else out  # every edge is stored both ways
    forward = np.r_[out[stays], inward[one] + out[other]]
    back = np.r_[inward[stays], inward[other] + out[one]] if directed else None
    return adjacency(int(number[-1]) + 1, ends, forward, back)
