"""A study's line files, with its closures and added links, as one network."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from geopandas import GeoDataFrame

from spr_gis.arrays import Bools, Floats, Ints
from spr_gis.inputs.line_fields import BOTH
from spr_gis.inputs.settings import LineSource, NetworkSettings
from spr_gis.network.edits import add_links, close_lines, link_lines, open_lines
from spr_gis.network.geodesy import coordinates
from spr_gis.network.graph import Graph
from spr_gis.network.levels import find_overpasses
from spr_gis.network.lines import read_line_file
from spr_gis.network.stated import StatedLengths
from spr_gis.network.terminals import Terminals, add_terminals
from spr_gis.network.topology import build_graph
from spr_gis.network.travel import are_kept_apart
from spr_gis.network.world import warn_of_thin_railways, with_countries
from spr_gis.progress import warn
from spr_gis.wording import counted, listing

USUAL_ACCESS_KM = 50.0  # a longer leg deserves a warning, and is not taken by choice


@dataclass(frozen=True, eq=False)
class Network:
    graph: Graph  # the open edges
    closed: Graph  # the closed edges, between the same nodes
    lines: GeoDataFrame  # what `graph.line` counts; a line that is wholly closed has no geometry
    file_of_line: Ints  # -1 for an added link
    link_ends: Ints  # nodes
    credits: tuple[str, ...]
    stated: tuple[StatedLengths, ...]  # of each file that has a length field
    true_ends: Floats  # where the files show that usable track stops
    speed_of_line: Floats  # NaN where a line states none
    way_of_line: Ints | None  # None where all run both ways
    terminals: Terminals


def reach_km(settings: NetworkSettings) -> float:
    """How far a place or a terminal will go for another file's lines."""
    return min(settings.max_access_km or np.inf, USUAL_ACCESS_KM)


def load_network(settings: NetworkSettings, places: Sequence[GeoDataFrame] = ()) -> Network:
    """Read and join the lines. Added links may end at the ids of `places`."""
    settings = with_countries(settings, places)
    sources = (settings, *settings.extra)
    read = [read_line_file(source) for source in sources]
    files = [file.lines for file in read]
    makers = tuple(dict.fromkeys(file.credit for file in read if file.credit))
    file_of_line = np.repeat(np.arange(len(files)), [len(file) for file in files])
    if settings.extra:
        files = [file.assign(source_file=s.file.name) for file, s in zip(files, sources, strict=True)]
    lines = pd.concat(files, ignore_index=True)
    graph = build_graph(
        lines.geometry.array,
        lines["length_km"].to_numpy() * np.array([source.factor for source in sources])[file_of_line],
        tolerance_km=settings.tolerance_km,
        join_crossings=settings.join_crossings,
        file_of_line=file_of_line if are_kept_apart(sources) else None,
        joining=_joining(sources, file_of_line),
        gated=tuple(file for file, source in enumerate(sources) if source.terminals),
    )
    if places and settings.world:
        xy = np.unique(np.vstack([coordinates(table) for table in places]), axis=0)
        warn_of_thin_railways(settings, graph, xy, settings.max_access_km or USUAL_ACCESS_KM)
    graph = _with_levels(graph, lines, settings)
    if lines.has_z.any():
        lines.geometry = lines.force_2d()
    graph, closed = close_lines(graph, lines, settings.close)
    lines = open_lines(lines, graph, closed)
    speeds = np.concatenate([*(file.speed_kmh for file in read), np.full(len(settings.add), np.nan)])
    ways = np.concatenate([*(file.ways for file in read), np.full(len(settings.add), BOTH)])
    way_of_line = ways if (ways != BOTH).any() else None
    graph, terminals = add_terminals(graph, closed, sources, way_of_line, reach_km(settings))
    link_ends = np.empty(0, dtype=np.intp)
    if settings.add:
        links, ends = link_lines(settings.add, _positions(places))
        numbers = len(lines) + np.arange(len(links))
        graph, link_ends = add_links(graph, ends, links["length_km"].to_numpy(), numbers)
        lines = pd.concat([lines, links], ignore_index=True)
        file_of_line = np.r_[file_of_line, np.full(len(links), -1)]
    stated = tuple(file.stated for file in read if file.stated)
    true_ends = np.vstack([file.true_ends for file in read])
    return Network(
        graph,
        closed,
        lines,
        file_of_line,
        link_ends,
        makers,
        stated,
        true_ends,
        speeds,
        way_of_line,
        terminals,
    )


def _joining(sources: Sequence[LineSource], file_of_line: Ints) -> Callable[[Ints, Ints], Bools] | None:
    """Tells which pairs of lines join where they cross, under join_others."""
    joins = np.array([source.join_others for source in sources])[file_of_line]
    if len(sources) == 1 or not joins.any():
        return None
    return lambda one, other: (file_of_line[one] != file_of_line[other]) & (joins[one] | joins[other])


def _with_levels(graph: Graph, lines: GeoDataFrame, settings: NetworkSettings) -> Graph:
    if settings.separate_levels is False or (settings.join_crossings and not settings.separate_levels):
        return graph
    overpasses = find_overpasses(graph, lines)
    if settings.separate_levels:
        return overpasses.parted
    if len(overpasses.xy):
        spots = listing((f"({lon:.5f}, {lat:.5f})" for lon, lat in overpasses.xy), most=3)
        warn(
            f"{settings.file.name}: lines on different levels, by their {' and '.join(overpasses.told_by)}, "
            f"are joined at {counted(len(overpasses.xy), 'spot')}, so a route may turn off a bridge: "
            f"{spots}. Set separate_levels (--separate-levels) to keep them apart, or to false if they do "
            "join."
        )
    return graph


def _positions(places: Sequence[GeoDataFrame]) -> Mapping[str, list[Floats]]:
    """By id: where the demand point of that id is, and where the site is."""
    positions = defaultdict(list)
    for table in places:
        for id_, point in zip(table["id"], table.geometry, strict=True):
            positions[id_].append(np.array([point.x, point.y]))
    return dict(positions)
