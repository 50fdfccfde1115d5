"""OpenDocument spreadsheets. calamine reads their errors as blanks, and tells of no merged cell."""

import re
import zipfile
from collections.abc import Iterator
from functools import partial
from html import unescape
from xml.parsers import expat

from spr_gis.inputs.workbooks.grid import Grid, Merge, Sheet, filled_rows

_TABLE = re.compile(rb"<table:table\s[^>]*(?<!/)>")
_HIDDEN_STYLE = re.compile(rb'<style:style [^>]*?style:name="([^"]*)"[^>]*>\s*<[^>]*table:display="false"')
_CELLS = ("table:table-cell", "table:covered-table-cell")
_MOST_COLUMNS = 16_384
_BYTES_AT_ONCE = 100_000


def sheets(archive: zipfile.ZipFile) -> dict[str, Sheet]:
    content = archive.read("content.xml")
    tables = list(_TABLE.finditer(content))
    hidden = [
        b'table:style-name="%s"' % name for name in _HIDDEN_STYLE.findall(content, 0, tables[0].start())
    ]
    return {
        unescape(re.findall(rb'table:name="([^"]*)"', table[0])[0].decode()): partial(
            _grid, memoryview(content)[table.start() : content.index(b"</table:table>", table.end())]
        )
        for table in tables
        if not any(style in table[0] for style in hidden)
    }


def _grid(table: memoryview, most_rows: int) -> Grid:
    reader = _Reader(most_rows)
    parser = expat.ParserCreate("utf-8")
    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler = reader.start, reader.end
    parser.CharacterDataHandler = reader.text
    for start in range(0, len(table), _BYTES_AT_ONCE):
        if len(reader.rows) < most_rows:
            parser.Parse(table[start : start + _BYTES_AT_ONCE])
    return Grid(filled_rows(reader.rows[:most_rows]), reader.merges, reader.hidden)


class _Reader:
    """Runs of like rows and cells are stored once, and a run of blanks may fill the sheet."""

    def __init__(self, most_rows: int) -> None:
        self.rows: list[tuple[int, list[object]]] = []
        self.merges: list[Merge] = []
        self.hidden: set[int] = set()
        self._most_rows, self._number, self._column, self._asides = most_rows, 1, 0, 0
        self._values: list[object] = []
        self._row: dict[str, str] = {}
        self._cell: dict[str, str] = {}
        self._shown: list[str] = []

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        if _is_an_aside(tag):
            self._asides += 1
        elif tag in _CELLS:
            self._cell, self._shown = attributes, []
        elif tag == "table:table-row":
            self._row, self._values, self._column = attributes, [], 0
        elif tag in ("text:s", "text:tab", "text:line-break") or (tag == "text:p" and self._shown):
            self.text(" ")

    def text(self, text: str) -> None:
        if not self._asides:
            self._shown.append(text)

    def end(self, tag: str) -> None:
        if _is_an_aside(tag):
            self._asides -= 1
        elif tag in _CELLS:
            self._end_cell(covered=tag != _CELLS[0])
        elif tag == "table:table-row":
            repeats = int(self._row.get("table:number-rows-repeated", 1))
            for number in self._numbers(repeats) if self._values else ():
                self.rows.append((number, self._values))
                if self._row.get("table:visibility", "visible") != "visible":
                    self.hidden.add(number)
            self._number += repeats

    def _numbers(self, repeats: int) -> Iterator[int]:
        return iter(range(self._number, self._number + min(repeats, self._most_rows)))

    def _end_cell(self, *, covered: bool) -> None:
        cell = self._cell
        repeats = int(cell.get("table:number-columns-repeated", 1))
        if not covered and (value := _value(cell, "".join(self._shown).strip())) != "":
            self._values += [""] * (self._column - len(self._values)) + [value] * min(repeats, _MOST_COLUMNS)
            down, across = (
                int(cell.get(f"table:number-{way}-spanned", 1)) - 1 for way in ("rows", "columns")
            )
            if down or across:
                self.merges.append(
                    Merge(self._number, self._column, self._number + down, self._column + across)
                )
        self._column += repeats


def _is_an_aside(tag: str) -> bool:
    """A comment or a drawing, whose text is no part of the cell that it hangs on."""
    return tag == "office:annotation" or tag.startswith("draw:")


def _value(cell: dict[str, str], shown: str) -> object:
    kind = cell.get("office:value-type")
    if "table:formula" in cell and not shown and kind != "string" and cell.get("office:value", "0") == "0":
        formula = cell["table:formula"].removeprefix("of:")
        return "" if '""' in formula else formula
    if kind in ("float", "percentage", "currency") and not re.fullmatch(
        r"0\d+|TRUE|FALSE|#\D+|Err:\d+", shown
    ):
        return float(cell["office:value"])
    return shown or cell.get("office:string-value", "")
