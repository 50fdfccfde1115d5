"""Railways from osmnx's graphs, and from the GraphML that it saves."""

from pathlib import Path
from typing import Any

import pandas as pd
import shapely
from geopandas import GeoDataFrame

from spr_gis.errors import InputError
from spr_gis.inputs.limits import MAX_LAYER_BYTES, check_file
from spr_gis.inputs.settings import LineSource
from spr_gis.network.tags import TRAFFIC_MODE, attributes, is_running
from spr_gis.progress import report, warn
from spr_gis.wording import counted


def read_graphml(path: Path) -> Any:
    import osmnx

    check_file(path, MAX_LAYER_BYTES)
    try:
        return osmnx.load_graphml(path)
    except (SyntaxError, ValueError, KeyError, OSError, shapely.errors.ShapelyError) as error:
        raise InputError(f"{path}: it is not GraphML as osmnx saves it ({error}). Save it again.") from None


def graph_lines(graph: Any, source: LineSource) -> GeoDataFrame:
    """An osmnx graph's edges as lines, in the graph's coordinate system. A two-way pair is one line."""
    label = source.file
    try:
        spots = {node: (float(data["x"]), float(data["y"])) for node, data in graph.nodes(data=True)}
    except KeyError:
        raise InputError(f"{label}: a node has no x and y. Give a graph as osmnx makes it.") from None
    edges = list(graph.edges(data=True))
    if any("railway" in data for _, _, data in edges):
        running = [edge for edge in edges if is_running(edge[2])]
        if len(running) < len(edges):
            report(
                f"Leaving out {counted(len(edges) - len(running), 'edge')} of {label}: not running railways"
            )
        edges = running
    else:
        warn(f"{label} has no railway tags, so every edge counts as track, even a road or a river.")
    if source.freight and not any("highspeed" in data or TRAFFIC_MODE in data for _, _, data in edges):
        warn(
            f"{label} has no '{TRAFFIC_MODE}' or 'highspeed' tags, so freight leaves out nothing. Add them "
            "to osmnx's useful_tags_way, and make the graph again."
        )
    rows = [
        {
            **{key: _one_text(tag) for key, tag in attributes(data).items()},
            **{key: _one_text(data[key]) for key in (source.speed_field, source.oneway_field) if key in data},
            **({"length_km": float(data["length"]) / 1000} if "length" in data else {}),
            "geometry": data.get("geometry") or shapely.LineString([spots[start], spots[end]]),
        }
        for start, end, data in edges
        if not (data.get("reversed") is True and graph.has_edge(end, start))
    ]
    return GeoDataFrame(pd.DataFrame(rows or {"geometry": []}), crs=graph.graph.get("crs"))


def _one_text(value: Any) -> str | None:
    flags = value if isinstance(value, list) else [value]
    if flags and all(
        isinstance(flag, bool) for flag in flags
    ):  # one one-way stretch makes a merged edge one-way
        return "yes" if any(flags) else "no"
    return ";".join(sorted(map(str, value))) if isinstance(value, list) else value
