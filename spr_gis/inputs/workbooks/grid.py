"""What every kind of workbook is read into."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

from spr_gis.inputs.table import Cell, Row, clean


class Merge(NamedTuple):
    """Rows as the user numbers them, and columns from 0. Both ends are included."""

    top: int
    left: int
    bottom: int
    right: int


@dataclass(frozen=True)
class Grid:
    """An error, or a formula that was never calculated, is text here: neither may pass for a number."""

    rows: list[Row]  # those that hold anything
    merges: list[Merge] = field(default_factory=list)
    hidden: set[int] = field(default_factory=set)


Sheet = Callable[[int], Grid]  # reads at most so many rows that hold anything


def filled_rows(rows: Iterable[tuple[int, Iterable[object]]]) -> list[Row]:
    return [(number, cells) for number, values in rows if (cells := _trimmed(list(map(_cell, values))))]


def zero_padded(value: float, number_format: str) -> Cell:
    """7 that is shown as 007 is a code."""
    if re.fullmatch("00+", number_format) and value == int(value):
        return f"{int(value):0{len(number_format)}}"
    return value


def _cell(value: object) -> Cell:
    if isinstance(value, float) or type(value) is int:
        return value
    return clean(str(value))


def _trimmed(cells: list[Cell]) -> list[Cell]:
    while cells and cells[-1] == "":
        cells.pop()
    return cells
