"""The only spots at which one may get on or off a file's lines."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from geopandas import GeoDataFrame

from spr_gis.arrays import Floats, Ints, first
from spr_gis.errors import InputError
from spr_gis.inputs.places import read_existing
from spr_gis.inputs.settings import LineSource
from spr_gis.network.directions import with_return_tracks
from spr_gis.network.geodesy import coordinates
from spr_gis.network.graph import JOINT, Graph
from spr_gis.network.nearby import EdgeIndex, Spots, joined
from spr_gis.progress import warn
from spr_gis.wording import listing

SAME_TOWN_KM = 5.0  # how much farther a place will go for a line, once its own is closed

_FAR_KM = 10.0  # a town's centre may stand for its terminal
_ELSEWHERE_KM = 300.0


class Terminals(NamedTuple):
    """Each is a node on no file's lines, with an edge of no length by which it is found as a line is."""

    node: Ints  # ascending
    file: Ints
    piece: Ints  # of its own file's lines


def add_terminals(
    graph: Graph, closed: Graph, sources: Sequence[LineSource], way_of_line: Ints | None, reach_km: float
) -> tuple[Graph, Terminals]:
    """Join each terminal to its own file's nearest line, and to that of each other file within reach."""
    found = [np.empty((3, 0), dtype=np.intp)]
    for file, source in enumerate(sources):
        if not source.terminals:
            continue
        own = np.flatnonzero((graph.edge_file == file) & (graph.line != JOINT))
        if not len(own):  # all closed
            continue
        table = read_existing(source.terminals)
        xy = coordinates(table)
        index = EdgeIndex(graph.keeping(own))
        nearest = index.nearest(xy)
        own_closed = closed.keeping((closed.edge_file == file) & (closed.line != JOINT))
        before = (
            np.minimum(EdgeIndex(own_closed).nearest(xy).km, nearest.km) if len(own_closed.km) else nearest.km
        )
        _check_positions(table, before, source)
        cut_off = nearest.km - before > SAME_TOWN_KM
        if cut_off.any():
            warn(f"{table.attrs['label']}: the closures cut off {listing(table['id'][cut_off])}.")
        lines = index.graph.line[nearest.edge]
        piece = graph.keeping(graph.edge_file == file).piece[index.graph.ends[nearest.edge, 0]]
        graph, nodes = graph.with_nodes(xy)
        legs = with_return_tracks(nearest.take(~cut_off), xy, index, way_of_line)
        graph = _with_legs(graph, nodes, legs._replace(edge=own[legs.edge]))
        graph = graph.with_edges(nodes, nodes, np.zeros(len(nodes)), lines)
        found.append(np.array([nodes, np.full(len(nodes), file), piece]))
    terminals = Terminals(*np.hstack(found))
    if len(terminals.node) and len(sources) > 1:
        graph = _join_other_files(graph, terminals, way_of_line, reach_km)
    return graph, terminals


def _join_other_files(graph: Graph, terminals: Terminals, way_of_line: Ints | None, reach_km: float) -> Graph:
    """A file that has terminals of its own is met at the nearest of those."""
    edges = np.flatnonzero(~graph.is_gated(graph.ends[:, 0]) & (graph.line != JOINT))
    index = EdgeIndex(graph.keeping(edges))
    file_of_node = graph.file_of(np.arange(len(graph.xy)))
    file_of_node[terminals.node] = terminals.file
    file = file_of_node[index.graph.ends[:, 0]]
    xy, found = graph.xy[terminals.node], []
    for near in index.within(xy, reach_km):
        near = near.take(file[near.edge] != terminals.file[near.point])
        found.append(near.nearest_of_each(near.point * (file.max() + 1) + file[near.edge]))
    legs = with_return_tracks(joined(found), xy, index, way_of_line)
    return _with_legs(graph, terminals.node, legs._replace(edge=edges[legs.edge]))


def _with_legs(graph: Graph, nodes: Ints, legs: Spots) -> Graph:
    graph, on_lines = graph.split(legs.edge, legs.fraction)
    return graph.with_edges(nodes[legs.point], on_lines, legs.km)


def _check_positions(table: GeoDataFrame, km: Floats, source: LineSource) -> None:
    label, ids = table.attrs["label"], table["id"]
    if (position := first(km > _ELSEWHERE_KM)) is not None:
        raise InputError(
            f"{label}: the terminal '{ids[position]}' is {km[position]:,.0f} km from every line of "
            f"{source.file.name}. Check its longitude and latitude, and that it is a terminal of that file."
        )
    if (far := km > _FAR_KM).any():
        named = listing(f"{id_} ({leg:,.1f} km)" for id_, leg in zip(ids[far], km[far], strict=True))
        warn(
            f"{label}: {named}: far from every line of {source.file.name}, and joined to the nearest by a "
            "straight leg. Move the terminal on to its line, or delete it."
        )
    if len(table) < 2:
        warn(f"{label}: with one terminal, no route can use {source.file.name}. List one for each end.")
