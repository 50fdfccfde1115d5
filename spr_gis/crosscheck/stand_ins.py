"""Figures that a program or a person wrote where there is no route."""

import math
import re

import numpy as np

from spr_gis.arrays import Bools, Floats
from spr_gis.crosscheck.pairs import Pairs
from spr_gis.inputs.matrices.transcript import COST, Measure
from spr_gis.progress import warn
from spr_gis.wording import counted

# By their digits, wherever the point stands: all nines, or the largest of a type of number.
_NINES_OR_LIMIT = re.compile(r"9{3,}|32767|65535|214748\d*|429496\d*|92233\d*|184467\d*|34028\d*|179769\d*")
_MOST_KINDS = 3
_SAME_TOWN_KM = 30.0


def clear_stand_ins(pairs: Pairs, table: Floats, measure: Measure, *, is_first: bool) -> None:
    """Empty those cells, in place, and warn of them. The first of a file's tables decides who has a route."""
    scale = measure.unit.factor if measure.unit else 1.0
    top = _largest_below(table, math.inf)
    for _ in range(_MOST_KINDS):
        below = _largest_below(table, top)
        if below <= 0 or not _is_a_stand_in(pairs, table, top, below, top / scale):
            break
        cells = table == top
        table[cells] = np.inf
        own = tuple(each[cells[pairs.twins]] for each in pairs.twins)
        if len(own[0]):
            table[own], cells[own] = 0.0, False
            warn(f"{pairs.label} gives {top / scale:,.10g} from a place to itself. That was taken as 0.")
        if cells.any() and is_first:
            _warn(pairs, cells, f"{top / scale:,.10g}", "which stands for no route")
        top = below
    if not pairs.placed and top > 1000 * (below := _largest_below(table, top)) > 0:
        warn(
            f"{pairs.label}: {top / scale:,.10g} is far above the next figure, {below / scale:,.6g}, and is "
            "taken as it stands. If it means no route, leave its cells empty."
        )
    # A cost may well be 0.
    if measure.kind != COST and (zeros := _false_zeros(pairs, table)).any():
        table[zeros] = np.inf
        if is_first:
            _warn(pairs, zeros, "0", "though the places are far apart")


def _largest_below(table: Floats, limit: float) -> float:
    return float(table.max(initial=0.0, where=table < limit))


def _is_a_stand_in(pairs: Pairs, table: Floats, top: float, below: float, written: float) -> bool:
    digits = f"{written:.11e}".split("e")[0].replace(".", "").rstrip("0")
    is_typical = written >= 999 and bool(_NINES_OR_LIMIT.fullmatch(digits))
    if not pairs.placed:
        # With no map to go by, a power of ten may be a true cost.
        return is_typical and (top > 5 * below or (top > 1.5 * below and (table == top).sum() > 1))
    is_typical |= written >= 999 and digits == "1"
    points, sites, straight = pairs.sample(
        np.where(table < top, table, np.inf) if table.size < 1e6 else table
    )
    real = table[points, sites] < top
    if not real.any():
        return is_typical
    # In the file's own terms, since its unit is not settled yet.
    per_km = np.median(table[points, sites][real] / straight[real])
    expected = np.concatenate([block[table[rows] == top] for rows, block in pairs.straight_blocks()]) * per_km
    if is_typical:
        return bool(top > 2 * expected.min() and top > 1.2 * below)
    return bool(top > 30 * max(expected.max(), below))


def _false_zeros(pairs: Pairs, table: Floats) -> Bools:
    zeros: Bools = table == 0
    if not pairs.placed or not zeros.any() or not (table[~zeros] < np.inf).any():
        return np.zeros_like(zeros)
    straight = pairs.sample(table)[2]
    # A table by town or by zone gives 0 within one.
    near = min(_SAME_TOWN_KM, 0.25 * np.median(straight)) if len(straight) else _SAME_TOWN_KM
    for rows, block in pairs.straight_blocks():
        zeros[rows] &= block > max(near, 1.0)
    zeros[pairs.twins] = False
    return zeros


def _warn(pairs: Pairs, cells: Bools, figure: str, why: str) -> None:
    point, site = divmod(int(cells.argmax()), cells.shape[1])
    warn(
        f"{pairs.label} gives {figure} for {counted(int(cells.sum()), 'pair')}, such as "
        f"{pairs.named(point, site)}, {why}. They are taken to have no route. To say so, leave the cells "
        "empty."
    )
