"""What a table says of the unit of a column of stock: in its header, a column of units, a title or a note."""

import re
from collections.abc import Collection
from pathlib import Path
from typing import NamedTuple

import numpy as np

from spr_gis.arrays import Floats
from spr_gis.errors import InputError
from spr_gis.inputs.headers import PLACE, fold, header_key, header_score
from spr_gis.inputs.table import Table
from spr_gis.inputs.units import (
    MONEY,
    STOCKS,
    Unit,
    named_unit,
    split_unit,
    unit_in,
    units_in_notes,
    unread_unit,
)
from spr_gis.progress import note, warn

_UNIT_HEADER = re.compile(r"(.*?)(?:units?|uom|(?:计量)?单位)")
_is_a_label = header_score(PLACE)
_MULTIPLE_WORD = re.compile(r"(?i)\b(ten|hundred|thousand|million|billion)s?\b|[十百千万亿]|10\^")
_HARMLESS = re.compile(
    r"(?i)\b(min|max)\w*|\b(lower|upper|limit|bound|at|least|most|est\w*|approx\w*|forecast|planned|design\w*"
    r"|total|net|gross|working|required|fy)\b|最.|.限|[预估设]计|[\d\W_年]"
)


class Stock(NamedTuple):
    header: str
    unit: Unit | None
    remark: str = ""  # what the header has in brackets, where that may be a unit that we do not know


class Price(NamedTuple):
    header: str
    money: Unit | None
    per: Unit | None  # of stock
    basis: str  # all that follows "per", understood or not


def price_in(header: str) -> Price:
    money, *per = re.split(r"(?i)[/／每]|[ _]per[ _]", header.replace("(", " (").rstrip(")）]"), maxsplit=1)
    stated = unit_in(re.sub(r"[(（\[]", ",", money), MONEY) or unit_in(header, MONEY)
    basis = re.split(r"[(（\[]", "".join(per))[0].strip(" _")
    return Price(header, stated, named_unit(basis, STOCKS), "" if basis.casefold() == "unit" else basis)


def read_price(table: Table, header: str) -> Price:
    price = price_in(header)
    return price._replace(money=price.money or _unit_in_notes(table, header, MONEY)[0])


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
    unit, clause = (unit, "") if unit else _unit_in_notes(table, header, STOCKS)
    if clause:
        note(f"{Path(table.label).name}: '{header}' takes its unit from '{clause.strip()}'.")
    bracketed = " ".join(re.findall(r"[(（\[](.*?)[)）\]]", header))
    if unit and not clause and (rest := _MULTIPLE_WORD.search(split_unit(header, STOCKS)[0])):
        raise InputError(
            f"{table.label}: '{header}' names both '{rest[0]}' and '{unit.name}'. Write its unit in one "
            "piece, as in 10^4 t."
        )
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


def _unit_in_notes(table: Table, header: str, kinds: Collection[str]) -> tuple[Unit | None, str]:
    """With its clause. One that names this column counts first, and one on another not at all."""

    def names(clause: str, column: str) -> bool:
        return any(
            fold(word) in fold(clause) for word in re.findall(r"[A-Za-z]{4,}|[^\W\dA-Za-z_]{2,}", column)
        )

    others = [other for other in table.headers if other != header and not _is_a_label([other])]
    stated = units_in_notes(table.notes, kinds)
    own = {unit: clause for unit, clause in stated.items() if names(clause, header)}
    general = {unit: clause for unit, clause in stated.items() if not any(names(clause, h) for h in others)}
    if len(units := own or general) > 1:
        first, second, *_ = units
        raise InputError(
            f"{table.label}: its title and notes name both {first.name} and {second.name}. Put the unit "
            f"of '{header}' in its header, as in '{header} ({first.name})'."
        )
    if not units and kinds is STOCKS and (unread := unread_unit(table.notes)):
        warn(f"{table.label}: the unit in '{unread}' is not understood. Put it in the header '{header}'.")
    return next(iter(units.items()), (None, ""))
