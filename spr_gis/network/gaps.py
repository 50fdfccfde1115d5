"""Gaps between dead ends and the lines near them, and the routes that closing them would give."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from spr_gis.arrays import Bools, Floats, Ints
from spr_gis.network.geodesy import cross, headings, in_space, local_scale, offset
from spr_gis.network.graph import JOINT, NO_FILE, Graph
from spr_gis.network.nearby import EdgeIndex, Spots
from spr_gis.network.network import Network
from spr_gis.network.routing import Router
from spr_gis.network.tagged import read_tags
from spr_gis.network.topology import TOUCH_KM, dead_ends, find_gaps

WORTH_MENDING = 0.8  # of the present distance

_NARROWER_SEARCHES_KM = (0.5, 0.02)
_TRACK_SPACING_KM = 0.003  # no two tracks lie closer, so a narrower gap is a fault whichever way it faces
_MINOR_TRACK = ("yard", "siding", "spur")
_AIM = 8  # widths of the gap within which a line, carried on, must reach the other
_HEAD_ON = -np.cos(np.radians(60))


@dataclass(frozen=True, eq=False)
class Mending:
    """A router, and what it would be with some gaps closed."""

    router: Router
    gaps: pd.DataFrame  # the nodes `start` and `stop`, and `gap_km`
    penalty: (
        float  # a gap counts this many times its width, or routes would hop across any that saves a little
    )

    @cached_property
    def mended(self) -> Router:
        start, stop, width = (self.gaps[column].to_numpy() for column in ("start", "stop", "gap_km"))
        return self.router.on(self.router.graph.with_edges(start, stop, self.penalty * width))

    def crossed(self, path: Ints, penalised_km: float) -> tuple[list[int], float]:
        """The gaps (by row) along a path of the mended router, and its km with those at their true width."""
        steps = ((min(step), max(step)) for step in pairwise(path.tolist()))
        rows = [self._row_between[step] for step in steps if step in self._row_between]
        return rows, penalised_km - (self.penalty - 1) * float(self.gaps["gap_km"].to_numpy()[rows].sum())

    @cached_property
    def _row_between(self) -> dict[tuple[int, int], int]:
        ends = zip(self.gaps["start"].tolist(), self.gaps["stop"].tolist(), strict=True)
        return {pair: row for row, pair in enumerate(ends)}


def loose_ends(graph: Graph, network: Network) -> Ints:
    """The dead ends of the files' own lines, but for those that a closure leaves."""
    own = graph.ends[(graph.line != JOINT) & (network.file_of_line[graph.line] >= 0)]
    ends = dead_ends(graph)
    return ends[
        np.isin(ends, own) & ~np.isin(ends, np.r_[network.closed.ends.ravel(), network.terminals.node])
    ]


def is_meant_to_end(graph: Graph, network: Network, ends: Ints) -> Bools:
    """At a buffer stop, at a line that was left out, or on a siding or spur that joins the network."""
    marked = KDTree(in_space(network.true_ends)).query(in_space(graph.xy[ends]))[0] <= TOUCH_KM
    services = read_tags(network.lines).get("service", [None] * len(network.lines))
    minor = np.array([service in _MINOR_TRACK for service in services] + [False])
    on_minor_track = np.isin(ends, graph.ends[minor[graph.line]])
    return np.asarray(marked | (on_minor_track & (graph.piece[ends] == graph.piece_km.argmax())))


def near_misses(
    graph: Graph, network: Network, ends: Ints, widest_km: Floats | float
) -> tuple[Graph, pd.DataFrame]:
    """The graph with a node on the far side of each gap, and the gaps from these ends, narrowest first.

    Each is one that `tolerance_km` can close. `aimed` marks those that the line runs towards, as a broken
    one does and a siding does not.
    """
    edges = np.flatnonzero(np.r_[network.file_of_line >= 0, True][graph.line])  # no added links
    on_lines = graph.keeping(edges)
    found = find_gaps(EdgeIndex(on_lines), ends, widest_km, _NARROWER_SEARCHES_KM)
    found = found.take(found.km > TOUCH_KM)  # lines that touch are apart only at an overpass
    if graph.file is not None:  # the legs of terminals are no track
        found = found.take(on_lines.edge_file[found.edge] != NO_FILE)
        found = found.take(graph.may_join(found.point, on_lines.ends[found.edge, 0]))
    aimed = _is_aimed(on_lines, found)
    graph, far_sides = graph.split(edges[found.edge], found.fraction)
    start, stop = np.sort([found.point, far_sides], axis=0)
    gaps = pd.DataFrame(
        {"start": start, "stop": stop, "gap_km": found.km, "dead_end": found.point, "aimed": aimed}
    )
    gaps = gaps[~np.isin(far_sides, network.closed.ends)]
    return graph, gaps.sort_values("gap_km", kind="stable").drop_duplicates(["dead_end", "start", "stop"])


def _is_aimed(graph: Graph, gaps: Spots) -> Bools:
    here = graph.xy[gaps.point]
    scale = local_scale(here)
    heading = _heading(graph, gaps.point)
    start, stop = (offset(here, graph.xy[graph.ends[gaps.edge, side]]) * scale for side in (0, 1))
    along = graph.headings(gaps.edge)
    across = headings(here, graph.spots(gaps.edge, gaps.fraction))
    ahead = (heading * across).sum(axis=1)
    far_side = graph.ends[gaps.edge, np.round(gaps.fraction).astype(np.intp)]
    at_a_node = (gaps.fraction == 0) | (gaps.fraction == 1)
    end_to_end = at_a_node & (np.diff(graph.matrix.indptr)[far_side] == 1)
    head_on = (heading * _heading(graph, far_side)).sum(axis=1) < _HEAD_ON
    # Beside an edge, a line that is not parallel to it either falls short of it or has just overshot it.
    converges = np.abs(cross(heading, along)) > 1 / _AIM
    overshot = _crosses(offset(here, graph.xy[_neighbour(graph, gaps.point)]) * scale, start, stop)
    aimed = np.where(at_a_node, ahead > 0.5, converges & (ahead > 0)) | overshot | (end_to_end & head_on)
    return np.asarray(aimed | (gaps.km < _TRACK_SPACING_KM))


def _neighbour(graph: Graph, nodes: Ints) -> Ints:
    return np.asarray(graph.matrix.indices[np.minimum(graph.matrix.indptr[nodes], graph.matrix.nnz - 1)])


def _heading(graph: Graph, ends: Ints) -> Floats:
    return -headings(graph.xy[ends], graph.xy[_neighbour(graph, ends)])


def _crosses(step: Floats, start: Floats, stop: Floats) -> Bools:
    """Whether a step from the origin crosses the segment."""

    def turn(one: Floats, other: Floats) -> Floats:
        return np.asarray(np.sign(cross(one, other)))

    edge = stop - start
    return np.asarray(
        (turn(step, start) != turn(step, stop)) & (turn(edge, -start) != turn(edge, step - start))
    )
