"""Which lines join: at shared vertices, where an end touches a line, and where the user asks."""

from collections.abc import Sequence

import numpy as np
import shapely
from scipy.sparse.csgraph import connected_components

from spr_gis.arrays import Floats, Ints, Shapes
from spr_gis.network.geodesy import geodesic_km, wrapped
from spr_gis.network.graph import Graph, adjacency
from spr_gis.network.nearby import EdgeIndex, Spots, joined

TOUCH_KM = 0.00025  # coordinates written to six decimals miss each other by up to this
_STEPS_PER_DEGREE = 10**8  # vertices within about a millimetre are one


def build_graph(
    lines: Shapes,
    line_km: Floats,
    *,
    tolerance_km: float = 0.0,
    join_crossings: bool = False,
) -> Graph:
    """The graph of (multi)lines in degrees. Each line's km are spread over it in proportion."""
    graph, line_ends = _join_at_vertices(lines, line_km)
    graph = _bridge(graph, find_gaps(EdgeIndex(graph), line_ends, TOUCH_KM))
    if join_crossings:
        graph = _join_crossings(graph)
    if tolerance_km:
        graph = _bridge(graph, find_gaps(EdgeIndex(graph), dead_ends(graph), tolerance_km))
    return graph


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


def _bridge(graph: Graph, gaps: Spots) -> Graph:
    graph, far_sides = graph.split(gaps.edge, gaps.fraction)
    return graph.with_edges(gaps.point, far_sides, gaps.km)


def _segments(lines: Shapes) -> tuple[Floats, Ints, Ints]:
    """All vertices, the positions among them at which a segment starts, and each segment's line."""
    parts, line = shapely.get_parts(lines, return_index=True)
    xy, part = shapely.get_coordinates(parts, return_index=True)
    starts = np.flatnonzero(part[1:] == part[:-1])
    return wrapped(xy), starts, line[part[starts]]


def _join_at_vertices(lines: Shapes, line_km: Floats) -> tuple[Graph, Ints]:
    xy, starts, line = _segments(lines)
    grid = np.round(xy * _STEPS_PER_DEGREE) % (360 * _STEPS_PER_DEGREE)  # makes -180° and 180° one
    _, firsts, node = np.unique(grid[:, 0] + 1j * grid[:, 1], return_index=True, return_inverse=True)
    drawn = np.maximum(geodesic_km(xy[starts], xy[starts + 1]), 1e-15)
    km = line_km[line] * drawn / np.bincount(line, drawn)[line]
    graph = Graph(xy[firsts], np.column_stack([node[starts], node[starts + 1]]), km, line)
    return graph, np.unique(node[np.setxor1d(starts, starts + 1)])


def _join_crossings(graph: Graph) -> Graph:
    index = EdgeIndex(graph)
    pairs = index.tree.query(index.segments, predicate="crosses")
    pairs = pairs[:, pairs[0] < pairs[1]]
    segments = index.segments[pairs]
    crossings = shapely.intersection(segments[0], segments[1])
    fractions = shapely.line_locate_point(segments, crossings, normalized=True)
    graph, nodes = graph.split(pairs.ravel(), fractions.ravel())
    one, other = nodes.reshape(2, -1)
    return graph.with_edges(one, other, np.zeros(len(one)))
