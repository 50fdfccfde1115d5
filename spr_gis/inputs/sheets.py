"""CSV, TSV and xlsx files to tables: find the delimiter, the sheet and the header row."""

import csv
import io
import re
import warnings
import zipfile
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing
from itertools import islice, zip_longest
from pathlib import Path
from typing import Any

from spr_gis.errors import InputError
from spr_gis.inputs.encoding import read_text
from spr_gis.inputs.headers import fold, header_key
from spr_gis.inputs.limits import check_bytes, check_file
from spr_gis.inputs.numbers import Mark
from spr_gis.inputs.settings import Source
from spr_gis.inputs.table import Cell, Table, as_text, clean
from spr_gis.wording import listing, suggestion

Row = tuple[int, list[Cell]]

_WORKBOOKS = {".xlsx", ".xlsm"}
_OTHER_WORKBOOKS = {".xls", ".xlsb", ".ods", ".et", ".numbers"}
_SHEET_SUFFIXES = {".csv", ".tsv", ".txt", ".tab", *_WORKBOOKS, *_OTHER_WORKBOOKS}
_DELIMITERS = ",;\t|，"
_HEADER_WITHIN = 50
_UNIT_CELL = re.compile(
    r"(?i)[(（\[]\D.*[)）\]]|[-—/°]?|deg(rees?)?|k?m|[km]?t|tonnes|度|万?[吨元]|公里|千米"
)
_XML_BULK = 5  # unpacked, a workbook is about this many times the size of the same table as CSV


def is_sheet(path: Path) -> bool:
    # MapInfo shares .tab with tab-separated text, and keeps a .map beside it.
    return path.suffix.lower() in _SHEET_SUFFIXES and not (
        path.suffix.lower() == ".tab" and path.with_suffix(".map").exists()
    )


def read_sheet(source: Source, known: set[str], most_bytes: int) -> Table:
    """The table under the row that holds most of the `known` header keys."""
    path = source.file
    check_file(path, most_bytes)
    if source.where:
        raise InputError(f"{path}: a filter works on GIS layers only. Delete the unwanted rows instead.")
    if path.suffix.lower() in _OTHER_WORKBOOKS:
        raise InputError(f"{path}: this kind of workbook cannot be read. Save it as xlsx or CSV.")
    if path.suffix.lower() in _WORKBOOKS or zipfile.is_zipfile(path):
        name, rows = _choose_sheet(source, _read_workbook(path, most_bytes), known)
        return _tabulate(f"{path} (sheet {name})", rows, known, source.decimal, ".")
    text = read_text(path, source.encoding)
    delimiter = max(_DELIMITERS, key=lambda candidate: _fit(text, candidate, known))
    rows = list(_split(path, text, delimiter))
    return _tabulate(str(path), rows, known, source.decimal, None if delimiter in ";\t" else ".")


def _recognised(cells: Iterable[Cell], known: set[str]) -> int:
    return len({header_key(as_text(cell)) for cell in cells} & known)


def _fit(text: str, delimiter: str, known: set[str]) -> tuple[int, int]:
    """How well a delimiter splits the top of the file: by headers recognised, then by cells."""
    top = [line.split(delimiter) for line in islice(io.StringIO(text[:1_000_000], None), _HEADER_WITHIN)]
    return max(
        ((_recognised((c.strip(' "\n') for c in row), known), len(row)) for row in top), default=(0, 0)
    )


def _split(path: Path, text: str, delimiter: str) -> Iterator[Row]:
    # Spaces after a closing quote are stray, but would fail the strict reading that finds unclosed quotes.
    text = re.sub(rf'(?<!")" +(?={re.escape(delimiter)}(?: *")|\r|\n|$)', '"', text)
    reader = csv.reader(
        io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True, strict=True
    )
    number = 0
    try:
        for number, cells in enumerate(reader, 1):
            yield number, [clean(cell) for cell in cells]
    except csv.Error:
        raise InputError(
            f"{path}, row {number + 1}: a quotation mark is not closed, or text follows it. "
            'Put the whole cell in quotes, and double any " inside it.'
        ) from None


def _read_workbook(path: Path, most_bytes: int) -> dict[str, list[Row]]:
    """The rows of each visible sheet."""
    import openpyxl

    try:
        with zipfile.ZipFile(path) as archive:
            check_bytes(path, sum(item.file_size for item in archive.infolist()), _XML_BULK * most_bytes)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which are not read
            formulas, values = (
                openpyxl.load_workbook(io.BytesIO(path.read_bytes()), read_only=True, data_only=saved)
                for saved in (False, True)
            )
            with closing(formulas), closing(values):
                visible = (sheet for sheet in values.worksheets if sheet.sheet_state == "visible")
                return {sheet.title: list(_sheet_rows(sheet, formulas[sheet.title])) for sheet in visible}
    except InputError:
        raise
    except Exception:  # noqa: BLE001 - openpyxl has no error class of its own for a damaged file
        raise InputError(
            f"{path}: the workbook is damaged, locked or has a password. Save it again as plain xlsx or CSV."
        ) from None


def _sheet_rows(values: Any, formulas: Any) -> Iterator[Row]:
    # Some programs record a wrong extent, which would cut the table short.
    values.reset_dimensions()
    formulas.reset_dimensions()
    for number, rows in enumerate(zip(values.iter_rows(), formulas.iter_rows(), strict=True), 1):
        yield number, [_workbook_cell(*cells) for cells in zip(*rows, strict=True)]


def _workbook_cell(saved: Any, written: Any) -> Cell:
    value = saved.value
    if value is None:
        # A formula that was never calculated must not pass for a blank.
        return str(written.value) if written.data_type == "f" and saved.data_type == "n" else ""
    if isinstance(value, bool) or not isinstance(value, int | float):
        return clean(str(value))
    if re.fullmatch("00+", saved.number_format or "") and value == int(value):
        return f"{int(value):0{len(saved.number_format)}}"  # 7 shown as 007
    return value


def _choose_sheet(source: Source, sheets: dict[str, list[Row]], known: set[str]) -> tuple[str, list[Row]]:
    if source.layer:
        names = [name for name in sheets if fold(name) == fold(source.layer)]
        if not names:
            raise InputError(
                f"{source.file}: there is no sheet '{source.layer}'.{suggestion(source.layer, sheets)} "
                f"The sheets are: {listing(sheets)}."
            )
        return names[0], sheets[names[0]]
    scores = {
        name: max((_recognised(cells, known) for _, cells in rows[:_HEADER_WITHIN]), default=-1)
        for name, rows in sheets.items()
    }
    names = [name for name, score in scores.items() if score >= min(2, max(scores.values()))]
    if len(names) != 1:
        raise InputError(f"{source.file}: choose a sheet, by setting layer to one of: {listing(names)}.")
    return names[0], sheets[names[0]]


def _tabulate(
    label: str, rows: Sequence[Row], known: set[str], decimal: Mark | None, usual_decimal: Mark | None
) -> Table:
    rows = [row for row in rows if any(cell != "" for cell in row[1])]
    if not rows:
        raise InputError(f"{label}: there is nothing in it. Give a header row and a row for each item.")
    top = range(min(len(rows), _HEADER_WITHIN))
    start = max(top, key=lambda k: (_recognised(rows[k][1], known), sum(c != "" for c in rows[k][1]) > 1))
    header_row, header = rows[start]
    body = [row for row in rows[start + 1 :] if row[1] != header]  # printed tables repeat their header
    if start and _is_upper_tier(rows[start - 1][1], header, known):
        header = _merged(rows[start - 1][1], header)
    elif body and _is_lower_tier(header, body[0][1], known):
        header = _merged(header, body.pop(0)[1])
    if body and _is_units(body[0][1]):
        units = (as_text(cell).strip("()（）[]-—/") for cell in body.pop(0)[1])
        header = [
            f"{title} ({unit})" if unit else title for title, unit in zip_longest(header, units, fillvalue="")
        ]
    if not body:
        raise InputError(f"{label}: no rows follow the header in row {header_row}. Add a row for each item.")
    _check_widths(label, len(header), body)
    columns: dict[str, Sequence[Cell]] = {}
    for position, (title, *cells) in enumerate(zip_longest(header, *(row for _, row in body), fillvalue="")):
        if title == "" and not any(cell != "" for cell in cells):
            continue
        name = as_text(title) or f"column {position + 1}"
        if name in columns:
            raise InputError(f"{label}, row {header_row}: two columns are headed '{name}'. Rename one.")
        columns[name] = cells
    return Table(label, columns, [number for number, _ in body], decimal=decimal, usual_decimal=usual_decimal)


def _is_upper_tier(above: list[Cell], header: list[Cell], known: set[str]) -> bool:
    """Cells that are merged across two header rows have their text in the upper one."""
    over_blanks = (top for top, cell in zip_longest(above, header, fillvalue="") if cell == "")
    return sum(cell != "" for cell in above) > 1 and _recognised(over_blanks, known) > 0


def _is_lower_tier(header: list[Cell], below: list[Cell], known: set[str]) -> bool:
    """Such as 经度 and 纬度 under 坐标."""
    return below[0] == "" and _recognised(below, known) >= 2 and "" in header


def _merged(upper: list[Cell], lower: list[Cell]) -> list[Cell]:
    return [top if cell == "" else cell for top, cell in zip_longest(upper, lower, fillvalue="")]


def _is_units(cells: list[Cell]) -> bool:
    return all(_UNIT_CELL.fullmatch(as_text(cell)) for cell in cells)


def _check_widths(label: str, width: int, body: Sequence[Row]) -> None:
    """A stray delimiter shifts the cells after it into the wrong columns."""
    usual = Counter(len(cells) for _, cells in body).most_common(1)[0][0]
    for number, cells in body:
        if len(cells) > width and (len(cells) != usual or any(cell != "" for cell in cells[width:])):
            raise InputError(
                f"{label}, row {number}: it has {len(cells)} cells under {width} headers. Give every column "
                "a header, and put quotes round any name or number that holds the delimiter."
            )
