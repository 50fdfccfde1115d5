"""What changed in the network itself, as a sentence and as layers."""

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame
from scipy.spatial import KDTree

from spr_gis.network.changes import changed_lines
from spr_gis.network.geodesy import coordinates, in_space
from spr_gis.outputs.findings.backdrop import Extent
from spr_gis.outputs.findings.themes import GREEN, ORANGE, PINK, Symbol, Theme
from spr_gis.wording import figure, series

_COLOURS = {"removed": PINK, "added": GREEN, "altered": ORANGE}
_MOST_MARKS, _MARKS_ACROSS, _LONGEST_MARKED = 50, 16, 2000


def network_findings(
    old: GeoDataFrame | None, new: GeoDataFrame | None, *places: GeoDataFrame, also: tuple[str, ...] = ()
) -> tuple[tuple[str, ...], tuple[Theme, ...]]:
    """A change is told by the nearest of the `places`."""
    if old is None or new is None:
        return (), ()
    changes = changed_lines(old, new, also)
    if changes is None:
        return ("The two networks share too few lines for their differences to be drawn.",), ()
    if changes.empty:
        return (), ()
    middles = shapely.line_interpolate_point(changes.geometry.array, 0.5, normalized=True)
    known = pd.concat([table[["name", "geometry"]] for table in places], ignore_index=True)
    nearest = KDTree(in_space(coordinates(known))).query(in_space(shapely.get_coordinates(middles)))[1]
    changes = changes.assign(near=known["name"].to_numpy()[nearest], symbol="Line " + changes["change"])
    told = (
        f"{figure(some['length_km'].sum(), 3)} km of line {kind}, near "
        f"{series(some['near'].unique(), most=3)}"
        for kind in _COLOURS
        if len(some := changes[changes["change"] == kind])
    )
    facts = ("near", "length_km")
    lines = tuple(Symbol(f"Line {kind}", colour, 6) for kind, colour in _COLOURS.items())
    # A closure may be too short to see on the map of a country.
    rings = tuple(
        Symbol(f"Line {kind}", colour, 28, dashed=True, square=True) for kind, colour in _COLOURS.items()
    )
    marks = changes.set_geometry(np.asarray(middles), crs=changes.crs)
    near = Extent.of([np.asarray(known.geometry.array)]).span / _MARKS_ACROSS
    marks = marks.loc[_spaced(marks.head(_LONGEST_MARKED), near)]
    return (f"In the network, as drawn: {'; '.join(told)}.",), (
        Theme(
            "network_change_marks",
            "Where the network changed",
            marks,
            "point",
            "symbol",
            rings,
            tooltip=facts,
        ),
        Theme(
            "network_changes", "Changed lines", changes, "line", "symbol", lines, tooltip=facts, underlay=True
        ),
    )


def _spaced(marks: GeoDataFrame, degrees: float) -> list[int]:
    """The rows that lie apart from every earlier one of their kind."""
    kept: list[int] = []
    for row, (kind, point) in enumerate(zip(marks["change"], marks.geometry, strict=True)):
        if len(kept) == _MOST_MARKS:
            break
        if not any(
            marks["change"].iat[k] == kind and marks.geometry.iat[k].distance(point) < degrees for k in kept
        ):
            kept.append(row)
    return kept
