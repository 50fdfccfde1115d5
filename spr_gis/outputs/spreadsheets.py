"""Tables as CSV files and as a workbook. No text is ever taken for a formula."""

import io
import math
import re
import tempfile
import threading
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from pydantic import TypeAdapter

from spr_gis.arrays import Floats
from spr_gis.inputs.table import inert
from spr_gis.outputs.characters import encodable, encodable_table, for_xml, shortened
from spr_gis.progress import report

MOST_CELLS = 500_000  # in one sheet; the CSV files and the GeoPackage hold any size
_MOST_COLUMNS = 16_384
_MOST_CHARACTERS = 32_767
_TOO_LARGE = "Too large for a sheet. It is in the other files of this folder."
_ESCAPE = re.compile("_(?=x[0-9A-Fa-f]{4}_)")  # Excel would read _x0041_ as A
_SCRATCH_LOCK = threading.Lock()
_NOT_IN_SHEET_NAMES = re.compile(r"[\[\]:*?/\\']")


def write_csv(path: Path, table: pd.DataFrame) -> None:
    table = encodable_table(table)
    safe = table.map(lambda value: inert(value) if isinstance(value, str) else value).rename(columns=inert)
    text = safe.to_csv(index=False, lineterminator="\n")
    path.write_text(text, encoding=_encoding(text), newline="")


def write_distances(
    path: Path, demand_ids: Sequence[str], site_ids: Sequence[str], tables: Mapping[str, Floats | None]
) -> None:
    """The long matrix, with every digit, so that solving from it gives the same plans. One row at a time."""
    # Ten times as quick as repr, and as exact. It writes null where there is no route.
    as_json = TypeAdapter(list[float]).dump_json
    step = 2 * len(tables) + 1
    pieces = [b"", b"", *[b"", b","] * (len(tables) - 1), b""] * len(site_ids)
    pieces[1::step] = [f",{_quoted(site)},".encode() for site in site_ids]
    with path.open("wb") as file:
        header = ",".join(["demand_id", "site_id", *tables])
        file.write(header.encode(_encoding("".join([*demand_ids, *site_ids]))))
        for row, point in enumerate(demand_ids):
            if (row + 1) % max(MOST_CELLS // len(site_ids), 1) == 0:
                report(f"Writing {path.name}", (row + 1) / len(demand_ids))
            pieces[0::step] = [f"\n{_quoted(point)}".encode()] * len(site_ids)
            for k, table in enumerate(tables.values(), 1):
                if table is not None:
                    pieces[2 * k :: step] = (
                        as_json(table[row].tolist())[1:-1].replace(b"null", b"").split(b",")
                    )
            file.write(b"".join(pieces))
        file.write(b"\n")


def write_workbook(path: Path, sheets: Mapping[str, pd.DataFrame]) -> None:
    import openpyxl

    book, archive = openpyxl.Workbook(write_only=True), io.BytesIO()
    try:
        for name, table in sheets.items():
            if table.size > MOST_CELLS or table.shape[1] > _MOST_COLUMNS:
                table = pd.DataFrame({"note": [_TOO_LARGE]})
            # Excel allows 31 characters, and openpyxl adds a number to a name that repeats.
            title = shortened(_NOT_IN_SHEET_NAMES.sub("_", for_xml(name)), 29)
            _fill(book.create_sheet(title), table, path.parent)
        book.save(archive)
    except BaseException as error:
        _abandon(book)
        if type(error).__name__ == "SerialisationError":  # a full disk, where lxml is installed
            raise OSError(str(error)) from error
        raise
    path.write_bytes(archive.getbuffer())


def _abandon(book: Any) -> None:
    """openpyxl would finish its sheets when they are collected, and print a traceback for each."""
    for sheet in book:
        for stream in (sheet._rows, sheet._writer):
            with suppress(Exception):
                stream.close()


@contextmanager
def _scratch_in(folder: Path) -> Iterator[None]:
    """So openpyxl's scratch files are on the disk that messages name, and a killed run's are cleared."""
    with _SCRATCH_LOCK:
        usual, tempfile.tempdir = tempfile.tempdir, str(folder)
        try:
            yield
        finally:
            tempfile.tempdir = usual


def _fill(sheet: Any, table: pd.DataFrame, scratch: Path) -> None:
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    sheet.freeze_panes = "B2"
    for number, (heading, column) in enumerate(table.head(200).items(), 1):
        texts = [str(heading), *(value for value in column if isinstance(value, str))]
        width = max(sum(1 + (ord(letter) > 0x2E7F) for letter in text[:60]) for text in texts)
        sheet.column_dimensions[get_column_letter(number)].width = min(max(width + 2, 12), 60)
    headings = [_text_cell(sheet, str(heading)) for heading in table.columns]
    for heading in headings:
        heading.font = Font(bold=True)
    with _scratch_in(scratch):
        sheet.append(headings)
    for row in table.itertuples(index=False):
        sheet.append([_value(sheet, value) for value in row])


def _value(sheet: Any, value: object) -> object:
    if isinstance(value, str):
        return _text_cell(sheet, value) if value else None
    if isinstance(value, np.generic):
        value = value.item()
    return None if pd.isna(value) or value in (math.inf, -math.inf) else value


def _text_cell(sheet: Any, text: str) -> Any:
    from openpyxl.cell.cell import WriteOnlyCell

    cell = WriteOnlyCell(sheet, shortened(_ESCAPE.sub("_x005F_", for_xml(text)), _MOST_CHARACTERS))
    cell.data_type = "s"
    if inert(text) != text:
        cell.quotePrefix = True  # it stays text when the reader edits the cell, too
    return cell


def _quoted(text: str) -> str:
    text = inert(encodable(text))
    return '"' + text.replace('"', '""') + '"' if re.search('[",\r\n]', text) else text


def _encoding(text: str) -> str:
    """Excel needs the byte-order mark to read UTF-8, but some programs trip on it."""
    return "utf-8" if text.isascii() else "utf-8-sig"
