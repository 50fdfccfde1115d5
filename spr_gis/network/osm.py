"""Railways from OpenStreetMap: extracts, osmnx graphs and GraphML."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping
from itertools import groupby
from pathlib import Path
from typing import Any

import pandas as pd
import shapely
from geopandas import GeoDataFrame

from spr_gis.errors import InputError
from spr_gis.inputs.layers import WGS84
from spr_gis.inputs.limits import MAX_LAYER_BYTES, check_file
from spr_gis.progress import report, warn
from spr_gis.wording import counted

CREDIT = "Railways © OpenStreetMap contributors (ODbL)"
ATTRIBUTES = ("railway", "route", "name", "ref", "usage", "service", "gauge", "highspeed", "electrified")
TAGS = (*ATTRIBUTES, "ferry", "train", "disused", "abandoned")  # all that `is_running` needs, too

_TRACKS = ("rail", "narrow_gauge")
_SUFFIXES = (".osm", ".pbf", ".osm.gz", ".osm.bz2")

Way = tuple[dict[str, Any], list[int]]  # attributes and node ids


def is_extract(path: Path) -> bool:
    return path.name.lower().endswith(_SUFFIXES)


def is_running(tags: Mapping[str, Any]) -> bool:
    """Whether a way is a railway in use, or a ferry that carries trains. Trams and metros are neither."""
    if "yes" in (tags.get("disused"), tags.get("abandoned")):
        return False
    if tags.get("railway") in (*_TRACKS, "ferry"):
        return True
    return tags.get("route") == "ferry" and (
        tags.get("ferry") in ("rail", "train") or tags.get("train") == "yes"
    )


def read_extract(path: Path) -> GeoDataFrame:
    """The running railways of an .osm or .osm.pbf file. A way that the extract clips keeps what it has."""
    import osmium

    check_file(path, MAX_LAYER_BYTES)
    _refuse_partial_reply(path)
    report(f"Reading {path.name}")
    try:
        # Two passes, so that only the railways' nodes are held, and ways may come before their nodes.
        ways = [
            ({"osm_id": way.id, **{key: way.tags.get(key) for key in ATTRIBUTES}}, [n.ref for n in way.nodes])
            for way in _objects(path, osmium.osm.WAY, osmium.filter.KeyFilter("railway", "route"))
            if is_running(way.tags)
        ]
        wanted = {node for _, nodes in ways for node in nodes}
        # An editor's new nodes have negative ids, which osmium's filter does not take.
        filters = [osmium.filter.IdFilter(wanted)] if min(wanted, default=0) >= 0 else []
        spots = {
            node.id: (node.lon, node.lat)
            for node in _objects(path, osmium.osm.NODE, *filters)
            if node.id in wanted and node.location.valid()
        }
    except (RuntimeError, ValueError, OSError, osmium.InvalidLocationError) as error:
        raise InputError(
            f"{path}: it is not a whole OpenStreetMap file ({error}). Download it again."
        ) from None
    rows = list(_way_lines(ways, spots))
    if not rows:
        raise InputError(f"{path}: it holds no running railway (railway=rail). Use an extract that has some.")
    return GeoDataFrame(rows, crs=WGS84)


def read_graphml(path: Path) -> Any:
    import osmnx

    check_file(path, MAX_LAYER_BYTES)
    try:
        return osmnx.load_graphml(path)
    except (SyntaxError, ValueError, KeyError, OSError, shapely.errors.ShapelyError) as error:
        raise InputError(f"{path}: it is not GraphML as osmnx saves it ({error}). Save it again.") from None


def graph_lines(graph: Any, label: object) -> GeoDataFrame:
    """An osmnx graph's edges as lines, in the graph's coordinate system, to be used both ways."""
    try:
        spots = {node: (float(data["x"]), float(data["y"])) for node, data in graph.nodes(data=True)}
    except KeyError:
        raise InputError(f"{label}: a node has no x and y. Give a graph as osmnx makes it.") from None
    edges = list(graph.edges(data=True))
    if any("railway" in data for _, _, data in edges):
        running = [edge for edge in edges if any(map(is_running, _merged_ways(edge[2])))]
        if len(running) < len(edges):
            report(
                f"Leaving out {counted(len(edges) - len(running), 'edge')} of {label}: not running railways"
            )
        edges = running
    else:
        warn(f"{label} has no railway tags, so every edge counts as track, even a road or a river.")
    rows = [
        {
            **{key: _one_text(data.get(key)) for key in ATTRIBUTES},
            **({"length_km": float(data["length"]) / 1000} if "length" in data else {}),
            "geometry": data.get("geometry") or shapely.LineString([spots[start], spots[end]]),
        }
        for start, end, data in edges
        if not (data.get("reversed") is True and graph.has_edge(end, start))
    ]
    return GeoDataFrame(pd.DataFrame(rows or {"geometry": []}), crs=graph.graph.get("crs"))


def _merged_ways(data: Mapping[str, Any]) -> list[Mapping[str, Any]]:
    """osmnx lists a tag's values where it merged ways into one edge."""
    kinds = data.get("railway")
    return [{**data, "railway": kind} for kind in kinds] if isinstance(kinds, list) else [data]


def _one_text(value: Any) -> str | None:
    return ";".join(sorted(map(str, value))) if isinstance(value, list) else value


def _objects(path: Path, kind: Any, *filters: Any) -> Any:
    import osmium

    ending = next(suffix for suffix in _SUFFIXES if path.name.lower().endswith(suffix))[1:]
    file: Any
    if str(path).isascii():
        file = osmium.io.File(str(path), ending)
    else:  # osmium cannot be relied on to open such a path on Windows
        file = osmium.io.FileBuffer(path.read_bytes(), ending)
    objects = osmium.FileProcessor(file, kind)
    for only in filters:
        objects = objects.with_filter(only)
    return objects


def _refuse_partial_reply(path: Path) -> None:
    if path.suffix.lower() != ".osm" or not path.is_file():
        return
    with path.open("rb") as file:
        file.seek(max(0, path.stat().st_size - 4096))
        remark = re.search(rb"<remark>(.*?)</remark>", file.read(), re.DOTALL)
    if remark:
        raise InputError(
            f"{path}: Overpass cut this download short ({remark[1].decode(errors='replace').strip()}). "
            "Download it again, or a smaller area."
        )


def _way_lines(ways: list[Way], spots: Mapping[int, tuple[float, float]]) -> Iterator[dict[str, Any]]:
    uses = Counter(node for _, nodes in ways for node in nodes)
    nodes_at = Counter(spots.values())

    def is_a_bridge(node: int) -> bool:
        # Ways join by node but lines by position, so drop a vertex that merely lies over another.
        return uses[node] == 1 and nodes_at[spots[node]] > 1

    for attributes, nodes in ways:
        for present, group in groupby(nodes, spots.__contains__):
            run = list(group)
            if present and len(run) > 1:
                kept = [run[0], *(node for node in run[1:-1] if not is_a_bridge(node)), run[-1]]
                yield {**attributes, "geometry": shapely.LineString([spots[node] for node in kept])}
