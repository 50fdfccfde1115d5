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
    links = _links(settings)
    names = pd.concat([links["from"], links["to"]], ignore_index=True)
    numbers, _ = pd.factorize(names.map(fold))
    stations = _Stations(names[~pd.Index(numbers).duplicated()].tolist())
    ends = numbers.reshape(2, -1).T.astype(np.intp)
    graph = Graph(
        np.full((numbers.max() + 1, 2), np.nan), ends, links["km"].to_numpy(), np.arange(len(links))
    )
    for closure in settings.close:
        if closure.near:
            raise InputError("a mileage table has no coordinates. Close its lines with match, not near.")
        graph = graph.keeping(~matching(links, closure)[graph.line])
    for link in settings.add:
        if link.km is None or not isinstance(link.start, str) or not isinstance(link.end, str):
            raise InputError("a link added to a mileage table needs two station names and its km.")
        start, end = (np.array([stations.need([name], "an added link")]) for name in (link.start, link.end))
        graph = graph.with_edges(start, end, np.array([link.km]))
    return graph, [stations.access(table) for table in tables]


def _links(settings: NetworkSettings) -> pd.DataFrame:
    tables = [(read_mileage(source), source.factor) for source in (settings, *settings.extra)]
    links = pd.concat([table.assign(km=table["km"] * factor) for table, factor in tables], ignore_index=True)
    if links.empty:
        raise InputError(f"{settings.file}: no line has two stations. List each line's stations in order.")
    return links


class _Stations:
    def __init__(self, names: list[str]) -> None:
        self._names = names
        self._exact = {fold(name): number for number, name in enumerate(names)}
        self._bare = defaultdict(list)  # 北京市 is served by 北京站
        for key, number in self._exact.items():
            self._bare[_GENERIC.sub("", key)].append(number)

    def access(self, places: GeoDataFrame) -> Access:
        nodes = []
        for row in places.to_dict("records"):
            names = [row["station"]] if row.get("station") else [row[c] for c in _NAME_COLUMNS if c in row]
            nodes.append(self.need([str(name) for name in names], places.attrs["label"]))
        return Access(np.arange(len(places)), np.array(nodes), np.zeros(len(places)))

    def need(self, names: list[str], label: str) -> int:
        keys = [fold(name) for name in names]
        found = {self._exact[key] for key in keys if key in self._exact}
        found = found or {number for key in keys for number in self._bare.get(_GENERIC.sub("", key), ())}
        if len(found) == 1:
            return found.pop()
        if found:
            cause = f"could be the station {listing(self._names[number] for number in sorted(found))}."
        else:
            hint = next(filter(None, (suggestion(name, self._names) for name in names)), "")
            cause = f"is not a station of the mileage table.{hint}"
        raise InputError(f"{label}: '{names[0]}' {cause} Name the right one in a 'station' column.")
