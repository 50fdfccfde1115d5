"""A table's cells, each able to say where it came from."""

import re
import unicodedata
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from spr_gis.arrays import Floats, first
from spr_gis.errors import InputError
from spr_gis.inputs.cells import Cell as Cell
from spr_gis.inputs.cells import Misread, first_mark, read_numbers
from spr_gis.inputs.numbers import Mark

Row = tuple[int, list[Cell]]  # with the number that the user's own program gives it

_INVISIBLE = re.compile("[\u200b\u200e\u200f\u2060\ufeff\x00-\x08\x0b\x0c\x0e-\x1f]")
_HALF_PAIR = re.compile("[\ud800-\udfff]")  # has no UTF-8, so a data frame cannot hold it
_FORMULA = re.compile(r"[=@\t\r]|[+-](?![\d.]*$)")
_EVIDENCE_ROWS = 2_000


def clean(text: str) -> str:
    """Text without stray spaces and invisible characters, with accents composed."""
    if text.isascii() and text.isprintable():
        return text.strip()
    visible = _HALF_PAIR.sub("\ufffd", _INVISIBLE.sub("", text))
    return unicodedata.normalize("NFC", visible.replace("\xa0", " ")).strip()


def inert(text: str) -> str:
    """Text for a CSV file: with a leading apostrophe where a spreadsheet would run it as a formula."""
    return f"'{text}" if _FORMULA.match(text) else text


def as_text(cell: Cell) -> str:
    if isinstance(cell, str):
        return cell
    return str(int(cell)) if cell % 1 == 0 else repr(cell)


class Block(NamedTuple):
    """Rows of equal width, with their cells in one run."""

    rows: Sequence[int]
    cells: Sequence[Cell]


@dataclass(frozen=True, eq=False)
class Table:
    label: str
    columns: dict[str, Sequence[Cell]]  # by header
    rows: Sequence[int]  # as the user's own program numbers them
    row_word: str = "row"
    decimal: Mark | None = None  # when the user stated it
    usual_decimal: Mark | None = "."  # None where the format is common under either mark
    names: Sequence[str] = ()  # for rows whose numbers a user cannot see
    notes: Sequence[str] = ()  # titles and footnotes, which may state a unit
    merged: Mapping[str, int] = field(default_factory=dict)  # the first row that shares the cell above it
    coordinates: Collection[str] = ()  # such columns are pasted in with their points, whatever the locale

    @property
    def headers(self) -> list[str]:
        return list(self.columns)

    def error(self, position: int, message: str) -> InputError:
        name = f" ({self.names[position]})" if self.names and self.names[position] else ""
        return InputError(f"{self.label}, {self.row_word} {self.rows[position]}{name}: {message}")

    def only(self, positions: Sequence[int]) -> "Table":
        def some(values: Sequence[Any]) -> list[Any]:
            return [values[position] for position in positions]

        columns: dict[str, Sequence[Cell]] = {header: some(cells) for header, cells in self.columns.items()}
        return replace(self, columns=columns, rows=some(self.rows), names=self.names and some(self.names))

    def texts(self, header: str) -> list[str]:
        return [as_text(cell) for cell in self.columns[header]]

    def filled_texts(self, header: str) -> list[str]:
        texts = self.texts(header)
        if "" in texts:
            raise self._blank(texts.index(""), header)
        return texts

    def numbers(self, header: str) -> Floats:
        """A column as numbers, NaN where it is blank."""
        cells = self.columns[header]
        try:
            return read_numbers(cells, self.decimal, self.usual_decimal, lambda: self._mark_elsewhere)
        except Misread as fault:
            raise self.error(
                fault.position, f"'{header}' is '{cells[fault.position]}', {fault.why}"
            ) from None

    def amounts(self, header: str, *, required: bool = False) -> Floats:
        """A column of numbers that cannot be negative."""
        values = self.numbers(header)
        if (position := first(values < 0)) is not None:
            raise self.error(position, f"'{header}' is negative ({values[position]:g}). Give 0 or more.")
        if required and np.isnan(values).any():
            raise self._blank(int(np.isnan(values).argmax()), header)
        return values

    def _blank(self, position: int, header: str) -> InputError:
        return self.error(position, f"'{header}' is empty. Fill it in, or delete the {self.row_word}.")

    @cached_property
    def _mark_elsewhere(self) -> Mark | None:
        marks = {
            mark
            for header, cells in self.columns.items()
            if (mark := first_mark(cells[:_EVIDENCE_ROWS]))
            and (mark == "," or self.usual_decimal or header not in self.coordinates)
        }
        return marks.pop() if len(marks) == 1 else None
