"""A matrix in a table: long, with a row for each pair, or wide, with a row for each origin."""

import re
from array import array
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import chain

import numpy as np
import pandas as pd

from spr_gis.arrays import Floats, first
from spr_gis.errors import InputError
from spr_gis.inputs import headers as spelt
from spr_gis.inputs.cells import Cell, Misread, first_mark, plain_numbers, read_numbers
from spr_gis.inputs.layers import read_layer
from spr_gis.inputs.layout import Header
from spr_gis.inputs.limits import MAX_MATRIX_BYTES
from spr_gis.inputs.matrices import ends
from spr_gis.inputs.matrices.labels import NOWHERE, Directory
from spr_gis.inputs.matrices.listing import Entries, Labels, Listing
from spr_gis.inputs.matrices.measures import COLUMNS, cost_header, measure_headers, settle_units
from spr_gis.inputs.numbers import Mark
from spr_gis.inputs.settings import MatrixSource
from spr_gis.inputs.sheets import Page, as_table, read_pages
from spr_gis.inputs.table import Block, as_text, clean
from spr_gis.inputs.units import LENGTH
from spr_gis.progress import note
from spr_gis.wording import listing as listed
from spr_gis.wording import suggestion

_LAYERS = (".gpkg", ".shp", ".dbf", ".geojson", ".json", ".fgb", ".gdb", ".sqlite", ".parquet")
_MAPPABLE = ("demand_id", "site_id", *spelt.MEASURES)
_NO_ROUTE = re.compile(
    r"(?i)<?null>?|none|nan?|n/a|\+?inf(inity)?|∞|[-–—/\\x×]|--|no route|unreachable|不通|无"
)
_CELLS_AT_ONCE = 500_000
_SAMPLE = 200


def read_listing(source: MatrixSource, demand: Directory, sites: Directory) -> Listing:
    for column in source.columns.keys() - _MAPPABLE:
        raise InputError(
            f"{source.file}: '{column}' is not a column that can be mapped.{suggestion(column, _MAPPABLE)} "
            f"Choose from: {', '.join(_MAPPABLE)}."
        )

    def is_place(cell: Cell) -> bool:
        return max(demand.find(as_text(cell)), sites.find(as_text(cell))) != NOWHERE

    pages = _pages(source, is_place)
    top = next(page for page in pages if page.block.rows)
    if not source.columns and _looks_wide(top.header.cells, is_place):
        return _read_wide(source, chain([top], pages), is_place)
    table = as_table(top, source.decimal)
    measured = measure_headers(table.label, table.headers, source.columns)
    if not measured and not ends.named_ends(table.headers) and not source.columns:
        return _read_wide(source, chain([top], pages), is_place)
    if not measured:
        raise InputError(
            f"{table.label}: there is no column distance_km among: {listed(table.headers, most=20)}. "
            "Head the right column so, or map it to its header."
        )
    pair = ends.find_ends(table, source.columns, set(measured.values()), is_place)
    return _read_long(source, chain([top], pages), pair, measured, table.headers)


def _pages(source: MatrixSource, is_place: ends.IsPlace) -> Iterator[Page]:
    if source.data is not None:
        return _frame_pages(str(source.file), source.data)
    if source.file.suffix.lower() in _LAYERS:
        return _frame_pages(str(source.file), read_layer(source, "lines"))
    measures = spelt.header_score(spelt.MEASURES, source.columns.values())

    def score(cells: Sequence[Cell]) -> int:
        texts = [cell for cell in cells[:_SAMPLE] if isinstance(cell, str) and not cell[:1].isdigit()]
        long = len(ends.named_ends(texts)) + measures(cells) + (cost_header(texts) is not None)
        return 3 if long >= 2 else 2 * _looks_wide(cells, is_place)

    return read_pages(source, score, MAX_MATRIX_BYTES)


def _frame_pages(label: str, frame: pd.DataFrame) -> Iterator[Page]:
    frame = pd.DataFrame(frame).select_dtypes(exclude="geometry") if hasattr(frame, "crs") else frame
    if frame.empty:
        raise InputError(f"{label}: there is nothing in it. Give a row for each pair.")
    headers = [clean(str(name)) for name in frame.columns]
    # A wide frame keeps its ids in the index, and a long one that was filtered keeps only old row numbers.
    labelled = not isinstance(frame.index, pd.RangeIndex) and (
        frame.index.nlevels > 1 or len(ends.named_ends(headers)) < 2
    )
    headers = [*(str(name or "") for name in frame.index.names if labelled), *headers]
    step = max(_CELLS_AT_ONCE // len(headers), 1)
    for start in range(0, len(frame), step):
        part = frame.iloc[start : start + step]
        part = part.reset_index(allow_duplicates=True) if labelled else part
        cells = part.to_numpy(dtype=object, na_value="").ravel().tolist()
        tidy = [cell if type(cell) in (float, int) else clean(str(cell)) for cell in cells]
        yield Page(label, Header(list(headers), 0, ()), Block(range(start + 1, start + len(part) + 1), tidy))


def _looks_wide(cells: Sequence[Cell], is_place: ends.IsPlace) -> bool:
    across = [cell for cell in cells[1:] if cell != ""]
    sample = across[:: len(across) // _SAMPLE + 1]
    return 2 * sum(map(is_place, sample)) > len(sample) or sum(map(is_place, sample)) > 2


@dataclass
class _Figures:
    """Reads a table's figures page after page, with one decimal mark."""

    mark: Mark | None

    def read(self, page: Page, cells: Sequence[Cell], headers: Sequence[str]) -> Floats:
        """`cells` run across these headers, row after row. NaN where blank."""
        self.mark = self.mark or first_mark(cells)
        read = partial(read_numbers, stated=self.mark, usual=page.usual_decimal, elsewhere=lambda: None)
        try:
            if (values := plain_numbers(cells) if self.mark == "." else None) is None:
                words = {cell for cell in cells if isinstance(cell, str) and not cell[:1].isdigit()}
                blanks: dict[Cell, str] = dict.fromkeys(filter(_NO_ROUTE.fullmatch, words), "")
                values = read([blanks.get(cell, cell) for cell in cells] if blanks else cells)
            if (position := first(values < 0)) is not None:
                raise Misread(position, "which is negative. Leave the cell empty where there is no route.")
        except Misread as fault:
            row, column = divmod(fault.position, len(headers))
            raise InputError(
                f"{page.label}, row {page.block.rows[row]}: '{headers[column]}' is "
                f"'{as_text(cells[fault.position])}', {fault.why}"
            ) from None
        return values


def _read_long(
    source: MatrixSource,
    pages: Iterator[Page],
    pair: Sequence[ends.End],
    measured: dict[str, str],
    headers: list[str],
) -> Listing:
    origins, destinations = (Labels(end.header) for end in pair)
    figures, entries = _Figures(source.decimal), []
    for page in pages:
        if not page.block.rows:
            continue
        titles = [as_text(cell) or f"column {k + 1}" for k, cell in enumerate(page.header.cells)]
        column = {
            header: page.block.cells[titles.index(header) :: len(titles)]
            for header in {*measured.values(), origins.header, destinations.header}
        }
        codes = [
            labels.codes(end.labels(column[end.header]), page.block.rows)
            for labels, end in zip((origins, destinations), pair, strict=True)
        ]
        values = [figures.read(page, column[header], [header]) for header in measured.values()]
        entries.append(
            Entries(
                _compact(page.block.rows),
                codes[0],
                codes[1],
                [np.nan_to_num(each, nan=np.inf, posinf=np.inf) for each in values],
            )
        )
    measures = settle_units(page.label, source, measured, headers, (*page.header.titles, *page.footnotes))
    kept = [measure for measure in measures if measure]
    entries = [
        each._replace(values=[v for v, m in zip(each.values, measures, strict=True) if m]) for each in entries
    ]

    def announce(backwards: bool) -> None:
        roles = dict(zip(_MAPPABLE[:2][:: -1 if backwards else 1], (end.header for end in pair), strict=True))
        units = {
            COLUMNS[measure.kind]: measure.unit for measure in kept if measure.header != COLUMNS[measure.kind]
        }
        matched = roles | {COLUMNS[measure.kind]: measure.header for measure in kept}
        if matched != dict(zip(headers, headers, strict=True)):
            spelt.show_reading(source.file.name, headers, matched, units)

    return Listing(page.label, origins, destinations, kept, False, entries, announce)


def _read_wide(source: MatrixSource, pages: Iterator[Page], is_place: ends.IsPlace) -> Listing:
    origins, destinations = Labels(""), Labels("")
    figures, entries = _Figures(source.decimal), []
    top = next(pages)
    titles = list(map(as_text, top.header.cells))
    # Whether a column of no place may be passed over is settled once all the labels are known.
    is_a_name = spelt.header_score({column: spelt.PLACE[column] for column in ("id", "name")})
    across = [k for k, title in enumerate(titles) if k and is_place(title)]
    others = [title for title in titles[1:] if title and not is_place(title) and not is_a_name([title])]
    used = destinations.codes([titles[k] for k in across] + others, [0] * (len(across) + len(others)))[
        : len(across)
    ]
    for page in chain([top], pages):
        cells, rows = page.block.cells, page.block.rows
        wanted = np.array(cells, dtype=object).reshape(len(rows), len(titles))[:, across].ravel().tolist()
        values = figures.read(page, wanted, [titles[k] for k in across]).reshape(len(rows), len(across))
        entries.append(Entries(rows, origins.codes(cells[:: len(titles)], rows)[:, None], used, [values]))
    notes = (*page.header.titles, *page.footnotes)
    measures = [each for each in settle_units(page.label, source, {LENGTH: titles[0]}, (), notes) if each]

    def announce(backwards: bool) -> None:
        down, along = ("demand points", "sites")[:: -1 if backwards else 1]
        unit = measures[0].unit.name if measures[0].unit else "km"
        note(f"{source.file.name}: read {down} down and {along} across, in {unit}.")

    return Listing(page.label, origins, destinations, measures, True, entries, announce)


def _compact(rows: Sequence[int]) -> Sequence[int]:
    return range(rows[0], rows[-1] + 1) if rows[-1] - rows[0] + 1 == len(rows) else array("i", rows)
