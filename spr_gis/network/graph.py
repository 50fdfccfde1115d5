"""The network as arrays: a node for each vertex and a straight edge between neighbours, as it is drawn."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from spr_gis.arrays import Bools, Floats, Ints
from spr_gis.network.geodesy import headings, offset, wrapped

JOINT = -1  # the `line` of an edge that joins lines and is part of none
NO_FILE = -1  # the `file` of a node on no file's lines, such as a terminal

# What a search minimises. Complex numbers sort by their real part first, so the km of a route that is
# cheapest rather than shortest ride along in the imaginary part.
Weights = NDArray[Any]


@dataclass(frozen=True, eq=False)
class Graph:
    xy: Floats  # of each node; NaN for the stations of a mileage table
    ends: Ints  # the two nodes of each edge
    km: Floats  # distance factors included
    line: Ints  # the feature that each edge is part of
    file: Ints | None = None  # of each node, where files share none and meet only through joints
    gated: tuple[int, ...] = ()  # the files that one gets on and off at terminals only

    @cached_property
    def matrix(self) -> csr_array:
        return adjacency(len(self.xy), self.ends, self.km)

    @cached_property
    def piece(self) -> Ints:
        """For each node, the connected piece that it is in."""
        labels: Ints = connected_components(self.matrix, directed=False)[1].astype(np.intp)
        return labels

    @cached_property
    def piece_km(self) -> Floats:
        lengths = np.bincount(self.piece[self.ends[:, 0]], self.km, minlength=self.piece.max() + 1)
        return lengths.astype(float)

    @cached_property
    def edge_file(self) -> Ints:
        """The file that both ends of each edge are on, if there is one."""
        start, stop = self.file_of(self.ends).T
        return np.where(start == stop, start, NO_FILE)

    def file_of(self, nodes: Ints) -> Ints:
        return np.full(nodes.shape, NO_FILE) if self.file is None else self.file[nodes]

    def is_gated(self, nodes: Ints) -> Bools:
        return np.isin(self.file_of(nodes), self.gated)

    def may_join(self, nodes: Ints, others: Ints) -> Bools:
        """Whether a joint between each two would get round no terminals."""
        same_file: Bools = self.file_of(nodes) == self.file_of(others)
        return same_file | ~(self.is_gated(nodes) | self.is_gated(others))

    def headings(self, edges: Ints) -> Floats:
        return headings(self.xy[self.ends[edges, 0]], self.xy[self.ends[edges, 1]])

    def spots(self, edges: Ints, fractions: Floats) -> Floats:
        """The positions at these fractions along these edges."""
        start, end = self.xy[self.ends[edges, 0]], self.xy[self.ends[edges, 1]]
        return wrapped(start + fractions[:, None] * offset(start, end))

    def keeping(self, edges: Ints | Bools) -> Self:
        """Only these edges. Nodes keep their numbers."""
        return replace(self, ends=self.ends[edges], km=self.km[edges], line=self.line[edges])

    def with_nodes(self, xy: Floats, file: Ints | int = NO_FILE) -> tuple[Self, Ints]:
        files = None if self.file is None else np.r_[self.file, np.broadcast_to(file, len(xy))]
        return replace(self, xy=np.vstack([self.xy, xy]), file=files), len(self.xy) + np.arange(len(xy))

    def with_edges(self, starts: Ints, stops: Ints, km: Floats, line: Ints | int = JOINT) -> Self:
        return replace(
            self,
            ends=np.vstack([self.ends, np.column_stack([starts, stops])]),
            km=np.r_[self.km, km],
            line=np.r_[self.line, np.broadcast_to(line, len(km))],
        )

    def split(self, edges: Ints, fractions: Floats) -> tuple[Self, Ints]:
        """Make a node at each of these spots, and give its number. Nodes keep theirs; edges do not."""
        nodes = self.ends[edges, (fractions >= 1).astype(np.intp)]
        inside = (fractions > 0) & (fractions < 1)
        if not inside.any():
            return self, nodes
        cuts, which = np.unique(np.column_stack([edges, fractions])[inside], axis=0, return_inverse=True)
        edge, at = cuts[:, 0].astype(np.intp), cuts[:, 1]
        graph, new = self.with_nodes(self.spots(edge, at), self.keeping(edge).edge_file)
        nodes[inside] = new[which.ravel()]
        opens = np.r_[True, edge[1:] != edge[:-1]]  # the first cut of its edge
        closes = np.roll(opens, -1)
        before = np.where(opens, self.ends[edge, 0], new - 1)
        share = at - np.where(opens, 0, np.roll(at, 1))
        last = edge[closes]
        graph = graph.keeping(~np.isin(np.arange(len(self.km)), edge))
        graph = graph.with_edges(before, new, share * self.km[edge], self.line[edge])
        rest = (1 - at[closes]) * self.km[last]
        return graph.with_edges(new[closes], self.ends[last, 1], rest, self.line[last]), nodes


def pairs_within(groups: Ints) -> tuple[Ints, Ints]:
    """Every two positions that are in the same group."""
    order = np.argsort(groups, kind="stable")
    found = [np.empty((2, 0), dtype=np.intp)]
    for apart in range(1, np.bincount(groups, minlength=1).max()):
        pairs = np.array([order[:-apart], order[apart:]])
        found.append(pairs[:, groups[pairs[0]] == groups[pairs[1]]])
    one, other = np.hstack(found)
    return one, other


def adjacency(size: int, ends: Ints, forward: Weights, back: Weights | None = None) -> csr_array:
    """The least weight from each node to each neighbour; the same both ways, unless `back` is given.

    A stored zero is an edge, and the wrong way along a one-way edge is stored as infinite.
    """
    tails, heads = np.r_[ends[:, 0], ends[:, 1]], np.r_[ends[:, 1], ends[:, 0]]
    proper = tails != heads
    keys, lengths = (tails * size + heads)[proper], np.r_[forward, forward if back is None else back][proper]
    order = np.argsort(keys)
    keys = keys[order]
    starts = np.flatnonzero(np.diff(keys, prepend=-1))
    rows, columns = np.divmod(keys[starts], size)
    pointers = np.r_[0, np.bincount(rows, minlength=size).cumsum()]
    shortest = np.minimum.reduceat(lengths[order], starts)
    return csr_array((shortest, columns.astype(np.int32), pointers.astype(np.int32)), shape=(size, size))
