"""Numbers, headings and short tables as a reader sees them."""

import math
from collections.abc import Mapping
from numbers import Integral, Real

import numpy as np
import pandas as pd

from spr_gis.inputs.settings import About
from spr_gis.outputs.findings.measure import PLAIN_KM, Measure
from spr_gis.wording import figure

MOST_ROWS = 10


def cell(value: object) -> str:
    if value is None or value is pd.NA or (isinstance(value, float) and math.isnan(value)):
        return "–"
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if isinstance(value, Integral):
        return f"{int(value):,}"
    if isinstance(value, Real):
        return "none" if math.isinf(value) else figure(float(value))
    return str(value)


def cells(table: pd.DataFrame) -> list[list[str]]:
    return [[cell(value) for value in row] for row in table.itertuples(index=False)]


def numeric_columns(table: pd.DataFrame) -> list[bool]:
    return [dtype.kind in "iuf" for dtype in table.dtypes]


def amount(value: float, about: About) -> str:
    """A unit that begins with a digit, such as 10⁴ t, needs a sign to part it from the number."""
    return f"{figure(value)} {'× ' if about.unit[:1].isdigit() else ''}{about.unit}".strip()


def stock_heading(what: str, about: About) -> str:
    return f"{what} ({about.unit})" if about.unit else what


def haul_heading(what: str, about: About, measure: Measure = PLAIN_KM) -> str:
    return f"{what} ({about.unit or 'demand'}·{measure.km if measure.has_km else 'h'})"


def cost_heading(what: str, about: About, measure: Measure) -> str:
    """Costs that are the user's own have no unit but the currency."""
    if about.currency:
        return f"{what} ({about.currency})"
    return what if measure.is_priced else haul_heading(what, about, measure)


def money(value: float, about: About) -> str:
    return f"{figure(value)} {about.currency}".strip()


def short_table(table: pd.DataFrame, headings: Mapping[str, str], *, rows: int = MOST_ROWS) -> pd.DataFrame:
    return pd.DataFrame(table.head(rows)[list(headings)]).rename(columns=headings)


def plain(layer: pd.DataFrame) -> pd.DataFrame:
    return pd.DataFrame(layer.drop(columns="geometry", errors="ignore"))
