"""Mileage tables as a graph, with places matched to stations by name."""

import re
from collections import defaultdict
from collections.abc import Sequence

import numpy as np
import pandas as pd
from geopandas import GeoDataFrame

from spr_gis.errors import InputError
from spr_gis.inputs.headers import fold
from spr_gis.inputs.mileage import read_mileage
from spr_gis.inputs.settings import LineSource, NetworkSettings
from spr_gis.inputs.sheets import is_sheet
from spr_gis.network.attach import Access
from spr_gis.network.edits import matching
from spr_gis.network.graph import Graph
from spr_gis.wording import listing, suggestion

_NAME_COLUMNS = ("id", "name", "name_zh")
_GENERIC = re.compile("(火车站|站|市|station)$")


def is_mileage(source: LineSource) -> bool:
    if source.data is not None:
        return isinstance(source.data, pd.DataFrame) and not isinstance(source.data, GeoDataFrame)
    if source.file.suffix.lower() == ".csv" and source.file.is_file():
        with source.file.open("rb") as file:
            return not re.search(rb"(?i)\bwkt\b", file.readline(10_000))  # lines as text, which GDAL reads
    return is_sheet(source.file)


def station_graph(settings: NetworkSettings, tables: Sequence[GeoDataFrame]) -> tuple[Graph, list[Access]]:
    """The graph of the mileage tables, and the station of each place."""
    if settings.freight:
        raise InputError("a mileage table does not mark its high-speed lines. Close them with match instead.")
    links = _links(settings)
    stations = _Stations(pd.concat([links["from"], links["to"]]).tolist())
    is_open = np.ones(len(links), dtype=bool)
    for closure in settings.close:
        if closure.near:
            raise InputError("a mileage table has no coordinates. Close its lines with match, not near.")
        is_open &= ~matching(links, closure)
    place_ids = {id_ for table in tables for id_ in table["id"]}
    added = []
    for link in settings.add:
        if link.km is None or not isinstance(link.start, str) or not isinstance(link.end, str):
            raise InputError("a link added to a mileage table needs two station names and its km.")
        added.append(([stations.link_end(name, place_ids) for name in (link.start, link.end)], link.km))
    ends = np.column_stack([links[end].map(stations.number) for end in ("from", "to")]).astype(np.intp)
    graph = Graph(np.full((len(stations), 2), np.nan), ends, links["km"].to_numpy(), np.arange(len(links)))
    graph = graph.keeping(is_open)
    for (start, end), km in added:
        graph = graph.with_edges(np.array([start]), np.array([end]), np.array([km]))
    return graph, [stations.access(table) for table in tables]


def _links(settings: NetworkSettings) -> pd.DataFrame:
    tables = [(read_mileage(source), source.factor) for source in (settings, *settings.extra)]
    links = pd.concat([table.assign(km=table["km"] * factor) for table, factor in tables], ignore_index=True)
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
