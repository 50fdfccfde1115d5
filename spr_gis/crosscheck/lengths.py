"""The lengths that lines and added links state, held against their drawing."""

import re

import numpy as np
import shapely

from spr_gis.arrays import Bools, Floats
from spr_gis.crosscheck.scale import SYMBOLS, fits_mercator, likely_unit, mercator_stretch
from spr_gis.errors import InputError
from spr_gis.inputs.units import named_unit
from spr_gis.network.network import Network
from spr_gis.network.stated import StatedLengths, rounding
from spr_gis.network.topology import drawn_km
from spr_gis.progress import warn
from spr_gis.wording import listing

_AS_DRAWN = "set length_field to none, which measures the lines as drawn"
_STAND_IN = re.compile(r"9{3,}\.?9*|1000{3,}|8{4,}|32767|65535|2147483647|4294967\.?29\d|.*e\+.*")
_LONGEST_WINDING = 10.0  # times the drawn length; a tariff may charge a short ferry as a long line
_WINDING_KM = 10.0
_SHORT = 0.8  # of the drawn length
_MEASURABLE_KM = 0.001


def check_lengths(network: Network) -> None:
    for stated in network.stated:
        if (stated.drawn_km > _MEASURABLE_KM).any() and not _is_off_as_a_whole(stated):
            _check_each(stated)
            _warn_of_copies(stated)
    _check_links(network)


def _is_off_as_a_whole(stated: StatedLengths) -> bool:
    """Refuse a field that is in another unit, or warn where km are possible too."""
    measurable = stated.drawn_km > _MEASURABLE_KM
    if _stand_ins(stated)[measurable].mean() >= 0.5:
        return False
    values, km, drawn = (array[measurable] for array in (stated.values, stated.km, stated.drawn_km))
    mercator = _mercator_km(stated)[measurable]
    ratio = km / drawn
    usual = float(np.median(ratio))
    unit = likely_unit(values, drawn)
    if unit == "miles" and np.quantile(values / drawn, 0.9) > 0.95:
        unit = None  # some are in km, so the others are stale
    actual = named_unit(SYMBOLS.get(unit or "", "km"))
    in_km = values * (actual.factor if actual else 1)
    said = f"{stated.source.file}: '{stated.field}', read as {stated.unit.name if stated.unit else 'km'},"
    said += f" is {usual:,.{0 if usual >= 100 else 2 if usual >= 0.1 else 4}f} times the drawn length"
    if fits_mercator(np.maximum(in_km, 1e-12), drawn, mercator):
        message = f"{said}, as lengths in Web Mercator {unit or 'km'} are. Unless they are real, {_AS_DRAWN}."
        is_sure = not np.allclose(in_km, km)
    elif unit == "degrees":
        message, is_sure = f"{said}, so it is in degrees or hours. To use km, {_AS_DRAWN}.", True
    elif unit and not np.allclose(in_km, km):
        remedy = f"Set unit to {SYMBOLS[unit]} (--length-unit), or {_AS_DRAWN}."
        message = f"{said}, so it looks to be in {unit}. {remedy}"
        is_sure = unit != "miles" or stated.unit is None or stated.unit.factor != 1
    elif not np.allclose(values, km) and np.quantile(np.abs(values / drawn - 1), 0.8) < 0.02:
        message = f"{said}, so it looks to be in km. Set unit to km (--length-unit), or {_AS_DRAWN}."
        is_sure = usual < 1
    elif np.quantile(ratio, 0.9) < 0.5 or np.quantile(ratio, 0.1) > 2 * _LONGEST_WINDING:
        message = f"{said}, which no railway is. Set its unit (--length-unit), or {_AS_DRAWN}."
        is_sure = len(ratio) > 2 and stated.source.unit != "km"
    else:
        return False
    if is_sure:
        raise InputError(message)
    warn(message.replace(str(stated.source.file), stated.source.file.name, 1))
    return True


def _check_each(stated: StatedLengths) -> None:
    km, drawn, file = stated.km, stated.drawn_km, stated.source.file
    long = km > _LONGEST_WINDING * drawn + _WINDING_KM
    if (stand_ins := _stand_ins(stated)).any():
        raise InputError(
            f"{file}: {_example(stated, stand_ins)}, so that is a stand-in. If it means an unknown length, "
            "clear it, and the line is measured as drawn; if a closed line, leave it out with where."
        )
    in_metres_or_feet = long & (np.abs(np.log(km / np.maximum(drawn, 1e-9) / 2000 + 1e-9)) < 0.8)
    if in_metres_or_feet.any():
        raise InputError(
            f"{file}: {_example(stated, in_metres_or_feet)}, so some lengths are in metres or feet. Give "
            f"them all one unit, or {_AS_DRAWN}."
        )
    if long.any():
        warn(f"{file.name}: {_example(stated, long)}. Unless that is meant, correct it or clear it.")
    slack = rounding(stated.values) * (stated.unit.factor if stated.unit else 1)
    short = km + slack < _SHORT * drawn
    if (km + 1 < _SHORT * drawn).any() or (drawn - km)[short].sum() > 0.01 * drawn.sum():
        warn(
            f"{file.name}: the stated length is well under the drawn length for feature "
            f"{listing(stated.features[short])}. After editing a line, update its length or clear it; and "
            "give all lengths one unit."
        )
    mercator = _mercator_km(stated)
    stretched = (mercator > 1.1 * drawn) & (np.abs(km - mercator) < 0.003 * mercator)
    if stretched.sum() >= max(3, 0.1 * len(km)) and (np.abs(km - drawn) < 0.01 * drawn).any():
        warn(
            f"{file.name}: '{stated.field}' is the length in Web Mercator, which is too long, for feature "
            f"{listing(stated.features[stretched])}. Clear it there, or {_AS_DRAWN}."
        )


def _stand_ins(stated: StatedLengths) -> Bools:
    found: Bools = stated.km > 3 * stated.drawn_km + 1
    found[found] = [bool(_STAND_IN.fullmatch(f"{value:.12g}")) for value in stated.values[found]]
    return found


def _example(stated: StatedLengths, which: Bools) -> str:
    first, *others = np.flatnonzero(which)
    alike = f" (likewise {listing(stated.features[others])})" if others else ""
    return (
        f"'{stated.field}' is {stated.values[first]:.12g} for feature {stated.features[first]}, which is "
        f"drawn {stated.drawn_km[first]:,.2f} km long{alike}"
    )


def _mercator_km(stated: StatedLengths) -> Floats:
    return stated.drawn_km * mercator_stretch(shapely.get_y(shapely.centroid(stated.shapes)))


def _warn_of_copies(stated: StatedLengths) -> None:
    """Splitting a line in a GIS gives both halves the whole line's attributes."""
    km, drawn = stated.km, stated.drawn_km
    long = np.flatnonzero(km > 1.3 * drawn + 1)
    one, other = long[shapely.STRtree(stated.shapes[long]).query(stated.shapes[long], "touches")]
    halves = np.unique(one[(km[one] == km[other]) & (drawn[one] + drawn[other] <= 1.02 * km[one])])
    if len(halves):
        warn(
            f"{stated.source.file.name}: the features {listing(stated.features[halves])} meet, and each "
            "states a length that would do for both. After splitting a line, update its length or clear it."
        )


def _check_links(network: Network) -> None:
    links = network.lines[network.file_of_line < 0]
    if links.empty:
        return
    for name, km, straight in zip(
        links["name"], links["length_km"], drawn_km(links.geometry.array), strict=True
    ):
        if km < 0.97 * straight - 0.5:
            warn(
                f"The added link '{name}' is given {km:,g} km, but its ends are {straight:,.1f} km apart in "
                "a straight line. Check its km, which are not miles or hours, and its ends."
            )
        elif km > 100 * straight + 1000:
            warn(f"The added link '{name}' is given {km:,g} km for {straight:,.1f} km. Give km, not metres.")
