"""Line files of every kind as one table of lines in degrees, each with its `length_km`."""

import re
from pathlib import Path

import numpy as np
import shapely
from geopandas import GeoDataFrame

from spr_gis.arrays import Bools, Floats, Ints, Shapes
from spr_gis.errors import InputError
from spr_gis.inputs.headers import find_header, fold
from spr_gis.inputs.layers import attribute_table, declare_crs, filter_features, read_layer, to_degrees
from spr_gis.inputs.settings import LineSource
from spr_gis.network import osm
from spr_gis.network.topology import TOUCH_KM, drawn_km
from spr_gis.progress import warn
from spr_gis.wording import counted, listing


def read_lines(source: LineSource) -> GeoDataFrame:
    """The usable lines. `attrs["credit"]` names the data's makers where the format tells."""
    features, credit = _features(source)
    if not isinstance(features, GeoDataFrame):
        raise InputError(f"{source.file}: it is a table without geometry. Choose a line layer.")
    features = features.reset_index(drop=True)
    stated = _stated_km(features, source)
    shapes = _linear(features.geometry.array, source.file)
    usable = ~shapely.is_missing(shapes)
    if source.freight:
        usable &= ~_is_high_speed(features, source.file)
    if not usable.any():
        raise InputError(f"{source.file}: it holds no lines. Choose a line layer, or a wider filter.")
    attributes = features.drop(columns=[features.geometry.name, "geometry"], errors="ignore")[usable]
    lines = declare_crs(GeoDataFrame(attributes, geometry=shapes[usable], crs=features.crs), source)
    if lines.crs.is_projected:
        lines.geometry = _with_touching_vertices(np.asarray(lines.geometry.array))
    lines = to_degrees(lines, source)
    km = drawn = drawn_km(lines.geometry.array)
    if stated is not None:
        km = _checked_km(stated[usable], drawn, lines.index.to_numpy() + 1, source.file)
        _warn_of_copied_lengths(lines, km, drawn, source.file)
    own_length = [name for name in lines.columns if str(name).casefold() == "length_km"]
    lines = lines.drop(columns=own_length).assign(length_km=km).reset_index(drop=True)
    lines.attrs["credit"] = credit
    return lines


def _features(source: LineSource) -> tuple[GeoDataFrame, str | None]:
    if isinstance(source.data, GeoDataFrame):
        return filter_features(source.data, source), None
    if source.data is not None or source.file.suffix.lower() == ".graphml":
        graph = osm.read_graphml(source.file) if source.data is None else source.data
        return filter_features(osm.graph_lines(graph, source.file), source), osm.CREDIT
    if osm.is_extract(source.file):
        return filter_features(osm.read_extract(source.file), source), osm.CREDIT
    features = read_layer(source, "lines")
    return features, features.attrs.get("credit") or (osm.CREDIT if "osm_id" in features else None)


def _linear(geometries: Shapes, file: Path) -> Shapes:
    """Each feature's lines, or None."""
    shapes = shapely.force_2d(np.asarray(geometries))
    shapes[shapely.is_empty(shapes)] = None
    kinds = shapely.GeometryType
    linear = (kinds.MISSING, kinds.LINESTRING, kinds.LINEARRING, kinds.MULTILINESTRING)
    others = np.flatnonzero(~np.isin(shapely.get_type_id(shapes), linear))
    for position in others.tolist():
        parts = shapely.get_parts(shapely.get_parts(shapes[position]))
        parts = parts[(shapely.get_dimensions(parts) == 1) & ~shapely.is_empty(parts)]
        shapes[position] = shapely.multilinestrings(parts) if len(parts) else None
    left_out = int(shapely.is_missing(shapes).sum())
    if 0 < left_out < len(shapes):
        warn(
            f"{file.name}: {counted(left_out, 'feature')} with no line (empty, points or polygons) left out."
        )
    return np.asarray(shapes)


def _is_high_speed(features: GeoDataFrame, file: Path) -> Bools:
    if "highspeed" not in features:
        raise InputError(
            f"{file}: freight drops lines whose 'highspeed' field is yes, and it has no such field. "
            "Use a filter instead, or OpenStreetMap data."
        )
    return np.asarray(features["highspeed"].astype("string").str.contains("yes", na=False), dtype=bool)


def _with_touching_vertices(shapes: Shapes) -> Shapes:
    """Give a line a vertex where an end touches it: a long segment bends away when it is reprojected."""
    parts = shapely.get_parts(shapes)
    ends = np.r_[shapely.get_point(parts, 0), shapely.get_point(parts, -1)]
    reach = TOUCH_KM * 1000
    end, line = shapely.STRtree(shapes).query(ends, predicate="dwithin", distance=reach)
    between = shapely.distance(ends[end], shapely.extract_unique_points(shapes)[line]) > reach
    order = np.argsort(line[between], kind="stable")
    touched, group = np.unique(line[between][order], return_inverse=True)
    shapes = shapes.copy()
    if len(touched):
        touching = shapely.multipoints(ends[end[between][order]], indices=group)
        shapes[touched] = shapely.snap(shapes[touched], touching, reach)
    return shapes


def _stated_km(features: GeoDataFrame, source: LineSource) -> Floats | None:
    names = [str(name) for name in features.columns if name != features.geometry.name]
    if source.length_field:
        field = find_header(str(source.file), names, source.length_field)
    elif usual := [name for name in names if re.sub(r"\W", "", fold(name)) == "lengthkm"]:
        field = usual[0]
    else:
        return None
    table = attribute_table(features[[field, features.geometry.name]], source)
    return table.amounts(table.headers[0])


def _checked_km(stated: Floats, drawn: Floats, numbers: Ints, file: Path) -> Floats:
    """Stated lengths, with the drawn length where one is missing."""
    blank = np.isnan(stated)
    if blank.any():
        warn(f"{file.name}: {counted(int(blank.sum()), 'line')} with an empty length, measured as drawn.")
    ratio = stated[~blank].sum() / drawn[~blank].sum() if drawn[~blank].any() else 1.0
    if 500 < ratio < 5000:
        raise InputError(
            f"{file}: its lengths are {ratio:,.0f} times the drawn km, so they are in metres or feet. "
            "Convert them to km, or drop the field to measure the lines as drawn."
        )
    short = stated < 0.8 * drawn - 1
    if short.any():
        warn(
            f"{file.name}: the stated length is well under the drawn length for feature "
            f"{listing(numbers[short])}. After editing a line, update its length or clear it."
        )
    return np.where(blank, drawn, stated)


def _warn_of_copied_lengths(lines: GeoDataFrame, km: Floats, drawn: Floats, file: Path) -> None:
    """Splitting a line in a GIS gives both halves the whole line's attributes."""
    long = np.flatnonzero(km > 1.3 * drawn + 1)
    shapes = lines.geometry.array[long]
    one, other = long[shapely.STRtree(shapes).query(shapes, "touches")]
    halves = np.unique(one[(km[one] == km[other]) & (drawn[one] + drawn[other] <= 1.02 * km[one])])
    if len(halves):
        warn(
            f"{file.name}: the features {listing(lines.index[halves] + 1)} meet, and each states a length "
            "that would do for both. After splitting a line, update its length or clear it."
        )
