"""A layer described once, and drawn alike in QGIS and on the web map."""

from dataclasses import dataclass

from geopandas import GeoDataFrame


@dataclass(frozen=True)
class Symbol:
    """One legend entry: how the features of one class look."""

    label: str  # also the value of the layer's class column
    colour: str
    size: float  # a point's diameter or a line's width, in pixels
    dashed: bool = False  # for points: hollow


@dataclass(frozen=True, eq=False)
class Theme:
    name: str  # of the GeoPackage layer
    title: str
    frame: GeoDataFrame  # points or lines, in degrees
    class_column: str
    symbols: tuple[Symbol, ...]
    label_column: str | None = None
    tooltip: tuple[str, ...] = ()
    visible: bool = True
