"""Tables as CSV files and as a workbook. No text is ever taken for a formula."""

import math
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from spr_gis.arrays import Floats
from spr_gis.inputs.table import inert
from spr_gis.progress import report

MOST_CELLS = 500_000  # in one sheet; the CSV files and the GeoPackage hold any size
_MOST_COLUMNS = 16_384
_NOT_IN_SHEET_NAMES = re.compile(r"[\[\]:*?/\\']")


def write_csv(path: Path, table: pd.DataFrame) -> None:
    safe = table.map(lambda value: inert(value) if isinstance(value, str) else value).rename(columns=inert)
    text = safe.to_csv(index=False, lineterminator="\n")
    path.write_text(text, encoding=_encoding(text), newline="")


def write_distances(path: Path, demand_ids: Sequence[str], site_ids: Sequence[str], km: Floats) -> None:
    """The long matrix, with every digit, so that solving from it gives the same plans."""
    sites = [_quoted(site) for site in site_ids]
    with path.open("w", encoding=_encoding("".join([*demand_ids, *site_ids])), newline="") as file:
        file.write("demand_id,site_id,distance_km\n")
        for done, (point, row) in enumerate(zip(map(_quoted, demand_ids), km, strict=True), 1):
            if done % max(MOST_CELLS // len(sites), 1) == 0:
                report(f"Writing {path.name}", done / len(km))
            pairs = zip(sites, row.tolist(), strict=True)
            file.writelines(
                [f"{point},{site},{value if value < math.inf else ''}\n" for site, value in pairs]
            )


def write_workbook(path: Path, sheets: Mapping[str, pd.DataFrame]) -> None:
    import openpyxl

    book = openpyxl.Workbook(write_only=True)
    for name, table in sheets.items():
        if table.size > MOST_CELLS or table.shape[1] > _MOST_COLUMNS:
            table = pd.DataFrame(
                {"note": ["Too large for a sheet. It is in the other files of this folder."]}
            )
        # Excel allows 31 characters, and openpyxl adds a number to a name that repeats.
        _fill(book.create_sheet(_NOT_IN_SHEET_NAMES.sub("_", name)[:29]), table)
    book.save(path)


def _fill(sheet: Any, table: pd.DataFrame) -> None:
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    sheet.freeze_panes = "B2"
    for number, (heading, column) in enumerate(table.head(200).items(), 1):
        texts = [str(heading), *(value for value in column if isinstance(value, str))]
        width = max(sum(1 + (ord(letter) > 0x2E7F) for letter in text) for text in texts)
        sheet.column_dimensions[get_column_letter(number)].width = min(max(width + 2, 12), 60)
    headings = [_text_cell(sheet, str(heading)) for heading in table.columns]
    for heading in headings:
        heading.font = Font(bold=True)
    sheet.append(headings)
    for row in table.itertuples(index=False):
        sheet.append([_value(sheet, value) for value in row])


def _value(sheet: Any, value: object) -> object:
    if isinstance(value, str):
        return _text_cell(sheet, value) if value else None
    if isinstance(value, np.generic):
        value = value.item()
    return None if pd.isna(value) or value == math.inf else value


def _text_cell(sheet: Any, text: str) -> Any:
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE, WriteOnlyCell

    cell = WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub("", text))
    cell.data_type = "s"
    if inert(text) != text:
        cell.quotePrefix = True  # it stays text when the reader edits the cell, too
    return cell


def _quoted(text: str) -> str:
    text = inert(text)
    return '"' + text.replace('"', '""') + '"' if re.search('[",\r\n]', text) else text


def _encoding(text: str) -> str:
    """Excel needs the byte-order mark to read UTF-8, but some programs trip on it."""
    return "utf-8" if text.isascii() else "utf-8-sig"
