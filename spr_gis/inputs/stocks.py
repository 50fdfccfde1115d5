"""What a table says of the unit of a column of stock: in its header, a column of units, a title or a note."""

import re
from typing import NamedTuple

import numpy as np

from spr_gis.arrays import Floats
from spr_gis.errors import InputError
from spr_gis.inputs.headers import fold, header_key
from spr_gis.inputs.table import Table
from spr_gis.inputs.units import STOCKS, Unit, named_unit, unit_in, units_in_notes

_UNIT_HEADER = re.compile(r"(.*?)(?:units?|uom|(?:计量)?单位)")
_HARMLESS = re.compile(
    r"(?i)\b(min|max)\w*|\b(lower|upper|limit|bound|at|least|most|est\w*|approx\w*|forecast|planned|design\w*"
    r"|total|net|gross|working|required|fy)\b|最.|.限|[预估设]计|[\d\W_年]"
)


class Stock(NamedTuple):
    header: str
    unit: Unit | None
    remark: str = ""  # what the header has in brackets, where that may be a unit that we do not know


def read_stock(table: Table, header: str, amounts: Floats) -> tuple[Floats, Stock]:
    """The amounts, all in one unit, and that unit."""
    unit = unit_in(header, STOCKS)
    if by_row := _units_by_row(table, header, amounts):
        first = next(iter(by_row.values()))
        for position, own in by_row.items():
            if (own.kind, own.days) != (first.kind, first.days) or (unit and own != unit):
                raise table.error(
                    position,
                    f"'{header}' is in {own.name} here and in {(unit or first).name} above. Give all in one "
                    "unit.",
                )
        factors = [by_row.get(position, first).factor / first.factor for position in range(len(amounts))]
        return amounts * factors, Stock(header, first)
    unit = unit or _unit_in_notes(table, header)
    bracketed = " ".join(re.findall(r"[(（\[](.*?)[)）\]]", header))
    is_a_remark = unit is None and ("%" in bracketed or _HARMLESS.sub("", bracketed))
    return amounts, Stock(header, unit, bracketed if is_a_remark else "")


def _units_by_row(table: Table, header: str, amounts: Floats) -> dict[int, Unit]:
    """From a column such as `unit` or `capacity_unit`. 单位 may also be a firm, so the cells decide."""
    for other in table.headers:
        named = _UNIT_HEADER.fullmatch(fold(other))
        if other == header or not named or named[1] not in header_key(header):
            continue
        texts = table.texts(other)
        known = {
            text: named_unit(text, STOCKS) for text in list(dict.fromkeys(texts))[:20] if not text.isdigit()
        }
        if not any(known.values()):
            continue
        units = {}
        for position in np.flatnonzero(~np.isnan(amounts)).tolist():
            if not (unit := known.get(texts[position])):
                raise table.error(
                    position, f"'{other}' is '{texts[position]}'. Give a unit, such as t or m3."
                )
            units[position] = unit
        return units
    return {}


def _unit_in_notes(table: Table, header: str) -> Unit | None:
    stated = units_in_notes(table.notes, STOCKS)
    words = [fold(word) for word in re.findall(r"[^\W\d_]{2,}", header)]
    own = [unit for unit, clause in stated.items() if any(word in fold(clause) for word in words)]
    if len(units := own or list(stated)) > 1:
        raise InputError(
            f"{table.label}: its title and notes name both {units[0].name} and {units[1].name}. Put the unit "
            f"of '{header}' in its header, as in '{header} ({units[0].name})'."
        )
    return units[0] if units else None
