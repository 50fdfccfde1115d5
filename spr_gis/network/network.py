"""A study's line files, with its closures and added links, as one network."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from geopandas import GeoDataFrame

from spr_gis.arrays import Floats, Ints
from spr_gis.inputs.settings import NetworkSettings
from spr_gis.network.edits import add_links, close_lines, link_lines, open_lines
from spr_gis.network.graph import Graph
from spr_gis.network.lines import read_lines
from spr_gis.network.topology import build_graph


@dataclass(frozen=True, eq=False)
class Network:
    graph: Graph  # the open edges
    closed: Graph  # the closed edges, between the same nodes
    lines: GeoDataFrame  # what `graph.line` counts; a line that is wholly closed has no geometry
    file_of_line: Ints  # -1 for an added link
    link_ends: Ints  # nodes
    credits: tuple[str, ...]


def load_network(settings: NetworkSettings, places: Sequence[GeoDataFrame] = ()) -> Network:
    """Read and join the lines. Added links may end at the ids of `places`."""
    sources = (settings, *settings.extra)
    files = [read_lines(source) for source in sources]
    makers = tuple(dict.fromkeys(filter(None, (file.attrs["credit"] for file in files))))
    file_of_line = np.repeat(np.arange(len(files)), [len(file) for file in files])
    if settings.extra:
        files = [file.assign(source_file=s.file.name) for file, s in zip(files, sources, strict=True)]
    lines = pd.concat(files, ignore_index=True)
    graph = build_graph(
        lines.geometry.array,
        lines["length_km"].to_numpy() * np.array([source.factor for source in sources])[file_of_line],
        tolerance_km=settings.tolerance_km,
        join_crossings=settings.join_crossings,
    )
    graph, closed = close_lines(graph, lines, settings.close)
    lines = open_lines(lines, graph, closed)
    link_ends = np.empty(0, dtype=np.intp)
    if settings.add:
        links, ends = link_lines(settings.add, _positions(places))
        numbers = len(lines) + np.arange(len(links))
        graph, link_ends = add_links(graph, ends, links["length_km"].to_numpy(), numbers)
        lines = pd.concat([lines, links], ignore_index=True)
        file_of_line = np.r_[file_of_line, np.full(len(links), -1)]
    return Network(graph, closed, lines, file_of_line, link_ends, makers)


def _positions(places: Sequence[GeoDataFrame]) -> Mapping[str, list[Floats]]:
    """By id: where the demand point of that id is, and where the site is."""
    positions = defaultdict(list)
    for table in places:
        for id_, point in zip(table["id"], table.geometry, strict=True):
            positions[id_].append(np.array([point.x, point.y]))
    return dict(positions)
