"""A table's cells, each able to say where it came from."""

import math
import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice

import numpy as np

from spr_gis.arrays import Floats, first
from spr_gis.errors import InputError
from spr_gis.inputs.numbers import Mark, evident_mark, parse_number

Cell = str | float  # text, "" when blank; or a number that the file stores as a number

_INVISIBLE = re.compile("[\u200b\u200e\u200f\u2060\ufeff\x00-\x08\x0b\x0c\x0e-\x1f]")
_FORMULA = re.compile(r"[=@\t\r]|[+-](?![\d.]*$)")
_EVIDENCE_ROWS = 2_000


def clean(text: str) -> str:
    """Text without stray spaces and invisible characters, with accents composed."""
    if text.isascii() and text.isprintable():
        return text.strip()
    return unicodedata.normalize("NFC", _INVISIBLE.sub("", text).replace("\xa0", " ")).strip()


def inert(text: str) -> str:
    """Text for a CSV file: with a leading apostrophe where a spreadsheet would run it as a formula."""
    return f"'{text}" if _FORMULA.match(text) else text


def as_text(cell: Cell) -> str:
    if isinstance(cell, str):
        return cell
    return str(int(cell)) if cell == int(cell) else repr(cell)


@dataclass(frozen=True, eq=False)
class Table:
    label: str
    columns: dict[str, Sequence[Cell]]  # by header
    rows: Sequence[int]  # as the user's own program numbers them
    row_word: str = "row"
    decimal: Mark | None = None  # when the user stated it
    usual_decimal: Mark | None = "."  # None where the format is common under either mark
    names: Sequence[str] = ()  # for rows whose numbers a user cannot see

    @property
    def headers(self) -> list[str]:
        return list(self.columns)

    def error(self, position: int, message: str) -> InputError:
        name = f" ({self.names[position]})" if self.names and self.names[position] else ""
        return InputError(f"{self.label}, {self.row_word} {self.rows[position]}{name}: {message}")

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
        mark = self.decimal or _first_mark(cells) or self._mark_elsewhere
        return np.array([self._number(position, header, cell, mark) for position, cell in enumerate(cells)])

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
        marks = {_first_mark(islice(cells, _EVIDENCE_ROWS)) for cells in self.columns.values()} - {None}
        return marks.pop() if len(marks) == 1 else None

    def _number(self, position: int, header: str, cell: Cell, mark: Mark | None) -> float:
        if not isinstance(cell, str):
            return cell
        if not cell:
            return math.nan
        number = parse_number(cell, mark or ".")
        if number is None:
            raise self.error(position, f"'{header}' is '{cell}', {_why_no_number(cell, mark)}")
        if mark is None and number != parse_number(cell, ",") and ("," in cell or not self.usual_decimal):
            raise self.error(
                position,
                f"'{header}' is '{cell}', which is ambiguous: it may be {parse_number(cell, '.'):g} or "
                f"{parse_number(cell, ','):g}. Set decimal to '.' or ',', or drop the thousands separators.",
            )
        return number


def _first_mark(cells: Iterable[Cell]) -> Mark | None:
    return next(filter(None, (evident_mark(cell) for cell in cells if isinstance(cell, str))), None)


def _why_no_number(cell: str, mark: Mark | None) -> str:
    if evident_mark(cell):
        return f"but the decimal mark here is '{mark}'. Use one decimal mark throughout."
    return "which is not a number. Give digits alone, with no unit, or leave the cell empty."
