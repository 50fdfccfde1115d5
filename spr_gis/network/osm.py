"""Railways from OpenStreetMap's own formats: extracts, and Overpass's replies."""

import json
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from itertools import groupby
from pathlib import Path
from typing import Any

import shapely
from geopandas import GeoDataFrame

from spr_gis.errors import InputError
from spr_gis.inputs.layers import WGS84
from spr_gis.inputs.limits import MAX_LAYER_BYTES, check_file
from spr_gis.network.tags import attributes, is_running
from spr_gis.progress import report

CREDIT = "Railways © OpenStreetMap contributors (ODbL)"

_SUFFIXES = (".osm", ".pbf", ".osm.gz", ".osm.bz2")
# osmium's id filter is a bitmap, which takes 4 MiB for each block of ids that it has one in.
_IDS_IN_A_BLOCK, _BLOCK_BYTES = 2**25, 2**22
_FEWEST_BLOCKS_AT_ONCE = 8
_MOST_PASSES = 12  # one pass with no filter takes about as long as this many with one
_LARGEST_FILTERED_ID = 2**40

Spot = tuple[float, float]
Node = int | Spot  # its id, or its position where a reply leaves the ids out


@dataclass
class Railways:
    """Running ways and their nodes, gathered in any order."""

    ways: list[tuple[dict[str, Any], list[Node]]] = field(default_factory=list)
    spots: dict[Node, Spot] = field(default_factory=dict)
    true_ends: set[Node] = field(default_factory=set)  # buffer stops, and where other track takes over
    _ids: set[int] = field(default_factory=set)

    def add_way(self, id_: int, tags: Any, nodes: Iterable[tuple[int, Spot | None]]) -> None:
        """Each node is an id, which may be 0, and the position that Overpass's `out geom` gives with it."""
        keyed = [(ref or spot or 0, spot) for ref, spot in nodes]
        if not is_running(tags):
            self.true_ends.update(node for node, _ in keyed[:1] + keyed[-1:])
        elif not id_ or id_ not in self._ids:
            self._ids.add(id_)
            self.ways.append(({"osm_id": id_, **attributes(tags)}, [node for node, _ in keyed]))
            self.spots.update((node, spot) for node, spot in keyed if spot)

    def add_node(self, id_: int, tags: Any, spot: Spot) -> None:
        self.spots[id_] = spot
        if tags.get("railway") == "buffer_stop":
            self.true_ends.add(id_)

    def add_elements(self, elements: Iterable[Mapping[str, Any]]) -> None:
        """Those of Overpass's JSON."""
        for element in elements:
            id_, tags = element.get("id", 0), element.get("tags", {})
            if element["type"] == "node" and "lon" in element:
                self.add_node(id_, tags, _spot(element))
            elif element["type"] == "way":
                spots = [spot and _spot(spot) for spot in element.get("geometry", ())]
                refs = element.get("nodes") or [0] * len(spots)
                self.add_way(id_, tags, zip(refs, spots or [None] * len(refs), strict=True))

    def lines(self) -> GeoDataFrame:
        """A way that is clipped keeps what it has."""
        rows = list(self._rows())
        return GeoDataFrame(rows, crs=WGS84) if rows else GeoDataFrame(geometry=[], crs=WGS84)

    def end_spots(self) -> list[Spot]:
        return [self.spots[node] for node in self.true_ends if node in self.spots]

    def _rows(self) -> Iterator[dict[str, Any]]:
        spots = self.spots
        uses = Counter(node for _, nodes in self.ways for node in nodes)
        nodes_at = Counter(spots[node] for node in uses if node in spots)

        def is_a_bridge(node: Node) -> bool:
            # Ways join by node but lines by position, so drop a vertex that merely lies over another.
            return uses[node] == 1 and nodes_at[spots[node]] > 1

        for fields, nodes in self.ways:
            for present, group in groupby(nodes, spots.__contains__):
                run = list(group)
                if present and len(run) > 1:
                    kept = [run[0], *(node for node in run[1:-1] if not is_a_bridge(node)), run[-1]]
                    yield {**fields, "geometry": shapely.LineString([spots[node] for node in kept])}


def _spot(element: Mapping[str, Any]) -> Spot:
    lon, lat = float(element["lon"]), float(element["lat"])
    if not (abs(lon) <= 180 and abs(lat) <= 90):
        raise ValueError(f"a node is at {lon}, {lat}")
    return lon, lat


def is_extract(path: Path) -> bool:
    return path.name.lower().endswith(_SUFFIXES) or _is_overpass_json(path)


def read_extract(path: Path) -> Railways:
    """The running railways of an .osm or .osm.pbf file, or of Overpass's JSON."""
    import osmium

    check_file(path, MAX_LAYER_BYTES)
    report(f"Reading {path.name}")
    try:
        railways = _read_json(path) if _is_overpass_json(path) else _read_with_osmium(path)
    except InputError:
        raise
    except (
        RuntimeError,
        ValueError,
        KeyError,
        TypeError,
        AttributeError,
        OSError,
        osmium.InvalidLocationError,
    ) as error:
        raise InputError(
            f"{path}: it is not a whole OpenStreetMap file ({error}). Download it again."
        ) from None
    if not railways.ways:
        raise InputError(f"{path}: it holds no running railway (railway=rail). Use an extract that has some.")
    if not any(node in railways.spots for _, nodes in railways.ways for node in nodes):
        raise InputError(
            f"{path}: its railways have no coordinates. End the Overpass query with `out geom;` and download "
            "it again."
        )
    return railways


def _is_overpass_json(path: Path) -> bool:
    if path.suffix.lower() not in (".json", ".geojson", ".osm", "") or not path.is_file():
        return False
    with path.open("rb") as file:
        start = file.read(4096)
    return bool(re.search(rb'"elements"\s*:\s*\[', start)) and b'"features"' not in start


def _read_json(path: Path) -> Railways:
    reply = json.loads(path.read_bytes())
    if "remark" in reply:
        raise _cut_short(path, reply["remark"])
    railways = Railways()
    railways.add_elements(reply["elements"])
    return railways


def _read_with_osmium(path: Path) -> Railways:
    """Ways first, so that only the railways' nodes are held, wherever they come in the file."""
    import osmium

    _refuse_partial_reply(path)
    railways, is_pbf = Railways(), path.suffix.lower() == ".pbf"
    for way in _objects(path, osmium.osm.WAY, osmium.filter.KeyFilter("railway", "route")):
        # Only Overpass's XML gives positions for some of a way's nodes and not for others.
        located = not is_pbf or (len(way.nodes) and way.nodes[0].location.valid())
        nodes = ((n.ref, (n.lon, n.lat) if located and n.location.valid() else None) for n in way.nodes)
        railways.add_way(way.id, way.tags, nodes)
    wanted = {node for _, nodes in railways.ways for node in nodes if isinstance(node, int)}
    for ids in _passes(path, wanted):
        _read_nodes(path, railways, wanted, ids)
    return railways


def _read_nodes(path: Path, railways: Railways, wanted: set[int], ids: list[int]) -> None:
    import osmium

    for node in _objects(path, osmium.osm.NODE, *([osmium.filter.IdFilter(ids)] if ids else [])):
        if node.id in wanted and node.location.valid():
            railways.add_node(node.id, node.tags, (node.lon, node.lat))


def _passes(path: Path, wanted: set[int]) -> list[list[int]]:
    """The ids to filter by in each pass over the nodes; none for a single pass that sifts them in Python.

    A filter may take twice the file's size, so a large file needs few passes, and a small one no filter.
    """
    ids = sorted(wanted)
    # XML is slow to parse again, and an editor's new nodes have negative ids, which the filter does not take.
    if path.suffix.lower() != ".pbf" or not ids or ids[0] < 0 or ids[-1] > _LARGEST_FILTERED_ID:
        return [[]]
    blocks = [list(block) for _, block in groupby(ids, lambda id_: id_ // _IDS_IN_A_BLOCK)]
    step = max(_FEWEST_BLOCKS_AT_ONCE, 2 * path.stat().st_size // _BLOCK_BYTES)
    passes = [[id_ for block in blocks[n : n + step] for id_ in block] for n in range(0, len(blocks), step)]
    return passes if len(passes) <= _MOST_PASSES else [[]]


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
        raise _cut_short(path, remark[1].decode(errors="replace"))


def _cut_short(path: Path, remark: str) -> InputError:
    return InputError(
        f"{path}: Overpass cut this download short ({remark.strip()}). Download it again, or a smaller area."
    )
