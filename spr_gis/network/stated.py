"""The lengths that a layer's own field gives its lines."""

import re
from dataclasses import dataclass, replace

import numpy as np
from geopandas import GeoDataFrame

from spr_gis.arrays import Bools, Floats, Ints, Shapes, first
from spr_gis.errors import InputError
from spr_gis.inputs.headers import find_header, fold
from spr_gis.inputs.layers import attribute_table
from spr_gis.inputs.mileage import length_unit
from spr_gis.inputs.settings import LineSource
from spr_gis.inputs.units import Unit
from spr_gis.progress import note, warn
from spr_gis.wording import counted, listing

_NO_FIELD = "none"
_CONNECTOR_KM = 0.02  # a line this short may well count as nothing
_MOST_ROUNDED_AWAY = 0.05  # of the drawn km


@dataclass(frozen=True, eq=False)
class StatedLengths:
    """Of the lines that state one."""

    source: LineSource
    field: str
    unit: Unit | None  # None where nothing names it, and km are taken
    values: Floats  # as they are written
    drawn_km: Floats
    shapes: Shapes
    features: Ints  # numbered from 1

    @property
    def km(self) -> Floats:
        return self.values * (self.unit.factor if self.unit else 1)


def line_lengths(
    lines: GeoDataFrame, drawn: Floats, source: LineSource
) -> tuple[Floats, StatedLengths | None]:
    """Each line's km: as stated, or else as drawn. The index of `lines` is their position in the file."""
    field = _length_field(lines, source)
    if field is None:
        if source.unit and not source.length_field:
            warn(
                f"{source.file.name}: unit is set but length_field is not, so the lines are measured as "
                "drawn."
            )
        return drawn, None
    unit = length_unit(field, source)
    factor = unit.factor if unit else 1
    if unit and factor != 1:
        note(f"{source.file.name}: '{field}' was converted from {unit.name} to km.")
    features = lines.index.to_numpy() + 1
    values = _numbers(lines, field, source)
    if (position := first(values < 0)) is not None:
        raise InputError(
            f"{source.file}, feature {features[position]}: '{field}' is negative ({values[position]:g}). If "
            "that stands for an unknown length, clear it, and the line is measured as drawn; if for a "
            f'closed line, set where to "{field} >= 0".'
        )
    blank, zero = np.isnan(values), _unfilled_zeros(values, drawn, factor)
    if blank.any():
        warn(
            f"{source.file.name}: {counted(int(blank.sum()), 'line')} with an empty length, measured as "
            "drawn."
        )
    if zero.any():
        warn(
            f"{source.file.name}: '{field}' is 0 for {drawn[zero].sum():,.1f} km of drawn line (feature "
            f"{listing(features[zero])}), so that was measured as drawn. Fill it in, or clear it."
        )
    given = ~(blank | zero)
    shapes = np.asarray(lines.geometry.array)
    stated = StatedLengths(source, field, unit, values[given], drawn[given], shapes[given], features[given])
    return np.where(given, values * factor, drawn), stated


def rounding(values: Floats) -> float:
    """The most that rounding to the decimals of these numbers can have taken from one."""
    values = values[np.isfinite(values)]
    return 0.5 * 10.0 ** -next((n for n in range(6) if np.allclose(values, values.round(n), 0, 1e-7)), 6)


def _length_field(lines: GeoDataFrame, source: LineSource) -> str | None:
    names = [str(name) for name in lines.columns if name != lines.geometry.name]
    if not source.length_field:
        return next((name for name in names if re.sub(r"\W", "", fold(name)) == "lengthkm"), None)
    if source.length_field.lower() == _NO_FIELD and source.length_field not in names:
        return None
    return find_header(str(source.file), names, source.length_field)


def _numbers(lines: GeoDataFrame, field: str, source: LineSource) -> Floats:
    if lines[field].dtype.kind in "fiu" and not np.isinf(lines[field]).any():
        return np.asarray(lines[field].to_numpy(float, na_value=np.nan))
    table = attribute_table(lines[[field, lines.geometry.name]], source)
    return replace(table, rows=(lines.index + 1).tolist()).numbers(table.headers[0])


def _unfilled_zeros(values: Floats, drawn: Floats, factor: float) -> Bools:
    """A shapefile cannot always leave a number empty, and a GIS gives a new line 0."""
    zero = (values == 0) & (drawn > _CONNECTOR_KM)
    rounded = zero & (drawn <= rounding(values) * factor)
    return np.asarray(zero if drawn[rounded].sum() > _MOST_ROUNDED_AWAY * drawn.sum() else zero & ~rounded)
