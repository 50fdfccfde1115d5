"""Tables as an Excel workbook. No text is ever taken for a formula.

The XML is written here, since a library that makes an object of each cell takes thirty times as long.
"""

import math
import re
import zipfile
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from xml.sax.saxutils import escape, quoteattr

import numpy as np
import pandas as pd

from spr_gis.inputs.table import inert
from spr_gis.outputs.formats.characters import for_xml, shortened, text_width
from spr_gis.outputs.formats.csv_files import digits

MOST_CELLS = 500_000  # in one sheet; the CSV files and the GeoPackage hold any size
_MOST_COLUMNS = 16_384
_MOST_CHARACTERS = 32_767
_MOST_HEIGHT = 409
_PAGE_COLUMNS, _PAGE_WIDTH = 6, 19
_TOO_LARGE = "Too large for a sheet. It is in the other files of this folder."
_ESCAPE = re.compile("_(?=x[0-9A-Fa-f]{4}_)")  # Excel would read _x0041_ as A
_NOT_IN_SHEET_NAMES = re.compile(r"[\[\]:*?/\\']")

_HEAD = '<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n'
_SCHEMAS = "http://schemas.openxmlformats.org"
_MAIN = f"{_SCHEMAS}/spreadsheetml/2006/main"
_LINKS = f"{_SCHEMAS}/officeDocument/2006/relationships"
_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml"
# A cell's style is 1 if it is bold, plus 2 if it must stay text when the reader edits it, plus 4 on a page.
_STYLES = (
    f'<styleSheet xmlns="{_MAIN}"><fonts count="2">'
    + "".join(f'<font>{bold}<sz val="11"/><name val="Calibri"/></font>' for bold in ("", "<b/>"))
    + '</fonts><fills count="2"><fill><patternFill patternType="none"/></fill>'
    '<fill><patternFill patternType="gray125"/></fill></fills>'
    '<borders count="1"><border><left/><right/><top/><bottom/><diagonal/></border></borders>'
    '<cellStyleXfs count="1"><xf numFmtId="0" fontId="0" fillId="0" borderId="0"/></cellStyleXfs>'
    '<cellXfs count="8">'
    + "".join(
        f'<xf numFmtId="0" fontId="{bold}" fillId="0" borderId="0" xfId="0" applyFont="1"'
        f' quotePrefix="{text}" applyAlignment="{wraps}">'
        f'<alignment wrapText="{wraps}" {side}/></xf>'
        for wraps, side in enumerate(("", 'horizontal="left" vertical="top"'))
        for text in (0, 1)
        for bold in (0, 1)
    )
    + "</cellXfs>"
    '<cellStyles count="1"><cellStyle name="Normal" xfId="0" builtinId="0"/></cellStyles></styleSheet>'
)
_FROZEN = (
    '<sheetViews><sheetView workbookViewId="0">'
    '<pane xSplit="1" ySplit="1" topLeftCell="B2" activePane="bottomRight" state="frozen"/>'
    "</sheetView></sheetViews>"
)


class Heading(str):
    """A paragraph of a `Page`, in bold."""


Page = list[str | pd.DataFrame]  # a sheet for reading: paragraphs and small tables, from the top down


def write_workbook(path: Path, sheets: Mapping[str, pd.DataFrame | Page]) -> None:
    parts = {f"worksheets/sheet{number}.xml": "worksheet" for number in range(1, len(sheets) + 1)}
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, text in _frame(parts | {"styles.xml": "styles"}, _titles(list(sheets))).items():
            archive.writestr(name, _HEAD + text)
        for part, table in zip(parts, sheets.values(), strict=True):
            archive.writestr(
                f"xl/{part}", _HEAD + (_page(table) if isinstance(table, list) else _sheet(table))
            )


def _titles(names: list[str]) -> list[str]:
    """Excel allows 31 characters, and no two names that differ only in case."""
    titles: dict[str, str] = {}
    for name in names:
        stem = shortened(_NOT_IN_SHEET_NAMES.sub("_", for_xml(name)), 29) or "_"
        numbered = (f"{stem}{number or ''}" for number in range(len(names) + 1))
        title = next(title for title in numbered if title.casefold() not in titles)
        titles[title.casefold()] = title
    return list(titles.values())


def _frame(parts: Mapping[str, str], titles: list[str]) -> dict[str, str]:
    """All the files but the sheets. `parts` gives the kind of each file that the workbook links to."""

    def links(targets: Mapping[str, str]) -> str:
        each = (
            f'<Relationship Id="rId{number}" Type="{_LINKS}/{kind}" Target="{target}"/>'
            for number, (target, kind) in enumerate(targets.items(), 1)
        )
        return f'<Relationships xmlns="{_SCHEMAS}/package/2006/relationships">{"".join(each)}</Relationships>'

    types = "".join(
        f'<Override PartName="/xl/{part}" ContentType="{_TYPE}.{kind}+xml"/>'
        for part, kind in {"workbook.xml": "sheet.main", **parts}.items()
    )
    tabs = "".join(
        f'<sheet name={quoteattr(title)} sheetId="{k}" r:id="rId{k}"/>' for k, title in enumerate(titles, 1)
    )
    return {
        "[Content_Types].xml": f'<Types xmlns="{_SCHEMAS}/package/2006/content-types">'
        '<Default Extension="rels" ContentType="application/vnd.openxmlformats-package.relationships+xml"/>'
        f'<Default Extension="xml" ContentType="application/xml"/>{types}</Types>',
        "_rels/.rels": links({"xl/workbook.xml": "officeDocument"}),
        "xl/workbook.xml": f'<workbook xmlns="{_MAIN}" xmlns:r="{_LINKS}">'
        f"<bookViews><workbookView/></bookViews><sheets>{tabs}</sheets></workbook>",
        "xl/_rels/workbook.xml.rels": links(parts),
        "xl/styles.xml": _STYLES,
    }


def _page(blocks: Page) -> str:
    rows: list[str] = []
    merged, last = [], _letters(_PAGE_COLUMNS)

    def add(cells: Iterable[str], height: str = "") -> None:
        rows.append(f'<row r="{len(rows) + 1}"{height}>{"".join(cells)}</row>')

    for block in blocks:
        if rows and isinstance(block, Heading | pd.DataFrame):
            add([])
        if isinstance(block, str):
            # A spreadsheet does not fit a row to merged cells by itself.
            lines = math.ceil(1.08 * text_width(block) / (_PAGE_COLUMNS * _PAGE_WIDTH)) or 1
            height = f' ht="{min(15 * lines + 1, _MOST_HEIGHT)}" customHeight="1"'
            add([_text(block, bold=isinstance(block, Heading), wraps=True)], height)
            merged.append(f'<mergeCell ref="A{len(rows)}:{last}{len(rows)}"/>')
        else:
            add(_text(str(heading), bold=True, wraps=True) for heading in block.columns)
            for row in block.itertuples(index=False):
                add(
                    _cell(value).replace("<c>", '<c s="4">', 1) for value in row
                )  # numbers under their headings
    return (
        f'<worksheet xmlns="{_MAIN}"><sheetPr><pageSetUpPr fitToPage="1"/></sheetPr>'
        f'<dimension ref="A1:{last}{len(rows)}"/>'
        '<sheetViews><sheetView showGridLines="0" tabSelected="1" workbookViewId="0"/></sheetViews>'
        f'<cols><col min="1" max="{_PAGE_COLUMNS}" width="{_PAGE_WIDTH}" customWidth="1"/></cols>'
        f"<sheetData>{''.join(rows)}</sheetData><mergeCells>{''.join(merged)}</mergeCells>"
        '<pageSetup paperSize="9" fitToHeight="0"/></worksheet>'
    )


def _sheet(table: pd.DataFrame) -> str:
    if table.size > MOST_CELLS or table.shape[1] > _MOST_COLUMNS:
        table = pd.DataFrame({"note": [_TOO_LARGE]})
    headings = [str(heading) for heading in table.columns]
    # A matrix has numbers alone after its first column, and is written a row at a time.
    others = np.flatnonzero(table.dtypes != np.float64)
    mixed = [table.iloc[:, column].tolist() for column in range(others.max(initial=-1) + 1)]
    columns = [list(map(_cell, values)) for values in mixed]
    if len(mixed) < len(headings):
        columns.append(list(map(_numbers, table.iloc[:, len(mixed) :].to_numpy().tolist())))
    rows = [[_text(heading, bold=True) for heading in headings], *zip(*columns, strict=True)]
    data = "".join([f'<row r="{number}">{"".join(row)}</row>' for number, row in enumerate(rows, 1)])
    widths = "".join(_widths(headings, mixed))
    return (
        f'<worksheet xmlns="{_MAIN}"><dimension ref="A1:{_letters(max(len(headings), 1))}{len(rows)}"/>'
        f"{_FROZEN}{widths and f'<cols>{widths}</cols>'}<sheetData>{data}</sheetData></worksheet>"
    )


def _letters(column: int) -> str:
    return _letters((column - 1) // 26) + chr(ord("A") + (column - 1) % 26) if column else ""


def _widths(headings: list[str], columns: list[list[object]]) -> Iterator[str]:
    for number, heading in enumerate(headings, 1):
        values = columns[number - 1][:200] if number <= len(columns) else []
        texts = {heading, *(value[:60] for value in values if isinstance(value, str))}
        width = max(map(text_width, texts))
        yield f'<col min="{number}" max="{number}" width="{min(max(width + 2, 12), 60)}" customWidth="1"/>'


def _numbers(row: list[float]) -> str:
    return f"<c><v>{digits(row).decode().replace(',', '</v></c><c><v>')}</v></c>".replace("<v></v>", "")


def _cell(value: object) -> str:
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, str):
        return _text(value)
    if isinstance(value, bool):
        return f'<c t="b"><v>{value:d}</v></c>'
    if isinstance(value, int | float):
        return f"<c><v>{value!r}</v></c>" if math.isfinite(value) else "<c/>"
    return "<c/>" if pd.isna(value) is True else _text(str(value))


def _text(text: str, *, bold: bool = False, wraps: bool = False) -> str:
    if not text:
        return "<c/>"
    kept = escape(shortened(_ESCAPE.sub("_x005F_", for_xml(text)), _MOST_CHARACTERS), {"\r": "&#13;"})
    style = bold + 2 * (inert(text) != text) + 4 * wraps
    return f'<c t="inlineStr" s="{style}"><is><t xml:space="preserve">{kept}</t></is></c>'
