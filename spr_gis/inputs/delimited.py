"""CSV and TSV text as rows, a batch at a time, so that a file of any size takes little memory."""

import csv
import re
from collections.abc import Callable, Iterator, Sequence
from itertools import chain, islice
from pathlib import Path
from typing import TextIO

from spr_gis.errors import InputError
from spr_gis.inputs.table import Block, Cell, Row, clean
from spr_gis.progress import report

_DELIMITERS = ",;\t|，"
_BYTES_AT_ONCE = 4_000_000
_LAST_LINES = 60  # these may be footnotes
_LONGEST_CELL = 50_000_000  # a polygon as text
_TIDY = bytes([*range(ord("!"), ord("~") + 1), ord("\n")])


class Delimited:
    """Rows are numbered as a spreadsheet would show them."""

    def __init__(self, path: Path, file: TextIO, score: Callable[[Sequence[Cell]], int], top: int) -> None:
        self._path, self._file, self._number = path, file, 0
        self._lines = list(islice(file, top + _LAST_LINES))
        self.delimiter = max(_DELIMITERS, key=lambda candidate: _fit(self._lines[:top], candidate, score))
        csv.field_size_limit(max(csv.field_size_limit(), _LONGEST_CELL))
        self.top = self._rows(top)

    def rest(self, width: int, first_header: Cell) -> Iterator[Block | list[Row]]:
        """A block where the rows are plain and whole. The last rows never come as one."""
        size, done = self._path.stat().st_size, 0
        while more := self._file.readlines(_BYTES_AT_ONCE):
            if done:
                report(f"Reading {self._path.name}", min(done / size, 1))
            done += _BYTES_AT_ONCE
            self._lines += more
            if (count := len(self._lines) - _LAST_LINES) > 0:
                yield self._block(count, width, first_header) or self._rows(count)
        yield self._rows(len(self._lines))

    def _block(self, count: int, width: int, first_header: Cell) -> Block | None:
        """Splitting many lines at once is several times as quick as the csv module."""
        text = "".join(self._lines[:count])
        if '"' in text:
            return None
        cells = text.replace("\n", f"{self.delimiter}\n{self.delimiter}").split(self.delimiter)[:-1]
        if len(cells) != count * (width + 1) or cells[width :: width + 1].count("\n") != count:
            return None
        del cells[width :: width + 1]
        if text.encode().translate(None, _TIDY + self.delimiter.encode()):
            cells = list(map(clean, cells))
        if not {"", first_header}.isdisjoint(cells[::width]):
            return None
        del self._lines[:count]
        self._number += count
        return Block(range(self._number - count + 1, self._number + 1), cells)

    def _rows(self, count: int) -> list[Row]:
        """The rows in the next `count` lines, and in as many more as a quoted cell runs on."""
        # Stray spaces after a closing quote would fail the strict reading that finds unclosed quotes.
        stray = re.compile(rf'(?<!")" +(?={re.escape(self.delimiter)} *"|$)')
        lines = (stray.sub('"', line) if '" ' in line else line for line in chain(self._lines, self._file))
        reader = csv.reader(lines, delimiter=self.delimiter, skipinitialspace=True, strict=True)
        rows: list[Row] = []
        try:
            while reader.line_num < count and (written := next(reader, None)) is not None:
                self._number += 1
                if any(cells := list(map(clean, written))):
                    rows.append((self._number, list(cells)))
        except csv.Error:
            raise InputError(
                f"{self._path}, row {self._number + 1}: a quotation mark is not closed, or text follows it. "
                'Put the whole cell in quotes, and double any " inside it.'
            ) from None
        del self._lines[: reader.line_num]
        return rows


def _fit(lines: list[str], delimiter: str, score: Callable[[Sequence[Cell]], int]) -> tuple[int, int]:
    """How well a delimiter splits the top of the file: by headers recognised, then by cells."""
    rows = (line.split(delimiter) for line in lines)
    return max(((score([cell.strip(' "\n') for cell in row]), len(row)) for row in rows), default=(0, 0))
