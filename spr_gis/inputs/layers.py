"""GIS layers in any format that GDAL reads, and their coordinate systems."""

import io
import warnings
import zipfile
from functools import cache
from pathlib import Path
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd
import pyogrio
import pyproj
import shapely
from geopandas import GeoDataFrame
from pyogrio.errors import DataLayerError, DataSourceError

from spr_gis.arrays import Shapes
from spr_gis.bundled import LAND
from spr_gis.errors import InputError
from spr_gis.inputs import geojson, geoparquet, shapefiles
from spr_gis.inputs.datasets import Dataset, find_datasets
from spr_gis.inputs.encoding import detect_encoding
from spr_gis.inputs.limits import MAX_LAYER_BYTES, MAX_LINES, MAX_PLACES, check_count, check_file
from spr_gis.inputs.settings import Source
from spr_gis.inputs.table import Cell, Table, clean
from spr_gis.progress import warn
from spr_gis.wording import counted, listing, suggestion

WGS84 = "EPSG:4326"
Kind = Literal["lines", "places"]

_TYPES = {"lines": ("Line", "Curve"), "places": ("Point", "Polygon", "Surface")}
_MOST = {"lines": MAX_LINES, "places": MAX_PLACES}
_KML = (".kml", ".kmz")


class _Layer(NamedTuple):
    dataset: Dataset
    name: str
    geometry_type: str | None


def read_layer(source: Source, kind: Kind) -> GeoDataFrame:
    """The features that `source` names, in their own coordinate system. Only lines keep their heights.

    `attrs["credit"]` is the layer's metadata item of that name, or else a description with a © in it.
    """
    check_file(source.file, MAX_LAYER_BYTES)
    if source.file.suffix.lower() in geoparquet.SUFFIXES:
        features = filter_features(geoparquet.read_geoparquet(source.file), source)
        check_count(source.file, len(features), _MOST[kind], kind)
    else:
        features = _read_with_gdal(source, kind)
    if kind == "places" and isinstance(features, GeoDataFrame):
        features.geometry = features.force_2d()
    return features


@cache
def land() -> Shapes:
    """The bundled outline of the world's land."""
    return np.asarray(pyogrio.read_dataframe(LAND).geometry.array)


def filter_features(frame: GeoDataFrame, source: Source) -> GeoDataFrame:
    """Apply the source's filter to features that did not come through GDAL."""
    if not source.where:
        return frame
    package = io.BytesIO()
    pyogrio.write_dataframe(frame, package, driver="GPKG", layer="features")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # GDAL remarks that a file in memory has no .gpkg ending
        return _select(source, package.getvalue(), "features")


def declare_crs(frame: GeoDataFrame, source: Source) -> GeoDataFrame:
    """The frame with a coordinate system that its numbers can be in."""
    if source.crs:
        frame = frame.set_crs(parse_crs(source), allow_override=True)
    west, south, east, north = frame.total_bounds
    like_degrees = west >= -360 and east <= 360 and south >= -90 and north <= 90
    if frame.crs is None or frame.crs.is_engineering or frame.crs.name.startswith("Undefined"):
        # A drawing's own grid is small numbers too, and tends to start at its origin.
        if not like_degrees or (min(abs(west), abs(south)) == 0 and max(east - west, north - south) > 20):
            raise InputError(
                f"{source.file}: it has no coordinate system (CRS), and coordinates that reach "
                f"({east:,.0f}, {north:,.0f}) do not tell which it is. Set crs, for example to EPSG:32650."
            )
        warn(f"{source.file.name} has no coordinate system; it was read as longitude and latitude.")
        return frame.set_crs(WGS84, allow_override=True)
    if frame.crs.is_geographic and not like_degrees:
        swapped = max(abs(west), abs(east)) <= 90 and max(abs(south), abs(north)) <= 180
        remedy = (
            "Latitude and longitude look swapped; swap them."
            if swapped
            else "If they are projected, set crs."
        )
        raise InputError(
            f"{source.file}: its CRS is in degrees, but its coordinates reach "
            f"({east:,.0f}, {north:,.0f}). {remedy}"
        )
    return frame


def to_degrees(frame: GeoDataFrame, source: Source) -> GeoDataFrame:
    try:
        converted = frame.to_crs(WGS84)
    except pyproj.exceptions.ProjError:
        converted = None
    if converted is None or not np.isfinite(shapely.get_coordinates(converted.geometry.array)).all():
        raise InputError(
            f"{source.file}: its coordinates are not valid in {frame.crs.name}. Set crs to the right system."
        )
    return converted


def parse_crs(source: Source) -> pyproj.CRS:
    try:
        return pyproj.CRS.from_user_input(source.crs)
    except pyproj.exceptions.CRSError:
        raise InputError(
            f"{source.file}: '{source.crs}' is not a coordinate system. Give a code such as EPSG:32650."
        ) from None


def attribute_table(frame: pd.DataFrame, source: Source) -> Table:
    """A layer's or a data frame's attributes, to be checked like a spreadsheet's."""
    spatial = isinstance(frame, GeoDataFrame)
    attributes = frame.drop(columns=frame.geometry.name) if spatial else frame
    if attributes.columns.has_duplicates:
        raise InputError(f"{source.file}: two columns have the same name. Rename one.")
    return Table(
        str(source.file),
        {
            clean(str(name)): [_cell(value) for value in column.tolist()]
            for name, column in attributes.items()
        },
        range(1, len(frame) + 1),
        row_word="feature" if spatial else "row",
        decimal=source.decimal,
    )


def _cell(value: object) -> Cell:
    if pd.isna(value) is True:
        return ""
    if isinstance(value, int | float) and not isinstance(value, bool) and abs(value) != np.inf:
        return value
    return clean(str(value))


def _read_with_gdal(source: Source, kind: Kind) -> GeoDataFrame:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # GDAL's remarks on dropped measures and format versions
            frames = [_read(source, layer, kind) for layer in _choose(source, kind)]
    except (DataSourceError, DataLayerError, UnicodeError, zipfile.BadZipFile, OSError) as error:
        raise InputError(
            f"{source.file}: it cannot be read as a GIS layer ({str(error).split(';')[0]}). "
            "Check that it opens in QGIS, and save it from there as a GeoPackage."
        ) from None
    features = pd.concat(frames, ignore_index=True)
    features.attrs["credit"] = frames[0].attrs.get("credit")
    return features


def _choose(source: Source, kind: Kind) -> list[_Layer]:
    layers = [
        _Layer(dataset, name, geometry_type)
        for dataset in find_datasets(source.file)
        for name, geometry_type in pyogrio.list_layers(dataset.address)
        if name != "layer_styles"
    ]
    names = [layer.name for layer in layers]
    if source.layer:
        fitting = [layer for layer in layers if layer.name.casefold() == source.layer.casefold()]
        if not fitting:
            raise InputError(
                f"{source.file}: there is no layer '{source.layer}'.{suggestion(source.layer, names)} "
                f"The layers are: {listing(names, most=20)}."
            )
    else:
        types = (*_TYPES[kind], "Unknown", "Collection")
        fitting = [layer for layer in layers if any(word in (layer.geometry_type or "") for word in types)]
    fitting = fitting or layers
    if not fitting:
        raise InputError(f"{source.file}: it holds no layer. Choose a file with {kind}.")
    # A KML file's folders come as layers, but they are one drawing.
    if len(fitting) > 1 and source.file.suffix.lower() not in _KML:
        raise InputError(
            f"{source.file}: it has several layers. Set layer to one of: "
            f"{listing((layer.name for layer in fitting), most=20)}."
        )
    return fitting


def _read(source: Source, layer: _Layer, kind: Kind) -> GeoDataFrame:
    address: str | bytes = layer.dataset.address
    name: str | None = layer.name
    expected = None
    if layer.dataset.suffix in geojson.SUFFIXES:
        mended, expected = geojson.inspect_geojson(layer.dataset, source)
        address, name = (mended, None) if mended else (address, name)
    elif layer.dataset.suffix == ".shp":
        shapefiles.check_records(layer.dataset, source)
    encoding = _encoding(source, layer)
    info = pyogrio.read_info(address, layer=name, encoding=encoding, force_feature_count=expected is not None)
    if not source.where:
        check_count(source.file, info["features"], _MOST[kind], kind)
    frame = _select(source, address, name, encoding)
    lost = max(expected or 0, info["features"]) - (info["features"] if source.where else len(frame))
    if lost > 0:
        warn(
            f"{source.file.name}: {counted(lost, 'feature')} left out, as damaged or marked deleted. "
            "Check the layer in QGIS, and save it again."
        )
    metadata = info["layer_metadata"] or {}
    description = metadata.get("DESCRIPTION", "")
    frame.attrs["credit"] = metadata.get("credit") or (description if "©" in description else None)
    return frame


def _encoding(source: Source, layer: _Layer) -> str | None:
    """The setting is for text that is not UTF-8 and does not say what it is; one flag covers every file."""
    dataset = layer.dataset
    if dataset.suffix == ".shp":
        return shapefiles.table_encoding(dataset, source)
    if dataset.suffix == ".csv":
        try:
            dataset.read().decode("utf-8")
        except UnicodeDecodeError:
            return source.encoding or detect_encoding(dataset.read(), source.file)
        return "UTF-8"
    if source.encoding and dataset.suffix not in geojson.SUFFIXES:
        try:
            pyogrio.read_dataframe(dataset.address, layer=layer.name, encoding="UTF-8", read_geometry=False)
        except UnicodeDecodeError:
            return source.encoding
    return None


def _select(
    source: Source, dataset: str | bytes, name: str | None, encoding: str | None = None
) -> GeoDataFrame:
    try:
        frame = pyogrio.read_dataframe(
            dataset, layer=name, where=source.where, encoding=encoding, on_invalid="fix"
        )
    except (ValueError, DataLayerError):
        if not source.where:
            raise
        fields = pyogrio.read_info(dataset, layer=name)["fields"]
        raise InputError(
            f"{source.file}: the filter {source.where} is not valid. Write it like kind = 'rail', "
            f"with the fields: {listing(fields, most=20)}."
        ) from None
    if source.where and frame.empty and source.file.suffix.lower() not in _KML:
        raise InputError(f"{source.file}: no feature passes the filter {source.where}. Check its values.")
    return frame


def has_layer(file: Path, name: str) -> bool:
    try:
        return name in pyogrio.list_layers(file)[:, 0]
    except DataSourceError:
        return False
