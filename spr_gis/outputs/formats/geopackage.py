"""Themes and tables as a GeoPackage that QGIS opens already styled."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import pandas as pd
import pyogrio
from geopandas import GeoDataFrame
from pyogrio.errors import DataLayerError, DataSourceError

from spr_gis.outputs.findings.figures import plain
from spr_gis.outputs.findings.plans import free_name
from spr_gis.outputs.findings.themes import Theme
from spr_gis.outputs.formats import qml
from spr_gis.outputs.formats.characters import encodable, encodable_table

_EMPTY_TYPES = {"point": "Point", "line": "LineString", "area": "Polygon"}
_RESERVED = ("fid", "geom")


def write_geopackage(
    path: Path,
    themes: Sequence[Theme],
    tables: Mapping[str, pd.DataFrame],
    *,
    shown: str | None = None,
    note: str = "",
) -> None:
    """A theme whose places have no coordinates becomes a table. `path` must not exist yet."""
    styles = []
    for theme in themes:
        metadata = {"DESCRIPTION": theme.credit or note, "credit": theme.credit}
        metadata = {key: encodable(text) for key, text in metadata.items() if text}
        if len(theme.frame) and theme.frame.geometry.isna().all():
            _write(path, theme.name, plain(theme.frame), layer_metadata=metadata)
            continue
        kind = None if len(theme.frame) else _EMPTY_TYPES[theme.shape]
        _write(path, theme.name, theme.frame, layer_metadata=metadata, geometry_type=kind)
        styles.append(_style_row(theme, shown))
    for name, table in tables.items():
        _write(path, name, table)
    if styles:
        _write(path, "layer_styles", pd.DataFrame(styles), layer_options={"FID": "id"})


def _style_row(theme: Theme, shown: str | None) -> dict[str, object]:
    return {
        "f_table_catalog": "",
        "f_table_schema": "",  # QGIS matches the empty text, and not NULL
        "f_table_name": theme.name,
        "f_geometry_column": "geom",
        "styleName": theme.name,
        "styleQML": qml.style(theme, shown),
        "styleSLD": "",
        "useAsDefault": True,
        "description": theme.title,
        "owner": "",
        "ui": "",
        "update_time": pd.Timestamp.now("UTC").floor("s"),
    }


def _write(path: Path, layer: str, frame: pd.DataFrame, **options: object) -> None:
    try:
        # The GDAL in older QGIS warns about any later version.
        pyogrio.write_dataframe(
            _storable(frame), path, layer=layer, driver="GPKG", dataset_options={"VERSION": "1.2"}, **options
        )
    except (DataSourceError, DataLayerError) as error:
        # GDAL tells of a full disk in SQL, or not at all. Growing the spoilt file shows the cause.
        with path.open("ab") as file:
            file.write(bytes(2**20))
        raise OSError(str(error)) from error


def _storable(frame: pd.DataFrame) -> pd.DataFrame:
    """SQLite ignores the letter case of column names, and keeps two of them for itself."""
    frame = encodable_table(frame)
    names: list[str] = []
    for column in frame.columns:
        names.append(free_name(str(column), [*_RESERVED, *names]))
    renamed = frame.set_axis(names, axis=1)
    return renamed.set_geometry(frame.geometry.name) if isinstance(frame, GeoDataFrame) else renamed
