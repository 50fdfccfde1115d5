"""Files with no seal, as version 0.1.0 wrote them, known by traits that other programs do not leave."""

import re
import zipfile
from pathlib import Path

from spr_gis.outputs.saving.seals import opened

_HEAD_BYTES = 2**20
_ID = rb'(?:"(?:[^"]|"")*"|[^",\r\n]*)'
_MATRIX_HEADER = re.compile(rb"(?:\xef\xbb\xbf)?demand_id,site_id,distance_km(?:,hours)?(?:,cost)?\n")
_MATRIX_ROWS = re.compile(rb"(?:%b,%b(?:,(?:\d+\.\d+|[\d.]+e[-+]?\d+)?){1,3}\n)+" % (_ID, _ID))
_OUR_STYLE = '<qgis version="3.22.0" styleCategories='
_PAGE_TRAITS = (b"\ndrawMap(map_", b'<p class="quiet">Made with spr-gis ')
_MODEL_STARTS = {
    ".lp": rb"\\\* Source Pyomo model name=reserve_sites ",
    ".mps": rb"(?:\*.*\n)+NAME reserve_sites\s",
}


def has_our_form(path: Path) -> bool:
    suffix = path.suffix.lower()
    if suffix == ".gpkg":
        return _is_our_geopackage(path)
    if suffix == ".xlsx":
        return _is_our_workbook(path)
    if suffix == ".zip":
        with zipfile.ZipFile(path) as archive:
            entries = archive.infolist()
        return bool(entries) and all(
            entry.filename.startswith("spr_gis_qgis/") and entry.date_time[0] == 1980 for entry in entries
        )
    if suffix == ".html":
        page = path.read_bytes()
        return page.rstrip().endswith(b"</html>") and any(trait in page for trait in _PAGE_TRAITS)
    return suffix in _MODEL_STARTS and re.match(_MODEL_STARTS[suffix], _head(path)) is not None


def is_long_matrix(path: Path) -> bool:
    """Whether it begins just as we write distances. A figure that was changed by hand may not show."""
    head = _head(path)
    header = _MATRIX_HEADER.match(head)
    rows = header and _MATRIX_ROWS.match(head, header.end())
    return bool(rows and rows.end() >= (len(head) if len(head) < _HEAD_BYTES else _HEAD_BYTES // 2))


def _head(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(_HEAD_BYTES)


def _is_our_geopackage(path: Path) -> bool:
    """We write the styles last, or with no coordinates a table, and any later change bears a later date."""
    with opened(path) as database:
        dates = dict(database.execute("SELECT table_name, last_change FROM gpkg_contents ORDER BY rowid"))
        last = next(reversed(dates), None)
        tables = {name for (name,) in database.execute("SELECT name FROM sqlite_master WHERE type = 'table'")}
        unlisted = [
            name for name in tables - dates.keys() if not name.startswith(("gpkg_", "rtree_", "sqlite_"))
        ]
        if last is None or unlisted or dates[last] != max(dates.values(), key=str):
            return False
        if last == "layer_styles":
            styles = database.execute("SELECT styleQML FROM layer_styles").fetchall()
            return bool(styles) and all(str(style).startswith(_OUR_STYLE) for (style,) in styles)
        return last == "findings" or [*list(dates)[:3], last] == ["sites", "demand", "routes", "scenarios"]


def _is_our_workbook(path: Path) -> bool:
    """Every program that saves a workbook again states each sheet's dimension, which we leave out."""
    with zipfile.ZipFile(path) as book, book.open("xl/worksheets/sheet1.xml") as sheet:
        start = sheet.read(1000)
        by_openpyxl = b"<dc:creator>openpyxl<" in book.read("docProps/core.xml")
    return by_openpyxl and b'topLeftCell="B2"' in start and b"<dimension" not in start
