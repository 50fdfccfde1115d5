"""Flows between places: `from`, `to` and `amount`."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from spr_gis.arrays import Floats
from spr_gis.errors import InputError
from spr_gis.inputs import headers as spelt
from spr_gis.inputs.limits import MAX_TABLE_BYTES
from spr_gis.inputs.settings import Source
from spr_gis.inputs.sheets import read_sheet
from spr_gis.progress import warn
from spr_gis.wording import listing


def read_flows(source: Source, ids: Sequence[str]) -> tuple[Floats, Floats]:
    """What flows into and out of each of these places."""
    table = read_sheet(source, spelt.header_score(spelt.FLOWS, source.columns.values()), MAX_TABLE_BYTES)
    headers = spelt.match_headers(table.label, table.headers, spelt.FLOWS, source.columns)
    if len(headers) < len(spelt.FLOWS):
        raise InputError(
            f"{table.label}: flows need the columns from, to, amount; it has {listing(table.headers)}. "
            "Rename or map them."
        )
    amounts = pd.Series(table.amounts(headers["amount"], required=True))
    starts, stops = (np.array(table.filled_texts(headers[end])) for end in ("from", "to"))
    if outside := sorted({*starts, *stops} - set(ids)):
        warn(f"{source.file.name}: {listing(outside)}: not the id of a site, so taken as outside the study.")
    amounts = amounts.where(starts != stops, 0.0)
    inflow, outflow = (amounts.groupby(end).sum().reindex(ids, fill_value=0.0) for end in (stops, starts))
    return inflow.to_numpy(), outflow.to_numpy()
