"""Excel 97-2003 workbooks, through xlrd: calamine reads their errors as blanks, and hides no row."""

import io
from functools import partial
from typing import Any

from spr_gis.inputs.workbooks.grid import Grid, Merge, Sheet, filled_rows, zero_padded


def sheets(content: bytes) -> dict[str, Sheet]:
    import xlrd

    book = xlrd.open_workbook(
        file_contents=content, formatting_info=True, ragged_rows=True, logfile=io.StringIO()
    )
    return {sheet.name: partial(_grid, sheet) for sheet in book.sheets() if not sheet.visibility}


def _grid(sheet: Any, most_rows: int) -> Grid:
    used = [row for row in range(sheet.nrows) if set(sheet.row_values(row)) - {""}][:most_rows]
    return Grid(
        filled_rows((row + 1, (_value(cell, sheet.book) for cell in sheet.row(row))) for row in used),
        [Merge(top + 1, left, bottom, right - 1) for top, bottom, left, right in sheet.merged_cells],
        {row + 1 for row, shape in sheet.rowinfo_map.items() if shape.hidden},
    )


def _value(cell: Any, book: Any) -> object:
    import xlrd

    match cell.ctype:
        case xlrd.XL_CELL_NUMBER:
            number_format = book.format_map.get(book.xf_list[cell.xf_index].format_key)
            return zero_padded(cell.value, (number_format and number_format.format_str) or "")
        case xlrd.XL_CELL_DATE:
            return xlrd.xldate_as_datetime(cell.value, book.datemode)
        case xlrd.XL_CELL_BOOLEAN:
            return bool(cell.value)
        case xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code[cell.value]
        case xlrd.XL_CELL_TEXT if not cell.value and book.user_name in ("", "None"):
            return "=…"  # xlwt names no author, and calculates no formula
    return cell.value
