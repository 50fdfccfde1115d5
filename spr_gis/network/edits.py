"""What a study changes in a network: lines closed and links added."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame

from spr_gis.arrays import Bools, Floats, Ints
from spr_gis.errors import InputError
from spr_gis.inputs.headers import find_header, fold
from spr_gis.inputs.layers import WGS84
from spr_gis.inputs.settings import AddedLink, Closure
from spr_gis.inputs.table import as_text
from spr_gis.network.geodesy import draw_line, geodesic_km
from spr_gis.network.graph import JOINT, NO_FILE, Graph
from spr_gis.network.nearby import EdgeIndex, Spots, joined
from spr_gis.network.topology import TOUCH_KM
from spr_gis.progress import warn
from spr_gis.wording import listing, suggestion

_ON_A_LINE_KM = 1.0
_FAR_FROM_A_LINE_KM = 50.0


def matching(lines: pd.DataFrame, closure: Closure) -> Bools:
    """The lines that have every attribute value of the closure."""
    chosen = np.ones(len(lines), dtype=bool)
    for field, value in closure.match.items():
        column = lines[find_header("the network", [str(name) for name in lines.columns], field)]
        texts = [
            as_text(cell) if isinstance(cell, float) else str(cell)
            for cell in column.astype(object).fillna("")
        ]
        chosen &= np.array([fold(text) == fold(value) for text in texts])
        if not chosen.any():
            raise InputError(
                f"there is no line to close with {field} = '{value}'.{suggestion(value, set(texts))} "
                f"Its values are: {listing(sorted(set(texts) - {''}))}."
            )
    return chosen


def close_lines(graph: Graph, lines: GeoDataFrame, closures: Sequence[Closure]) -> tuple[Graph, Graph]:
    """The graph that stays open, and the part that is closed."""
    for closure in closures:
        if closure.near:
            graph = split_at_circle(graph, np.array(closure.near), closure.radius_km)
    closed = np.zeros(len(graph.km), dtype=bool)
    for closure in closures:
        # A joint has no attributes; with `near` alone it closes like the lines round it.
        hit = np.r_[matching(lines, closure), not closure.match][graph.line]
        if closure.near:
            hit &= inside_circle(graph, np.array(closure.near), closure.radius_km)
        if not hit.any():
            raise InputError(
                f"there is no line to close within {closure.radius_km:g} km of {closure.near}. "
                "Give near as [longitude, latitude], or raise radius_km."
            )
        closed |= hit
    if (closed | (graph.line == JOINT)).all():
        raise InputError("the closures leave no line open. Narrow them.")
    return graph.keeping(~closed), graph.keeping(closed)


def split_at_circle(graph: Graph, centre: Floats, radius_km: float) -> Graph:
    """Cut the edges where they enter and leave a circle, so that closing it spares the rest of each."""
    spots = joined(list(EdgeIndex(graph).within(centre[None], radius_km)))
    ends = graph.xy[graph.ends[spots.edge]]
    half_chord = np.sqrt(radius_km**2 - spots.km**2) / np.maximum(geodesic_km(ends[:, 0], ends[:, 1]), 1e-9)
    fractions = np.clip(np.r_[spots.fraction - half_chord, spots.fraction + half_chord], 0, 1)
    return graph.split(np.tile(spots.edge, 2), fractions)[0]


def inside_circle(graph: Graph, centre: Floats, radius_km: float) -> Bools:
    middles = graph.spots(np.arange(len(graph.km)), np.full(len(graph.km), 0.5))
    return geodesic_km(middles, centre) <= radius_km


def open_lines(lines: GeoDataFrame, graph: Graph, closed: Graph) -> GeoDataFrame:
    """The lines as they are after the closures, for drawing."""
    lines = lines.copy()
    for line in np.unique(closed.line[closed.line != JOINT]).tolist():
        left, gone = graph.line == line, closed.line == line
        rest = (
            shapely.line_merge(shapely.multilinestrings(graph.xy[graph.ends[left]]), directed=True)
            if left.any()
            else None
        )
        lines.loc[line, "geometry"] = rest
        lines.loc[line, "length_km"] *= graph.km[left].sum() / (
            graph.km[left].sum() + closed.km[gone].sum() or 1
        )
    return lines


def link_lines(links: Sequence[AddedLink], places: Mapping[str, list[Floats]]) -> tuple[GeoDataFrame, Floats]:
    """The added links as lines, and the positions of their two ends."""

    def position(end: str | tuple[float, float]) -> Floats:
        if not isinstance(end, str):
            return np.array(end)
        if end not in places:
            raise InputError(
                f"an added link ends at '{end}', which is not the id of a place.{suggestion(end, places)} "
                "Give an id, or [longitude, latitude]."
            )
        if geodesic_km(places[end][0], places[end][-1]) > _ON_A_LINE_KM:
            raise InputError(
                f"an added link ends at '{end}', which is the id of both a demand point and a site "
                "elsewhere. Give [longitude, latitude]."
            )
        return places[end][0]

    ends = np.array([[position(link.start), position(link.end)] for link in links])
    straight = geodesic_km(ends[:, 0], ends[:, 1])
    columns = {
        "name": [link.name or f"{link.start} – {link.end}" for link in links],
        "length_km": [km if link.km is None else link.km for link, km in zip(links, straight, strict=True)],
    }
    return GeoDataFrame(columns, geometry=[draw_line(pair) for pair in ends], crs=WGS84), ends


def add_links(graph: Graph, ends: Floats, km: Floats, lines: Ints) -> tuple[Graph, Ints]:
    """Add links, each end joined straight to the nearest line, and give the nodes of their ends."""
    spots, which, uses = np.unique(ends.reshape(-1, 2), axis=0, return_inverse=True, return_counts=True)
    which = which.reshape(-1, 2)
    # Where files are kept apart, a joint between two is on neither, and a terminal stands for its file.
    between_files = (graph.line == JOINT) & (graph.edge_file == NO_FILE) & (graph.file is not None)
    edges = np.flatnonzero(~graph.is_gated(graph.ends[:, 0]) & ~between_files)
    index = EdgeIndex(graph.keeping(edges))
    nearest = index.nearest(spots)
    nearest = _with_mended_lines(graph, nearest._replace(edge=edges[nearest.edge]), spots, which)
    file = graph.edge_file[nearest.edge]
    # Where two links meet in open country, they meet only each other.
    is_joined = (uses == 1) | (nearest.km <= _ON_A_LINE_KM)
    nearest = nearest.take(is_joined)
    _carry_files(file, is_joined, which)
    far = nearest.take(nearest.km > _FAR_FROM_A_LINE_KM)
    for (lon, lat), gap in zip(spots[far.point], far.km, strict=True):
        warn(
            f"An added link ends at ({lon:g}, {lat:g}), and is joined to the nearest line {gap:,.0f} km away."
        )
    touched = joined(list(index.within(spots, TOUCH_KM)))  # an end on a crossing joins both lines
    touched = touched.take(~np.isin(file[touched.point], graph.gated))
    nearest = joined([nearest, touched._replace(edge=edges[touched.edge])])
    graph, on_lines = graph.split(nearest.edge, nearest.fraction)
    graph, nodes = graph.with_nodes(spots, file)
    graph = graph.with_edges(nodes[nearest.point], on_lines, nearest.km)
    starts, stops = nodes[which].T
    return graph.with_edges(starts, stops, km, lines), nodes


def _with_mended_lines(graph: Graph, nearest: Spots, spots: Floats, links: Ints) -> Spots:
    """A link with both ends on one file stays on it: it needs no transfer, and no terminal."""
    for file in np.unique(graph.edge_file[graph.edge_file != NO_FILE])[::-1]:  # the main file last, to win
        edges = np.flatnonzero(graph.edge_file == file)
        own = EdgeIndex(graph.keeping(edges)).nearest(spots)
        is_on = own.km <= np.minimum(_ON_A_LINE_KM, nearest.km + TOUCH_KM)
        ends = links[is_on[links].all(axis=1)].ravel()
        nearest.edge[ends], nearest.fraction[ends] = edges[own.edge[ends]], own.fraction[ends]
        nearest.km[ends] = own.km[ends]
    return nearest


def _carry_files(file: Ints, is_known: Bools, links: Ints) -> None:
    """A chain of links stays on the file that it starts from, or it would pay for transfers on the way."""
    is_known = is_known.copy()
    steps = np.vstack([links, links[:, ::-1]])
    while len(onward := steps[is_known[steps[:, 0]] & ~is_known[steps[:, 1]]]):
        file[onward[:, 1]], is_known[onward[:, 1]] = file[onward[:, 0]], True
