"""Excel workbooks, through calamine.

It reads an error as a blank and an uncalculated formula as 0, and it reads a sheet to its end. So each
sheet's XML is first cut short, and those cells are turned into text.
"""

import io
import posixpath
import re
import zipfile
from functools import partial
from pathlib import Path
from xml.etree import ElementTree

from spr_gis.errors import InputError
from spr_gis.inputs.workbooks.grid import Grid, Merge, Sheet, filled_rows, zero_padded
from spr_gis.progress import warn

WORKBOOK = "xl/workbook.xml"

_RELATIONS, _STYLES = "xl/_rels/workbook.xml.rels", "xl/styles.xml"
_VALUE_ENDS = (b"</v>", b"</is>", b"</f>")
_VALUE_END = re.compile(b"|".join(_VALUE_ENDS))
_FORMULA_CELL = re.compile(
    rb"<c\b(?P<attributes>[^>]*)>\s*<f\b[^>]*?(?:/>|>(?P<formula>[^<]*)</f>)\s*"
    rb"(?:<v\s*/>|<v\b[^>]*>(?P<saved>[^<]*)</v>)?\s*</c>"
)
_MERGE = re.compile(rb'<mergeCell [^>]*?ref="([A-Z]+)(\d+):([A-Z]+)(\d+)"')
_RAISED_RUN = re.compile(rb'(<vertAlign val="su(?:per|b)script" ?/>.{0,400}?<t[^>]*>)([^<]*)', re.DOTALL)
_RAISED = str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹")
_SCALED = re.compile(r'[0#],+($|[^0#?,])|0(\\\.|!\.|"\.")0')
_MOST_CELLS = 60_000_000  # in the box round a sheet's values, which calamine holds whole


def sheets(archive: zipfile.ZipFile, path: Path) -> dict[str, Sheet]:
    parts = {
        relation.get("Id"): posixpath.normpath(posixpath.join("/xl", relation.get("Target", "")))[1:]
        for relation in ElementTree.fromstring(archive.read(_RELATIONS))
        if relation.get("Type", "").endswith("/worksheet")
    }
    found: dict[str, Sheet] = {}
    for sheet in ElementTree.fromstring(archive.read(WORKBOOK)).iterfind(".//{*}sheet"):
        part = next((parts.get(value) for key, value in sheet.items() if key.endswith("}id")), None)
        if part and sheet.get("state", "visible") == "visible":
            name = sheet.get("name", "")
            found[name] = partial(_grid, archive, path, name, part, _unprefixed(archive.read(part)))
    return found


def _grid(archive: zipfile.ZipFile, path: Path, name: str, part: str, xml: bytes, most_rows: int) -> Grid:
    from python_calamine import CalamineWorkbook

    if not (end := _end_of_rows(xml, most_rows)):
        return Grid([])
    rows = xml[:end]
    _refuse_a_stray_cell(rows, f"{path} (sheet {name})")
    formats = _number_formats(archive)
    if any(_SCALED.search(code) and b' s="%d"' % style in rows for style, code in enumerate(formats)):
        warn(
            f"{path.name} (sheet {name}): a number format shows some cells in thousands or 万. They are read "
            "as they are stored, so check that their header's unit is that of the stored figures."
        )
    rows = _with_codes_as_text(_with_doubts_as_text(rows, archive), formats)
    package = io.BytesIO()
    with zipfile.ZipFile(package, "w") as copy:
        copy.writestr(part, _with_raised_digits(rows) + b"</sheetData></worksheet>")
        for other in archive.namelist():
            if other != part and re.fullmatch(r"(?i)(xl/)?(_rels/)?[^/]*\.(xml|rels)", other):
                copy.writestr(other, _with_raised_digits(archive.read(other)))
    package.seek(0)
    values = CalamineWorkbook.from_filelike(package).get_sheet_by_name(name).to_python(skip_empty_area=False)
    hidden = re.findall(rb'<row (?=[^>]*hidden="(?:1|true)")[^>]*?\br="(\d+)"', rows)
    return Grid(
        filled_rows((number, row) for number, row in enumerate(values, 1) if row.count("") < len(row)),
        [
            Merge(int(top), _column_number(left), int(bottom), _column_number(right))
            for left, top, right, bottom in _MERGE.findall(xml, xml.rfind(b"</sheetData>"))
        ],
        set(map(int, hidden)),
    )


def _unprefixed(xml: bytes) -> bytes:
    prefix = re.search(rb"<(\w+:)worksheet\b", xml[:1000])
    return xml.replace(b"<" + prefix[1], b"<").replace(b"</" + prefix[1], b"</") if prefix else xml


def _end_of_rows(xml: bytes, most_rows: int) -> int:
    """Where the last row with a value ends. Formatting may go on for a million rows more."""
    table_end = max(xml.rfind(b"</sheetData>"), 0)
    last = max(xml.rfind(tag, 0, table_end) for tag in _VALUE_ENDS)
    end = 0
    for _ in range(most_rows):
        if end > last or not (value := _VALUE_END.search(xml, end)):
            break
        end = xml.index(b"</row>", value.start()) + len(b"</row>")
    return end


def _refuse_a_stray_cell(rows: bytes, label: str) -> None:
    last = re.match(rb'<row [^>]*?\br="(\d+)"', rows[rows.rfind(b"<row") :])
    columns = set(re.findall(rb'<c [^>]*?\br="([A-Z]{2,3})\d+"[^>]*(?<!/)>', rows))
    widest = max(columns, key=_column_number, default=b"Z")
    if last and int(last[1]) * _column_number(widest) > _MOST_CELLS:
        raise InputError(
            f"{label}: it has values as far as row {int(last[1]):,} and column {widest.decode()}. "
            "Delete whatever stands outside the table."
        )


def _with_doubts_as_text(rows: bytes, archive: zipfile.ZipFile) -> bytes:
    """A program that cannot calculate saves its formulas with no value, or with 0."""
    rows = re.sub(rb'( t=)"e"(?=[^<>]*>)', rb'\1"str"', rows)
    if b"<f" not in rows:
        return rows
    never_calculated = re.search(rb'fullCalcOnLoad="(1|true)"', archive.read(WORKBOOK)) or (
        "xl/calcChain.xml" not in archive.namelist()
        and all(cell["saved"] in (None, b"", b"0") for cell in _FORMULA_CELL.finditer(rows))
    )

    def exposed(cell: re.Match[bytes]) -> bytes:
        unsaved = not cell["saved"] and b't="str"' not in cell["attributes"]
        if unsaved or (never_calculated and cell["saved"] == b"0"):
            return _text_cell(cell["attributes"], b"=" + (cell["formula"] or "…".encode()))
        return cell[0]

    return _FORMULA_CELL.sub(exposed, rows)


def _with_raised_digits(xml: bytes) -> bytes:
    """410 with a footnote's 1 set high is not 4101, nor 10 and a high 4 104."""
    return _RAISED_RUN.sub(lambda run: run[1] + run[2].decode().translate(_RAISED).encode(), xml)


def _number_formats(archive: zipfile.ZipFile) -> list[str]:
    """By style; empty for those that are built in."""
    if _STYLES not in archive.namelist():
        return []
    root = ElementTree.fromstring(archive.read(_STYLES))
    codes = {each.get("numFmtId"): each.get("formatCode", "") for each in root.iterfind("{*}numFmts/*")}
    return [codes.get(style.get("numFmtId"), "") for style in root.iterfind("{*}cellXfs/*")]


def _with_codes_as_text(rows: bytes, formats: list[str]) -> bytes:
    if not any(code.startswith("00") for code in formats):
        return rows

    def as_shown(cell: re.Match[bytes]) -> bytes:
        shown = zero_padded(int(cell[3]), formats[int(cell[2])])
        return _text_cell(cell[1], shown.encode()) if isinstance(shown, str) else cell[0]

    return re.sub(rb'<c((?![^>]* t="[^n])[^>]* s="(\d+)"[^>]*)><v>(\d+)</v></c>', as_shown, rows)


def _text_cell(attributes: bytes, text: bytes) -> bytes:
    return b'<c%s t="str"><v>%s</v></c>' % (re.sub(rb' t="\w+"', b"", attributes), text)


def _column_number(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**power for power, letter in enumerate(reversed(letters))) - 1
