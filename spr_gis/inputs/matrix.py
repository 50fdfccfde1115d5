"""A ready-made distance matrix, long or wide."""

from collections import Counter
from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd

from spr_gis.arrays import Floats, Ints, first
from spr_gis.errors import InputError
from spr_gis.inputs import headers as spelt
from spr_gis.inputs.layers import attribute_table
from spr_gis.inputs.limits import MAX_MATRIX_BYTES
from spr_gis.inputs.settings import Source
from spr_gis.inputs.sheets import read_sheet
from spr_gis.inputs.table import Table, inert
from spr_gis.progress import warn
from spr_gis.wording import counted, listing, suggestion


def read_matrix(source: Source, demand_ids: Sequence[str], site_ids: Sequence[str]) -> Floats:
    """Kilometres from each demand point to each site; infinite where there is no route."""
    if source.data is None:
        known = spelt.known_keys(spelt.MATRIX, [*source.columns.values(), *site_ids, *demand_ids])
        table = read_sheet(source, known, MAX_MATRIX_BYTES)
    else:
        labelled = not isinstance(source.data.index, pd.RangeIndex)
        frame = source.data.replace(np.inf, np.nan)
        table = attribute_table(frame.reset_index() if labelled else frame, source)
    site_keys = {spelt.fold(site) for site in site_ids}
    wide = not source.columns and all(spelt.fold(header) in site_keys for header in table.headers[1:])
    headers = {} if wide else spelt.match_headers(table.label, table.headers, spelt.MATRIX, source.columns)
    if len(headers) == len(spelt.MATRIX):
        km = _long(table, headers, demand_ids, site_ids)
    elif len(headers) > 1:
        missing = listing(spelt.MATRIX.keys() - headers.keys())
        raise InputError(f"{table.label}: there is no column {missing}. Head it so, or map it to its header.")
    else:
        km = _wide(table, demand_ids, site_ids)
    return np.where(np.isnan(km), np.inf, km)


def _long(
    table: Table, headers: dict[str, str], demand_ids: Sequence[str], site_ids: Sequence[str]
) -> Floats:
    rows = _positions(
        table, table.filled_texts(headers["demand_id"]), demand_ids, "demand point", table.error
    )
    columns = _positions(table, table.filled_texts(headers["site_id"]), site_ids, "site", table.error)
    values = table.amounts(headers["distance_km"])
    km = np.full((len(demand_ids), len(site_ids)), np.nan)
    _, firsts = np.unique(rows * len(site_ids) + columns, return_index=True)
    km[rows[firsts], columns[firsts]] = values[firsts]
    if (
        position := first(~np.isclose(km[rows, columns], values, rtol=0, atol=0, equal_nan=True))
    ) is not None:
        raise table.error(
            position,
            f"the pair {demand_ids[rows[position]]}, {site_ids[columns[position]]} came earlier with "
            "another distance. Keep one of the two.",
        )
    unlisted = km.size - len(firsts)
    if unlisted:
        warn(f"{table.label} leaves out {counted(unlisted, 'pair')}; they are taken to have no route.")
    return km


def _wide(table: Table, demand_ids: Sequence[str], site_ids: Sequence[str]) -> Floats:
    corner, *others = table.headers
    down = table.filled_texts(corner)
    if set(others) <= set(demand_ids) and set(down) <= set(site_ids) and set(others) != set(site_ids):
        raise InputError(f"{table.label}: it has the sites down and the demand points across. Transpose it.")
    columns = _positions(
        table, others, site_ids, "site", lambda _, message: InputError(f"{table.label}, header: {message}")
    )
    rows = _positions(table, down, demand_ids, "demand point", table.error)
    if (position := first(pd.Index(rows).duplicated())) is not None:
        raise table.error(position, f"'{down[position]}' has a row already. Keep one of the two.")
    if (position := first(pd.Index(columns).duplicated())) is not None:
        raise InputError(f"{table.label}: '{others[position]}' has a column already. Keep one of the two.")
    km = np.empty((len(demand_ids), len(site_ids)))
    for column, header in zip(columns, others, strict=True):
        km[rows, column] = table.amounts(header)
    return km


def _positions(
    table: Table,
    written: Sequence[str],
    ids: Sequence[str],
    noun: str,
    error: Callable[[int, str], InputError],
) -> Ints:
    """Where each written id stands among `ids`. Case may differ, where that leaves no doubt."""
    times = Counter(id_.casefold() for id_ in ids)
    loose = {id_.casefold(): k for k, id_ in enumerate(ids) if times[id_.casefold()] == 1}
    exact = {text: k for spell in (inert, str) for k, text in enumerate(map(spell, ids))}
    found = {text: exact.get(text, loose.get(text.casefold(), -1)) for text in set(written)}
    positions = np.array([found[text] for text in written], dtype=np.intp)
    if (position := first(positions < 0)) is not None:
        text = written[position]
        padded = [id_ for id_ in ids if id_.lstrip("0") == text.lstrip("0")]
        hint = f" Did '{padded[0]}' lose or gain leading zeros?" if padded else suggestion(text, ids)
        raise error(
            position, f"'{text}' is not the id of any {noun}.{hint} Correct it, or delete its distances."
        )
    absent = np.setdiff1d(np.arange(len(ids)), positions)
    if absent.size:
        raise InputError(
            f"{table.label}: it has no distances for the {noun} {listing(ids[k] for k in absent.tolist())}. "
            "Add them, with empty cells where there is no route."
        )
    return positions
