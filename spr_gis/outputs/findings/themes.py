"""A layer described once, and drawn alike in QGIS and on the web map."""

from dataclasses import dataclass
from typing import Literal

from geopandas import GeoDataFrame

# The palette of Okabe and Ito, which readers with any colour vision can tell apart.
BLUE, ORANGE, GREEN, RED = "#0072B2", "#E69F00", "#009E73", "#D55E00"
SKY, PINK, YELLOW, GREY = "#56B4E9", "#CC79A7", "#F0E442", "#8A8A8A"
INK = "#22303C"
THINNEST, SMALLEST = 1.2, 7  # pixels, of a line and a point that are scaled

Shape = Literal["point", "line", "area"]


@dataclass(frozen=True)
class Symbol:
    """One legend entry: how the features of one class look."""

    label: str  # also the value of the layer's class column
    colour: str
    size: float  # a point's diameter or a line's width, in pixels
    dashed: bool = False  # for points: hollow
    labelled: bool = True
    scaled_by: str | None = None  # a column that a point's area or a line's width follows, up to `size`
    square: bool = False


@dataclass(frozen=True, eq=False)
class Theme:
    name: str  # of the GeoPackage layer
    title: str
    frame: GeoDataFrame  # in degrees
    shape: Shape
    class_column: str | None  # None: the one symbol draws everything
    symbols: tuple[Symbol, ...]  # from the top of the drawing down
    label_column: str | None = None
    tooltip: tuple[str, ...] = ()
    visible: bool = True
    by_scenario: bool = False  # shown one value of the column `scenario` at a time
    credit: str = ""
    underlay: bool = False  # it lies under other layers, and must let them show if it is put on top
