"""A matrix with a row for each pair."""

from array import array
from collections.abc import Iterator, Sequence

import numpy as np

from spr_gis.arrays import Floats
from spr_gis.errors import InputError
from spr_gis.inputs import headers as spelt
from spr_gis.inputs.matrices.ends import End
from spr_gis.inputs.matrices.figures import Figures
from spr_gis.inputs.matrices.measures import COLUMNS, settle_units
from spr_gis.inputs.matrices.transcript import Entries, Labels, Measure, Transcript
from spr_gis.inputs.settings import MatrixSource
from spr_gis.inputs.sheets import Page
from spr_gis.inputs.table import Table, as_text
from spr_gis.progress import warn


def read_long(
    source: MatrixSource, pages: Iterator[Page], top: Table, pair: Sequence[End], measured: dict[str, str]
) -> Transcript:
    """`top` is the first page. The first of `measured` must be read; the others may be given up."""
    labels = [Labels(end.header) for end in pair]
    figures = Figures(source.decimal)
    values: dict[str, list[Floats]] = {kind: [] for kind in measured}
    entries = []
    for page in pages:
        if not (rows := page.block.rows):
            continue
        titles = [as_text(cell) or f"column {k + 1}" for k, cell in enumerate(page.header.cells)]
        wanted = {*measured.values(), *(end.header for end in pair)}
        column = {header: page.block.cells[titles.index(header) :: len(titles)] for header in wanted}
        origins, destinations = (
            own.codes(end.labels(column[end.header]), rows) for own, end in zip(labels, pair, strict=True)
        )
        entries.append(Entries(_compact(rows), origins, destinations, []))
        for kind in list(values):
            try:
                read = figures.read(page, column[measured[kind]], [measured[kind]])
                values[kind].append(np.nan_to_num(read, nan=np.inf, posinf=np.inf))
            except InputError as fault:
                if kind == next(iter(measured)) or COLUMNS[kind] in source.columns:
                    raise
                warn(f"{str(fault).split(', which')[0]}, so that column is not used.")
                del values[kind]
    filled = [kind for kind, parts in values.items() if any((part < np.inf).any() for part in parts)]
    found = {kind: measured[kind] for kind in filled or list(values)[:1]}
    notes = (*page.header.titles, *page.footnotes, *_units_column(top))
    settled = settle_units(page.label, source, found, top.headers, notes)
    for kind in settled:
        for each, part in zip(entries, values[kind], strict=True):
            each.values.append(part)
    measures = list(settled.values())
    return Transcript(
        page.label,
        labels[0],
        labels[1],
        measures,
        False,
        entries,
        lambda backwards: _announce(source, top.headers, pair[:: -1 if backwards else 1], measures),
    )


def _announce(source: MatrixSource, headers: list[str], pair: Sequence[End], measures: list[Measure]) -> None:
    matched = {"demand_id": pair[0].header, "site_id": pair[1].header}
    matched |= {COLUMNS[measure.kind]: measure.header for measure in measures}
    units = {COLUMNS[each.kind]: each.unit for each in measures if each.header != COLUMNS[each.kind]}
    if any(column != header for column, header in matched.items()) or set(headers) - {
        *matched,
        "distance_km",
    }:
        spelt.show_reading(source.file.name, headers, matched, units)


def _units_column(table: Table) -> list[str]:
    headers = (header for header in table.headers if spelt.fold(header) in ("unit", "units", "单位"))
    return [f"unit: {text}" for header in headers for text in set(table.texts(header)) if text]


def _compact(rows: Sequence[int]) -> Sequence[int]:
    return range(rows[0], rows[-1] + 1) if rows[-1] - rows[0] + 1 == len(rows) else array("i", rows)
