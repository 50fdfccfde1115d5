"""Text files and workbooks to tables."""

from collections.abc import Generator, Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, field, replace
from pathlib import Path

from spr_gis.errors import InputError
from spr_gis.inputs import workbooks
from spr_gis.inputs.delimited import Delimited
from spr_gis.inputs.encoding import first_bytes, open_text
from spr_gis.inputs.headers import fold
from spr_gis.inputs.layout import HEADER_WITHIN, Header, Score, as_block, split_footnotes, split_header
from spr_gis.inputs.limits import MAX_SHEET_ROWS, check_file
from spr_gis.inputs.numbers import Mark
from spr_gis.inputs.settings import Source
from spr_gis.inputs.table import Block, Cell, Row, Table, as_text
from spr_gis.inputs.workbooks.grid import Grid, Sheet
from spr_gis.progress import warn
from spr_gis.wording import listing, suggestion

_SHEET_SUFFIXES = {".csv", ".tsv", ".txt", ".tab", *workbooks.SUFFIXES}


@dataclass(frozen=True)
class Page:
    """Some of a table's rows. A large text file comes as many pages."""

    label: str
    header: Header
    block: Block
    usual_decimal: Mark | None = "."
    footnotes: tuple[str, ...] = ()  # on the last page
    merged: Mapping[int, int] = field(default_factory=dict)  # column -> first row that shares the cell above


def is_sheet(path: Path) -> bool:
    # MapInfo shares .tab with tab-separated text, and keeps a .map beside it.
    return path.suffix.lower() in _SHEET_SUFFIXES and not (
        path.suffix.lower() == ".tab" and path.with_suffix(".map").exists()
    )


def read_sheet(source: Source, score: Score, most_bytes: int, most_rows: int = MAX_SHEET_ROWS) -> Table:
    """The table under the row with the best score."""
    rows: list[int] = []
    cells: list[Cell] = []
    with closing(read_pages(source, score, most_bytes, most_rows)) as pages:
        for page in pages:
            rows += page.block.rows
            cells += page.block.cells
            if len(rows) > most_rows:
                raise InputError(
                    f"{page.label}: it has more rows than the limit of {most_rows:,}. "
                    "Merge close neighbours, or study one region at a time."
                )
    return as_table(replace(page, block=Block(rows, cells)), source.decimal)


def read_pages(
    source: Source, score: Score, most_bytes: int, most_rows: int = MAX_SHEET_ROWS
) -> Generator[Page, None, None]:
    """At least one page. A workbook is read only a little past `most_rows`."""
    path = source.file
    check_file(path, most_bytes)
    if source.where:
        raise InputError(f"{path}: a filter works on GIS layers only. Delete the unwanted rows instead.")
    start = first_bytes(path)
    if workbooks.is_workbook(start) or path.suffix.lower() in (".xlsx", ".xlsm", ".ods"):
        with workbooks.open_workbook(path) as sheets:
            name = _choose_sheet(source, sheets, score)
            grid = sheets[name](most_rows + 3 * HEADER_WITHIN)
        pages = iter([_workbook_page(f"{path} (sheet {name})", name, grid, score)])
    elif start.lstrip(b"\xef\xbb\xbf \r\n\t").lower().startswith((b"<html", b"<!doc", b"<?xml", b"<table")):
        raise InputError(
            f"{path}: this is a web page, or XML. Open it in a spreadsheet, and save it as xlsx."
        )
    else:
        pages = _text_pages(source, score)
    count = 0
    for page in pages:
        count += len(page.block.rows)
        yield page
    if not count:
        raise InputError(
            f"{page.label}: no rows follow the header in row {page.header.row}. Add a row for each item."
        )


def as_table(page: Page, decimal: Mark | None) -> Table:
    width = len(page.header.cells)
    columns: dict[str, Sequence[Cell]] = {}
    merged = {}
    for position, title in enumerate(page.header.cells):
        cells = list(page.block.cells[position::width])
        if title == "" and cells.count("") == len(cells):
            continue
        name = as_text(title) or f"column {position + 1}"
        if name in columns:
            raise InputError(
                f"{page.label}, row {page.header.row}: two columns are headed '{name}'. Rename one."
            )
        columns[name] = cells
        if position in page.merged:
            merged[name] = page.merged[position]
    return Table(
        page.label,
        columns,
        page.block.rows,
        decimal=decimal,
        usual_decimal=page.usual_decimal,
        notes=(*page.header.titles, *page.footnotes),
        merged=merged,
    )


def _text_pages(source: Source, score: Score) -> Iterator[Page]:
    label = str(source.file)
    with open_text(source.file, source.encoding) as file:
        text = Delimited(source.file, file, score, HEADER_WITHIN)
        usual: Mark | None = None if text.delimiter in ";\t" else "."
        header, rows = split_header(label, text.top, score)
        for batch in text.rest(len(header.cells), header.cells[0]):
            if isinstance(batch, Block) or len(rows) > HEADER_WITHIN:
                yield Page(label, header, as_block(label, header, rows, delimited=True), usual)
                rows = []
            if isinstance(batch, Block):
                yield Page(label, header, batch, usual)
            else:
                rows += batch
    rows, footnotes = split_footnotes(label, rows)
    yield Page(label, header, as_block(label, header, rows, delimited=True), usual, footnotes)


def _workbook_page(label: str, name: str, grid: Grid, score: Score) -> Page:
    header, rows = split_header(label, grid.rows, score)
    rows, footnotes = split_footnotes(label, rows)
    width = max([len(header.cells), *(len(cells) for _, cells in rows)])
    rows = [row for row in rows if row[1] != header.cells]
    header = replace(header, cells=(header.cells + [""] * width)[:width], titles=(*header.titles, name))
    merged = _spread_merged_cells(grid, rows, width)
    if hidden := [number for number, _ in rows if number in grid.hidden]:
        warn(
            f"{label}: hidden or filtered rows count like the others ({listing(hidden)}). "
            "Delete those that should not."
        )
    return Page(label, header, as_block(label, header, rows, delimited=False), ".", footnotes, merged)


def _spread_merged_cells(grid: Grid, rows: list[Row], width: int) -> dict[int, int]:
    """Give a merged cell's value to all that it covers, as a reader would."""
    by_number = dict(rows)
    merged: dict[int, int] = {}
    for top, left, bottom, right in sorted(grid.merges):
        if left >= len(by_number.get(top, ())) or (value := by_number[top][left]) == "":
            continue
        for number in by_number.keys() & range(top, bottom + 1):
            cells = by_number[number]
            cells += [""] * (width - len(cells))
            for column in range(left, min(right + 1, width)):
                cells[column] = value
                if number > top:
                    merged[column] = min(number, merged.get(column, number))
    return merged


def _choose_sheet(source: Source, sheets: Mapping[str, Sheet], score: Score) -> str:
    if source.layer:
        names = [name for name in sheets if fold(name) == fold(source.layer)]
        if not names:
            raise InputError(
                f"{source.file}: there is no sheet '{source.layer}'.{suggestion(source.layer, sheets)} "
                f"The sheets are: {listing(sheets)}."
            )
        return names[0]
    names = list(sheets)
    if len(names) > 1:
        scores = [
            max((score(cells) for _, cells in sheets[n](HEADER_WITHIN).rows), default=-1) for n in names
        ]
        names = [name for name, own in zip(names, scores, strict=True) if own >= min(2, max(scores))]
    if len(names) != 1:
        raise InputError(f"{source.file}: choose a sheet, by setting layer to one of: {listing(names)}.")
    return names[0]
