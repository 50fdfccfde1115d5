"""Which lines join: at shared vertices, where an end touches a line, and where the user asks."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
import shapely
from scipy.sparse.csgraph import connected_components

from spr_gis.arrays import Bools, Floats, Ints, Shapes
from spr_gis.network.geodesy import geodesic_km, wrapped
from spr_gis.network.graph import JOINT, Graph, adjacency, pairs_within
from spr_gis.network.nearby import EdgeIndex, Spots, joined

TOUCH_KM = 0.00025  # coordinates written to six decimals miss each other by up to this
_STEPS_PER_DEGREE = 10**8  # vertices within about a millimetre are one

_Joints = tuple[Ints, Ints, Floats]  # the two nodes of each, and its km


def build_graph(
    lines: Shapes,
    line_km: Floats,
    *,
    tolerance_km: float = 0.0,
    join_crossings: bool = False,
    file_of_line: Ints | None = None,
    joining: Callable[[Ints, Ints], Bools] | None = None,
    gated: tuple[int, ...] = (),
) -> Graph:
    """The graph of (multi)lines in degrees. Each line's km are spread over it in proportion.

    Given `file_of_line`, each file has nodes of its own and joins up as it would alone, so that no route
    need leave a file to stay on it. The joints between files come last, and a `gated` file gets none.
    Without `join_crossings`, `joining` may pick the pairs of lines that do join where they cross.
    """
    graph, line_ends, shared = _join_at_vertices(lines, line_km, file_of_line)
    graph, touching = _bridge(graph, find_gaps(EdgeIndex(graph), line_ends, TOUCH_KM))
    between = [shared, touching]
    if join_crossings or joining:
        graph, crossing = _join_crossings(graph, None if join_crossings else joining)
        between.append(crossing)
    if tolerance_km:
        graph, gaps = _bridge(graph, find_gaps(EdgeIndex(graph), dead_ends(graph), tolerance_km))
        between.append(gaps)
    if file_of_line is None:
        return graph
    graph = replace(graph, gated=gated)
    starts, stops, km = (np.concatenate(field) for field in zip(*between, strict=True))
    allowed = graph.may_join(starts, stops)
    return graph.with_edges(starts[allowed], stops[allowed], km[allowed])


def drawn_km(lines: Shapes) -> Floats:
    """The geodesic length of each (multi)line."""
    xy, starts, line = _segments(lines)
    return np.bincount(line, geodesic_km(xy[starts], xy[starts + 1]), minlength=len(lines)).astype(float)


def dead_ends(graph: Graph) -> Ints:
    return np.flatnonzero(np.diff(graph.matrix.indptr) == 1)


def find_gaps(
    index: EdgeIndex, nodes: Ints, radius_km: Floats | float, also_within: Sequence[float] = ()
) -> Spots:
    """From each node, the nearest spot on every stretch within the radius that it does not join there.

    Looking only inside the radius keeps a node from its own line and that line's branches, yet lets
    it reach across a gap in a loop, and reach both tracks of a double line. `point` holds the node.
    A wide search takes a narrow gap for part of a loop, where the way round lies within it too, so the
    smaller radii of `also_within` add what they would find.
    """
    found = []
    for near in index.within(index.graph.xy[nodes], radius_km):
        spots = near._replace(point=nodes[near.point])
        found += [_unjoined(index.graph, spots.take(spots.km <= km)) for km in (np.inf, *also_within)]
    return joined(found)


def _unjoined(graph: Graph, spots: Spots) -> Spots:
    # Each node gets its own copy of its surroundings, so that one pass finds the stretches of them all.
    copies = spots.point[:, None] * len(graph.xy) + np.column_stack([graph.ends[spots.edge], spots.point])
    used, renumbered = np.unique(copies, return_inverse=True)
    renumbered = renumbered.reshape(copies.shape)
    if not len(used):
        return spots
    stretch = connected_components(adjacency(len(used), renumbered[:, :2], spots.km), directed=False)[1]
    apart = stretch[renumbered[:, 0]] != stretch[renumbered[:, 2]]
    return spots.take(apart).nearest_of_each(stretch[renumbered[apart, 0]])


def _bridge(graph: Graph, gaps: Spots) -> tuple[Graph, _Joints]:
    graph, far_sides = graph.split(gaps.edge, gaps.fraction)
    return _join_within_files(graph, gaps.point, far_sides, gaps.km)


def _join_within_files(graph: Graph, starts: Ints, stops: Ints, km: Floats) -> tuple[Graph, _Joints]:
    """The graph with the joints that stay on one file, and the other joints."""
    own = graph.file_of(starts) == graph.file_of(stops)
    return graph.with_edges(starts[own], stops[own], km[own]), (starts[~own], stops[~own], km[~own])


def _segments(lines: Shapes) -> tuple[Floats, Ints, Ints]:
    """All vertices, the positions among them at which a segment starts, and each segment's line."""
    parts, line = shapely.get_parts(lines, return_index=True)
    xy, part = shapely.get_coordinates(parts, return_index=True)
    starts = np.flatnonzero(part[1:] == part[:-1])
    return wrapped(xy), starts, line[part[starts]]


def _join_at_vertices(
    lines: Shapes, line_km: Floats, file_of_line: Ints | None
) -> tuple[Graph, Ints, _Joints]:
    """The graph, the nodes at which lines end, and joints for the vertices that files share."""
    xy, starts, line = _segments(lines)
    grid = np.round(xy * _STEPS_PER_DEGREE) % (360 * _STEPS_PER_DEGREE)  # makes -180° and 180° one
    _, firsts, node = np.unique(grid[:, 0] + 1j * grid[:, 1], return_index=True, return_inverse=True)
    file, one = None, np.empty(0, dtype=np.intp)
    other = one
    if file_of_line is not None:
        file = np.zeros(len(xy), dtype=np.intp)
        file[starts] = file[starts + 1] = file_of_line[line]
        spot = node
        _, firsts, node = np.unique(spot * (file.max() + 1) + file, return_index=True, return_inverse=True)
        file, (one, other) = file[firsts], pairs_within(spot[firsts])
    drawn = np.maximum(geodesic_km(xy[starts], xy[starts + 1]), 1e-15)
    km = line_km[line] * drawn / np.bincount(line, drawn)[line]
    graph = Graph(xy[firsts], np.column_stack([node[starts], node[starts + 1]]), km, line, file)
    return graph, np.unique(node[np.setxor1d(starts, starts + 1)]), (one, other, np.zeros(len(one)))


def _join_crossings(graph: Graph, joining: Callable[[Ints, Ints], Bools] | None) -> tuple[Graph, _Joints]:
    index = EdgeIndex(graph)
    pairs = index.tree.query(index.segments)
    pairs = pairs[:, pairs[0] < pairs[1]]
    if joining:
        pairs = pairs[:, (graph.line[pairs] != JOINT).all(axis=0) & joining(*graph.line[pairs])]
    pairs = pairs[:, shapely.crosses(*index.segments[pairs])]
    segments = index.segments[pairs]
    crossings = shapely.intersection(segments[0], segments[1])
    fractions = shapely.line_locate_point(segments, crossings, normalized=True)
    graph, nodes = graph.split(pairs.ravel(), fractions.ravel())
    one, other = nodes.reshape(2, -1)
    return _join_within_files(graph, one, other, np.zeros(len(one)))
