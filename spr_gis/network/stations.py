"""Mileage tables as a graph, with places matched to stations by name."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from geopandas import GeoDataFrame

from spr_gis.arrays import Floats, Ints
from spr_gis.errors import InputError
from spr_gis.inputs.headers import fold
from spr_gis.inputs.line_fields import BOTH, NEITHER
from spr_gis.inputs.mileage import read_mileage
from spr_gis.inputs.places import read_existing
from spr_gis.inputs.settings import LineSource, NetworkSettings
from spr_gis.inputs.sheets import is_sheet
from spr_gis.network.attach import Access
from spr_gis.network.edits import matching
from spr_gis.network.graph import NO_FILE, Graph
from spr_gis.network.travel import are_kept_apart
from spr_gis.wording import listing, suggestion

_NAME_COLUMNS = ("id", "name", "name_zh")
_GENERIC = re.compile("(火车站|站|市|station)$")


class StationGraph(NamedTuple):
    graph: Graph
    access: list[Access]  # for each table of places
    file_of_line: Ints  # -1 for an added link
    speed_of_line: Floats  # NaN where a line states none
    way_of_line: Ints | None  # None where all run both ways


def is_mileage(source: LineSource) -> bool:
    if source.data is not None:
        return isinstance(source.data, pd.DataFrame) and not isinstance(source.data, GeoDataFrame)
    if source.file.suffix.lower() == ".csv" and source.file.is_file():
        with source.file.open("rb") as file:
            return not re.search(rb"(?i)\bwkt\b", file.readline(10_000))  # lines as text, which GDAL reads
    return is_sheet(source.file)


def station_graph(settings: NetworkSettings, tables: Sequence[GeoDataFrame]) -> StationGraph:
    """The graph of the mileage tables, and the station of each place."""
    if settings.freight:
        raise InputError("a mileage table does not mark its high-speed lines. Close them with match instead.")
    links = _links(settings)
    stations = _Stations(pd.concat([links["from"], links["to"]]).tolist())
    is_open = links["way"].to_numpy() != NEITHER
    for closure in settings.close:
        if closure.near:
            raise InputError("a mileage table has no coordinates. Close its lines with match, not near.")
        is_open &= ~matching(links[["from", "to", "km", "line"]], closure)
    place_ids = {id_ for table in tables for id_ in table["id"]}
    added = []
    for link in settings.add:
        if link.km is None or not isinstance(link.start, str) or not isinstance(link.end, str):
            raise InputError("a link added to a mileage table needs two station names and its km.")
        added.append(([stations.link_end(name, place_ids) for name in (link.start, link.end)], link.km))
    ends = np.column_stack([links[end].map(stations.number) for end in ("from", "to")]).astype(np.intp)
    graph = Graph(
        np.full((len(stations), 2), np.nan),
        np.vstack([ends, *(pair for pair, _ in added)]),
        np.r_[links["km"].to_numpy(), [km for _, km in added]],
        np.arange(len(links) + len(added)),
    )
    files, speeds, ways = (
        np.r_[links[column].to_numpy(type(default)), np.full(len(added), default)]
        for column, default in (("file", NO_FILE), ("speed_kmh", np.nan), ("way", BOTH))
    )
    sources = (settings, *settings.extra)
    if are_kept_apart(sources):
        graph = _with_platforms(graph, files, sources, stations)
    graph = graph.keeping(~np.isin(graph.line, np.flatnonzero(~is_open)))
    access = [stations.access(table) for table in tables]
    return StationGraph(graph, access, files, speeds, ways if (ways != BOTH).any() else None)


def _with_platforms(graph: Graph, files: Ints, sources: Sequence[LineSource], stations: "_Stations") -> Graph:
    """Give each file a node of its own at each of its stations, and join it to the station."""
    at_stations, ends = graph.ends, graph.ends.copy()
    graph = replace(graph, file=np.full(len(graph.xy), NO_FILE))
    free_links, joints = files == NO_FILE, []
    for file, source in enumerate(sources):
        served = np.unique(at_stations[files == file])
        graph, platforms = graph.with_nodes(graph.xy[served], file)
        mends = free_links & np.isin(at_stations, served).all(axis=1)  # such a link needs no transfer
        own, free_links = (files == file) | mends, free_links & ~mends
        ends[own] = platforms[np.searchsorted(served, at_stations[own])]
        stops = _terminal_stations(source, served, stations)
        joints.append((stops, platforms[np.searchsorted(served, stops)]))
    starts, stops = np.hstack(joints)
    return replace(graph, ends=ends).with_edges(starts, stops, np.zeros(len(starts)))


def _terminal_stations(source: LineSource, served: Ints, stations: "_Stations") -> Ints:
    if not source.terminals:
        return served
    table = read_existing(source.terminals)
    nodes = stations.access(table).node
    if (strays := ~np.isin(nodes, served)).any():
        raise InputError(
            f"{table.attrs['label']}: no line of {source.file.name} stops at {listing(table['id'][strays])}. "
            "List only that table's stations as its terminals."
        )
    return nodes


def _links(settings: NetworkSettings) -> pd.DataFrame:
    tables = [(read_mileage(source), source.factor) for source in (settings, *settings.extra)]
    links = pd.concat(
        [table.assign(km=table["km"] * factor, file=file) for file, (table, factor) in enumerate(tables)],
        ignore_index=True,
    )
    if links.empty:
        raise InputError(f"{settings.file}: no line has two stations. List each line's stations in order.")
    return links


class _Stations:
    def __init__(self, names: list[str]) -> None:
        self._names: list[str] = []
        self._exact: dict[str, int] = {}
        self._bare: dict[str, list[int]] = defaultdict(list)  # 北京市 is served by 北京站
        for name in names:
            self.number(name)

    def __len__(self) -> int:
        return len(self._names)

    def number(self, name: str) -> int:
        """That of the station with this very name, which is added if it is new."""
        key = fold(name)
        if key not in self._exact:
            self._exact[key] = len(self._names)
            self._bare[_GENERIC.sub("", key)].append(len(self._names))
            self._names.append(name)
        return self._exact[key]

    def link_end(self, name: str, place_ids: set[str]) -> int:
        """A station, or a new one for a place that has none."""
        if name in place_ids and not self._matches([name]):
            return self.number(name)
        return self._need([name], "an added link", "Give a station, or the id of a place.")

    def access(self, places: GeoDataFrame) -> Access:
        nodes = []
        for row in places.to_dict("records"):
            names = [row["station"]] if row.get("station") else [row[c] for c in _NAME_COLUMNS if c in row]
            remedy = "Name the right one in a 'station' column."
            nodes.append(self._need([str(name) for name in names], places.attrs["label"], remedy))
        return Access(np.arange(len(places)), np.array(nodes), np.zeros(len(places)))

    def _matches(self, names: list[str]) -> set[int]:
        keys = [fold(name) for name in names]
        found = {self._exact[key] for key in keys if key in self._exact}
        return found or {number for key in keys for number in self._bare.get(_GENERIC.sub("", key), ())}

    def _need(self, names: list[str], label: str, remedy: str) -> int:
        found = self._matches(names)
        if len(found) == 1:
            return found.pop()
        if found:
            cause = f"could be the station {listing(self._names[number] for number in sorted(found))}."
        else:
            hint = next(filter(None, (suggestion(name, self._names) for name in names)), "")
            cause = f"is not a station of the mileage table.{hint}"
        raise InputError(f"{label}: '{names[0]}' {cause} {remedy}")
