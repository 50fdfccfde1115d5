"""A matrix in a table: long, with a row for each pair, or wide, with a row for each origin."""

from collections.abc import Iterator, Sequence
from itertools import chain

import pandas as pd

from spr_gis.errors import InputError
from spr_gis.inputs import headers as spelt
from spr_gis.inputs.cells import Cell
from spr_gis.inputs.layers import read_layer
from spr_gis.inputs.layout import Header
from spr_gis.inputs.limits import MAX_MATRIX_BYTES
from spr_gis.inputs.matrices import ends
from spr_gis.inputs.matrices.labels import NOWHERE, Directory
from spr_gis.inputs.matrices.long import read_long
from spr_gis.inputs.matrices.measures import cost_header, measure_headers
from spr_gis.inputs.matrices.transcript import Transcript
from spr_gis.inputs.matrices.wide import Locate, looks_wide, read_wide
from spr_gis.inputs.settings import MatrixSource
from spr_gis.inputs.sheets import Page, as_table, read_pages
from spr_gis.inputs.table import Block, as_text, clean
from spr_gis.wording import listing, suggestion

_LAYERS = (".gpkg", ".shp", ".dbf", ".geojson", ".json", ".fgb", ".gdb", ".sqlite", ".parquet")
_MAPPABLE = ("demand_id", "site_id", *spelt.MEASURES)
_CELLS_AT_ONCE = 500_000
_SAMPLE = 200


def read_transcript(source: MatrixSource, demand: Directory, sites: Directory) -> Transcript:
    for column in source.columns.keys() - _MAPPABLE:
        raise InputError(
            f"{source.file}: '{column}' is not a column that can be mapped.{suggestion(column, _MAPPABLE)} "
            f"Choose from: {', '.join(_MAPPABLE)}."
        )

    def locate(cell: Cell) -> tuple[int, int] | None:
        found = demand.find(as_text(cell)), sites.find(as_text(cell))
        return None if max(found) == NOWHERE else found

    pages = _pages(source, locate)
    top = next(page for page in pages if page.block.rows)
    if [column for column, header in source.columns.items() if header] in ([], ["demand_id"], ["site_id"]):
        titles = list(map(as_text, top.header.cells))
        is_long = len(ends.named_ends(titles[:_SAMPLE])) == 2
        if looks_wide(titles, locate) or (any(map(locate, titles[1:])) and not is_long):
            return read_wide(source, top, pages, locate)
    table = as_table(top, source.decimal)
    measured = measure_headers(table.label, table.headers, source.columns)
    if not measured:
        raise InputError(
            f"{table.label}: there is no column distance_km among: {listing(table.headers, most=20)}, and "
            "they are not the ids of places. Head the right column so, or map it to its header."
        )
    pair = ends.find_ends(
        table, source.columns, set(measured.values()), lambda cell: locate(cell) is not None
    )
    return read_long(source, chain([top], pages), table, pair, measured)


def _pages(source: MatrixSource, locate: Locate) -> Iterator[Page]:
    if source.data is not None:
        return _frame_pages(str(source.file), source.data)
    if source.file.suffix.lower() in _LAYERS:
        return _frame_pages(str(source.file), read_layer(source, "lines"))
    measures = spelt.header_score(spelt.MEASURES, source.columns.values())

    def score(cells: Sequence[Cell]) -> int:
        texts = [cell for cell in cells[:_SAMPLE] if isinstance(cell, str) and not cell[:1].isdigit()]
        long = len(ends.named_ends(texts)) + measures(cells) + (cost_header(texts) is not None)
        return 3 if long >= 2 else 2 * looks_wide(cells, locate)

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
