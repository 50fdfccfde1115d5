"""Line files of every kind as one table of lines in degrees, each with its `length_km`."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import shapely
from geopandas import GeoDataFrame

from spr_gis.arrays import Bools, Floats, Ints, Shapes
from spr_gis.errors import InputError
from spr_gis.inputs.headers import find_header, fold
from spr_gis.inputs.layers import attribute_table, declare_crs, filter_features, read_layer, to_degrees
from spr_gis.inputs.line_fields import BOTH, NEITHER, read_directions, read_speeds
from spr_gis.inputs.settings import LineSource
from spr_gis.inputs.table import Table
from spr_gis.network import osm, osmnx_graphs
from spr_gis.network.geodesy import KM_PER_DEGREE
from spr_gis.network.stated import StatedLengths, line_lengths
from spr_gis.network.tagged import freight_lines, read_tags, running_lines
from spr_gis.network.tags import TRAVEL
from spr_gis.network.topology import TOUCH_KM, drawn_km
from spr_gis.network.touching import with_touching_vertices
from spr_gis.network.world import world_lines
from spr_gis.progress import warn
from spr_gis.wording import counted, listing


@dataclass(frozen=True, eq=False)
class LineFile:
    lines: GeoDataFrame  # the usable ones, with any heights
    credit: str | None  # the data's makers, where the format tells
    stated: StatedLengths | None
    true_ends: Floats  # where the file shows that usable track stops: buffer stops, and lines left out
    speed_kmh: Floats  # NaN where a line states none
    ways: Ints


def read_line_file(source: LineSource) -> LineFile:
    features, credit, stops = _features(source)
    if not isinstance(features, GeoDataFrame):
        raise InputError(f"{source.file}: it is a table without geometry. Choose a line layer.")
    features = features.reset_index(drop=True)
    shapes = _linear(features.geometry.array, source.file)
    attributes = features.drop(columns=[features.geometry.name, "geometry"], errors="ignore")
    lines = GeoDataFrame(attributes, geometry=shapes, crs=features.crs)[~shapely.is_missing(shapes)]
    usable = _usable(lines, source, is_sifted=credit is not None) if len(lines) else np.zeros(0, dtype=bool)
    ways = np.full(len(lines), BOTH)
    if usable.any() and (source.oneway or source.oneway_field):
        table = _field(lines[usable], source.oneway_field or "oneway", source)
        ways[usable] = read_directions(table, table.headers[0], is_osm_tag=not source.oneway_field)
        usable = usable & (ways != NEITHER)
    if not usable.any():
        raise InputError(f"{source.file}: it holds no lines. Choose a line layer, or a wider filter.")
    lines = declare_crs(lines, source)
    projected = lines.crs.is_projected
    km_in_a_unit = lines.crs.axis_info[0].unit_conversion_factor / 1000 if projected else KM_PER_DEGREE
    if not source.world:
        lines.geometry = with_touching_vertices(
            np.asarray(lines.geometry.array), TOUCH_KM / km_in_a_unit, projected=projected
        )
    lines = to_degrees(lines, source)
    left_out = shapely.get_coordinates(shapely.boundary(lines.geometry.array[~usable]))
    lines = lines[usable]
    km, stated = line_lengths(lines, drawn_km(lines.geometry.array), source)
    speeds = np.full(len(lines), np.nan)
    if source.speed_field:
        table = _field(lines, source.speed_field, source)
        speeds = read_speeds(table, table.headers[0])
    own_length = [name for name in lines.columns if str(name).casefold() == "length_km"]
    lines = lines.drop(columns=own_length).assign(length_km=km).reset_index(drop=True)
    credit = credit or features.attrs.get("credit") or (osm.CREDIT if "osm_id" in lines else None)
    true_ends = np.vstack([np.reshape(stops, (-1, 2)), left_out])
    return LineFile(lines, credit, None if source.world else stated, true_ends, speeds, ways[usable])


def _field(lines: GeoDataFrame, name: str, source: LineSource) -> Table:
    """One field, or a tag that is packed in another. The index of `lines` is their position in the file."""
    names = [str(each) for each in lines.columns if each != lines.geometry.name]
    if (
        fold(name) in TRAVEL
        and fold(name) not in map(fold, names)
        and fold(name) in (tags := read_tags(lines))
    ):
        column = tags[[fold(name)]]
    elif name == "oneway" and not source.oneway_field and name not in map(fold, names):
        raise InputError(
            f"{source.file}: oneway goes by OpenStreetMap's tag 'oneway', and there is none among: "
            f"{listing(names, most=20)}. Name the field in oneway_field, or download the lines again."
        )
    else:
        column = lines[[find_header(str(source.file), names, name)]]
    return replace(attribute_table(column, source), rows=(lines.index + 1).tolist(), row_word="feature")


def _features(source: LineSource) -> tuple[GeoDataFrame, str | None, list[osm.Spot]]:
    """With the credit, where the format itself is OpenStreetMap's, and the ends of track that it marks."""
    if source.world:
        lines = world_lines(source.world, source.countries)
        return filter_features(lines, source), lines.attrs["credit"], []
    if isinstance(source.data, GeoDataFrame):
        return filter_features(source.data, source), None, []
    if source.data is not None or source.file.suffix.lower() == ".graphml":
        graph = osmnx_graphs.read_graphml(source.file) if source.data is None else source.data
        return filter_features(osmnx_graphs.graph_lines(graph, source), source), osm.CREDIT, []
    if osm.is_extract(source.file):
        railways = osm.read_extract(source.file)
        return filter_features(railways.lines(), source), osm.CREDIT, railways.end_spots()
    return read_layer(source, "lines"), None, []


def _usable(lines: GeoDataFrame, source: LineSource, *, is_sifted: bool) -> Bools:
    tags = read_tags(lines)
    usable = np.ones(len(lines), dtype=bool) if is_sifted else running_lines(lines, tags, source)
    return usable & freight_lines(tags, source) if source.freight else usable


def _linear(geometries: Shapes, file: Path) -> Shapes:
    """Each feature's lines, or None."""
    shapes = np.array(geometries, dtype=object)
    shapes[shapely.is_empty(shapes)] = None
    kinds = shapely.GeometryType
    linear = (kinds.MISSING, kinds.LINESTRING, kinds.LINEARRING, kinds.MULTILINESTRING)
    others = np.flatnonzero(~np.isin(shapely.get_type_id(shapes), linear))
    for position in others.tolist():
        parts = shapely.get_parts(shapely.get_parts(shapes[position]))
        parts = parts[(shapely.get_dimensions(parts) == 1) & ~shapely.is_empty(parts)]
        shapes[position] = shapely.multilinestrings(parts) if len(parts) else None
    left_out = np.flatnonzero(shapely.is_missing(shapes))
    if 0 < len(left_out) < len(shapes):
        warn(
            f"{file.name}: {counted(len(left_out), 'feature')} with no line (empty, damaged, points or "
            f"polygons) left out: {listing(left_out + 1)}."
        )
    return shapes
