"""Helpers for putting a result in front of a reader."""

from collections.abc import Mapping

import pandas as pd

from spr_gis.inputs.settings import About

MOST_ROWS = 10


def digest(table: pd.DataFrame, headings: Mapping[str, str], *, rows: int = MOST_ROWS) -> pd.DataFrame:
    return pd.DataFrame(table.head(rows)[list(headings)]).rename(columns=headings)


def plain(layer: pd.DataFrame) -> pd.DataFrame:
    return pd.DataFrame(layer.drop(columns="geometry"))


def amount(value: float, about: About) -> str:
    return f"{figure(value)} {about.unit}".strip()


def figure(value: float) -> str:
    """To four significant digits at least, and never with an exponent."""
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{round(value, 6):.4g}"


def stock_heading(what: str, about: About) -> str:
    return f"{what} ({about.unit})" if about.unit else what


def haul_heading(what: str, about: About) -> str:
    return f"{what} ({about.unit or 'demand'}·km)"
