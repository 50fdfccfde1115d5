"""Shortest paths between chosen nodes of a large, sparse graph."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from spr_gis.arrays import Bools, Floats, Ints
from spr_gis.network.graph import Graph, adjacency
from spr_gis.progress import report

_CELLS_AT_ONCE = 10_000_000
_MOST_NEIGHBOURS = 4  # removing a node with more adds more edges than it saves work
_ROUNDING_KM = 1e-6
_ROUND_COST = 3  # a round of shrinking takes about as long as this many searches


def node_distances(matrix: csr_array, sources: Ints, targets: Ints) -> Floats:
    """Kilometres from each source node to each target node; infinite where there is no route."""
    starts, start_of = np.unique(sources, return_inverse=True)
    if len(starts) > len(np.unique(targets)):
        return node_distances(matrix, targets, sources).T
    return np.vstack(list(_searches(matrix, starts, targets)))[start_of]


def pair_distances(graph: Graph, sources: Ints, targets: Ints) -> Floats:
    """Kilometres from each source node to the target node in the same position."""
    km = np.full(len(sources), np.inf)
    joined = np.flatnonzero(graph.piece[sources] == graph.piece[targets])
    starts, start_of = np.unique(sources[joined], return_inverse=True)
    done = 0
    for rows in _searches(graph.matrix, starts, targets[joined]):
        pairs = np.flatnonzero((start_of >= done) & (start_of < done + len(rows)))
        km[joined[pairs]] = rows[start_of[pairs] - done, pairs]
        done += len(rows)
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


def _searches(matrix: csr_array, sources: Ints, targets: Ints) -> Iterator[Floats]:
    """The rows of the distance matrix, a few at a time to bound the memory."""
    matrix, kept = _shrunk(matrix, np.union1d(sources, targets), searches=len(sources))
    sources, targets = np.searchsorted(kept, sources), np.searchsorted(kept, targets)
    step = max(1, _CELLS_AT_ONCE // len(kept))
    for row in range(0, len(sources), step):
        if row:
            report("Measuring distances", row / len(sources))
        yield dijkstra(matrix, indices=sources[row : row + step])[:, targets]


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
