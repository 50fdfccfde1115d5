"""The speed and the direction that a column gives each line."""

import re
from collections import Counter
from pathlib import PurePath

import numpy as np

from spr_gis.arrays import Floats, Ints
from spr_gis.inputs.table import Table
from spr_gis.progress import note, warn
from spr_gis.wording import counted, listing

BOTH, FORWARD, BACKWARD, NEITHER = 0, 1, -1, 2

_CODES = {
    FORWARD: "yes y true 1 ft f forward forwards 是 正向 单向",
    BACKWARD: "-1 reverse tf t backward backwards 反向",
    BOTH: "no n false 0 b both reversible alternating 否 双向",
}
_WAY_OF = {code: way for way, codes in _CODES.items() for code in codes.split()} | {"": BOTH}
_SPEED_UNITS = {
    r"km/?hr?|kmph|kph|km per hour|(?:公里|千米)/小?时": 1.0,
    r"mph|mi/h|miles per hour|英里/小?时": 1.609344,
    r"knots?|kn|kts?|节": 1.852,
    r"m/s|mps|米/秒": 3.6,
}
_SPEED = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+))\s*(.*)")
_NO_SPEED = ("", "none", "signals", "unknown", "variable")
_STAND_IN_KMH = 999


def read_speeds(table: Table, header: str) -> Floats:
    """In km/h, and NaN where none is given. Of several in one value, the lowest counts."""
    words = re.sub(r"(?<=[a-z])(?=[A-Z])|_", " ", header).lower()
    named = (kmh for unit, kmh in _SPEED_UNITS.items() if re.search(rf"(?<![a-z])(?:{unit})(?![a-z])", words))
    factor = next(named, 1.609344 if words.endswith("mph") else 1.0)
    texts = table.texts(header)
    known = {text: _speed(text, factor, table.decimal == ",") for text in dict.fromkeys(texts)}
    for text, speed in known.items():
        if speed is None or speed <= 0:
            raise table.error(
                texts.index(text),
                f"'{header}' is '{text}', which is not a speed above 0. Give km/h, or a number and a unit "
                "as in '50 mph'; or clear it, and the line takes the file's speed.",
            )
    speeds = np.array([known[text] for text in texts], dtype=float)
    name = PurePath(table.label).name
    if factor != 1:
        note(f"{name}: '{header}' was converted to km/h, at {factor:.4g} for each.")
    if empty := int(np.isnan(speeds).sum()):
        note(f"{name}: the file's speed holds for {counted(empty, table.row_word)} with no '{header}'.")
    if (stand_ins := np.flatnonzero(speeds >= _STAND_IN_KMH)).size:
        warn(
            f"{name}: '{header}' is {_STAND_IN_KMH} km/h or more for {table.row_word} "
            f"{listing(table.rows[n] for n in stand_ins.tolist())}. If that stands for an unknown speed, "
            "clear it."
        )
    return speeds


def read_directions(table: Table, header: str, *, is_osm_tag: bool) -> Ints:
    """Which way each line may be travelled. A mapper's odd tag is warned of, and any other code refused."""
    texts = [text.lower() for text in table.texts(header)]
    used, name = set(texts), PurePath(table.label).name
    way_of = dict(_WAY_OF)
    # ArcGIS closes a line with N, which elsewhere means "not one-way".
    if "n" in used and not used.isdisjoint(("ft", "tf")):
        way_of["n"] = NEITHER
    elif "n" in used and "" in used and used.isdisjoint(("y", "yes")):
        raise table.error(
            texts.index("n"),
            f"'{header}' is 'N', which may mean closed, as in ArcGIS, or not one-way. Write 'no' for a line "
            "that runs both ways, and leave out a closed one.",
        )
    if odd := sorted(used - way_of.keys(), key=texts.index):
        if not is_osm_tag:
            position = texts.index(odd[0])
            raise table.error(
                position,
                f"'{header}' is '{table.texts(header)[position]}', which is not a direction. Use forward, "
                "backward or both; yes or no; 1, -1 or 0; FT, TF or N; or F, T or B.",
            )
        warn(f"{name}: lines whose '{header}' is {listing(map(repr, odd))} were taken to run both ways.")
    ways = np.array([way_of.get(text, BOTH) for text in texts], dtype=np.intp)
    if used - {""} == {"t", "f"}:
        note(f"{name}: in '{header}', F was read as forward and T as backward, not as false and true.")
    counts = Counter(ways.tolist())
    closed = f", and closes {counts[NEITHER]:,}" if counts[NEITHER] else ""
    one_way = counts[FORWARD] + counts[BACKWARD]
    note(f"{name}: '{header}' makes {one_way:,} of {counted(len(ways), table.row_word)} one-way{closed}.")
    return ways


def _speed(text: str, factor: float, has_decimal_comma: bool) -> float | None:
    # A comma before two digits or more may as well part two speeds.
    text = re.sub(r"," if has_decimal_comma else r"(?<=\d),(?=\d(?!\d))", ".", text.lower())
    parts = (part.strip(" '\"") for part in re.split(r"[;|]|', '", text.strip("[]")))
    speeds = []
    for part in parts:
        if part in _NO_SPEED:
            continue
        if not (match := _SPEED.fullmatch(part)):
            return None
        units = (kmh for unit, kmh in _SPEED_UNITS.items() if re.fullmatch(unit, match[2]))
        if (own := next(units, None) if match[2] else factor) is None:
            return None
        speeds.append(float(match[1]) * own)
    return min(speeds, default=np.nan)
