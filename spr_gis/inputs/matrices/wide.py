"""A matrix with a row for each origin and a column for each destination."""

import re
from collections.abc import Callable, Iterator, Sequence
from itertools import chain

import numpy as np

from spr_gis.errors import InputError
from spr_gis.inputs import headers as spelt
from spr_gis.inputs.cells import Cell
from spr_gis.inputs.matrices.figures import Figures
from spr_gis.inputs.matrices.measures import settle_units
from spr_gis.inputs.matrices.transcript import Entries, Labels, Transcript
from spr_gis.inputs.settings import MatrixSource
from spr_gis.inputs.sheets import Page
from spr_gis.inputs.table import as_text
from spr_gis.inputs.units import LENGTH
from spr_gis.progress import note

Locate = Callable[[Cell], tuple[int, int] | None]  # the demand point and the site that a label means

_SAMPLE = 200
_SITES_DOWN = re.compile(r"(?i)\W*(sites?|depots?|facilit|candidates?|候选|储备)")
_is_a_label = spelt.header_score({"id": spelt.DEMAND["id"], "name": spelt.PLACE["name"]}, ["site_id"])


def looks_wide(cells: Sequence[Cell], locate: Locate) -> bool:
    across = [cell for cell in cells[1:] if cell != ""]
    sample = across[:: len(across) // _SAMPLE + 1]
    places = sum(locate(cell) is not None for cell in sample)
    return 2 * places > len(sample) or places > 2


def read_wide(source: MatrixSource, top: Page, pages: Iterator[Page], locate: Locate) -> Transcript:
    origins, destinations = Labels(""), Labels("")
    figures, entries = Figures(source.decimal), []
    titles = list(map(as_text, top.header.cells))
    across = [k for k, title in enumerate(titles) if k and locate(title)]
    down = _label_column(
        source, top, [k for k in range(len(titles)) if k not in set(across[:_SAMPLE])][:_SAMPLE], locate
    )
    # Whether a column of no place may be passed over is settled once all the labels are known.
    others = [
        title for title in titles[down + 1 :] if title and not locate(title) and not _is_a_label([title])
    ]
    heads = [titles[k] for k in across]
    used = destinations.codes(heads + others, [0] * len(heads + others))[: len(across)]
    for page in chain([top], pages):
        cells, rows = page.block.cells, page.block.rows
        wanted = np.array(cells, dtype=object).reshape(len(rows), len(titles))[:, across].ravel().tolist()
        values = figures.read(page, wanted, heads).reshape(len(rows), len(across))
        entries.append(
            Entries(rows, origins.codes(cells[down :: len(titles)], rows)[:, None], used, [values])
        )
    notes = (*page.header.titles, *page.footnotes)
    (measure,) = settle_units(page.label, source, {LENGTH: titles[down] or titles[0]}, (), notes).values()

    def announce(backwards: bool) -> None:
        rows, columns = ("demand points", "sites")[:: -1 if backwards else 1]
        unit = measure.unit.name if measure.unit else "km"
        note(f"{source.file.name}: read {rows} down and {columns} across, in {unit}.")

    sites_down = "site_id" in source.columns or (not source.columns and bool(_SITES_DOWN.match(titles[down])))
    return Transcript(page.label, origins, destinations, [measure], True, entries, announce, sites_down)


def _label_column(source: MatrixSource, top: Page, spare: list[int], locate: Locate) -> int:
    """The first, unless it only numbers the rows and a later one is headed as ids or names."""
    titles = list(map(as_text, top.header.cells))
    if mapped := source.columns.get("demand_id") or source.columns.get("site_id"):
        return titles.index(spelt.find_header(top.label, titles, mapped))
    places = {
        k: [locate(cell) for cell in top.block.cells[k :: len(titles)][:_SAMPLE]]
        for k in spare
        if not locate(titles[k]) and _is_a_label([titles[k]])
    }
    best, *others = [k for k, found in places.items() if any(found)] or [0]
    for other in others:
        for row, one, two in zip(top.block.rows, places[best], places[other], strict=False):
            if one and two and not any(a == b >= 0 for a, b in zip(one, two, strict=True)):
                raise InputError(
                    f"{top.label}, row {row}: '{titles[best]}' and '{titles[other]}' are two different "
                    "places. Correct one, or map demand_id to the column that counts."
                )
    return best
