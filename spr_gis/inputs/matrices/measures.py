"""Which columns of a matrix hold distances or times, and in which unit."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path

from spr_gis.errors import InputError
from spr_gis.inputs import headers as spelt
from spr_gis.inputs.matrices.transcript import COST, Measure
from spr_gis.inputs.settings import MatrixSource
from spr_gis.inputs.units import LENGTH, MEASURES, TIME, Unit, named_unit, unit_in, units_in_notes
from spr_gis.progress import note, warn

COLUMNS = {LENGTH: "distance_km", TIME: "hours", COST: "cost"}

_COSTS = ("totalcost", "aggcost", "cost", "impedance", "value")  # whatever the router was told to add up
_METRIC_PROGRAMS = {"inputid", "originoid", "destinationrank", "infid", "duration"}  # QGIS, ArcGIS and OSRM
_TIME_WORDS = re.compile(
    r"(?i)(?<!\d )\b(times?|durations?|minutes|hours|seconds)\b|时间|(?<!\d)(分钟|小时)|耗时"
)
_LENGTH_WORDS = re.compile(r"(?i)distance|length|mile|metre|meter|\bkm\b|里程|距离|公里")
_MONEY_WORDS = re.compile(r"(?i)[$€£₹元]|\b(usd|eur|fares?|tariffs?|prices?)\b|运费")
_R5PY = {"fromid", "toid", "traveltime"}


def measure_headers(label: str, headers: Sequence[str], mapping: Mapping[str, str]) -> dict[str, str]:
    """By kind. A lone cost is whatever a router added up: a length, until its unit says otherwise."""
    own = {column: header for column, header in mapping.items() if column in spelt.MEASURES}
    if own.get(COLUMNS[LENGTH]):
        # The user has said which column is meant, so only one with our own name joins it.
        own = {column: "" for column in COLUMNS.values() if column not in map(spelt.fold, headers)} | own
    matched = spelt.match_headers(label, headers, spelt.MEASURES, own)
    found = {kind: matched[column] for kind, column in COLUMNS.items() if column in matched}
    if found.keys() - {COST}:
        return found
    lengths = [header for header in headers if unit_in(header, MEASURES)]
    alone = cost_header(headers) or found.get(COST) or (lengths[0] if len(lengths) == 1 else None)
    return {LENGTH: alone} if alone else {}


def cost_header(headers: Sequence[str]) -> str | None:
    return next((h for key in _COSTS for h in headers if spelt.header_key(h) == key), None)


def settle_units(
    label: str, source: MatrixSource, found: Mapping[str, str], headers: Sequence[str], notes: Sequence[str]
) -> dict[str, Measure]:
    """What each of `found` measures. One in no known unit is left out, where another will do."""
    keys = set(map(spelt.header_key, headers))
    units = {kind: unit_in(header, MEASURES) for kind, header in found.items() if kind != COST}
    setting = named_unit(source.unit) if source.unit else None
    target = setting and (setting.kind if setting.kind in found else next(iter(found)))
    if setting and target:
        if (own := units[target]) and own != setting:
            warn(f"{label}: '{found[target]}' says {own.name}, but is read in {setting.name}, as was set.")
        units[target] = setting
    for kind in [kind for kind, unit in units.items() if not unit]:
        is_timed = kind == TIME or (len(units) == 1 and _speaks_of_time(found[kind], notes))
        units[kind] = _unit_in_notes(label, notes, TIME if is_timed else LENGTH)
        if is_timed and not units[kind] and len(units) == 1:
            units[kind] = _unit_of_bare_times(label, found[kind], keys)
    is_suspect = bool(keys & _METRIC_PROGRAMS) or cost_header([found.get(LENGTH, "")]) is not None
    measures: dict[str, Measure] = {}
    for kind, unit in units.items():
        measure = Measure(found[kind], unit.kind if unit else kind, unit, kind == target, is_suspect)
        if (unit or (kind == LENGTH and target != TIME)) and measure.kind not in {
            m.kind for m in measures.values()
        }:
            measures[kind] = measure
    if _MONEY_WORDS.search(found.get(LENGTH, "")) and not units[LENGTH]:
        warn(
            f"{label}: '{found[LENGTH]}' holds costs, which are read as km. So the response time follows "
            "them too."
        )
    return measures | ({COST: Measure(found[COST], COST, None)} if COST in found else {})


def _speaks_of_time(header: str, notes: Sequence[str]) -> bool:
    text = " ".join([header, *notes])
    return bool(_TIME_WORDS.search(text)) and not _LENGTH_WORDS.search(text)


def _unit_in_notes(label: str, notes: Sequence[str], kind: str) -> Unit | None:
    stated = units_in_notes(notes, (kind,))
    if len(stated) > 1:
        first, second, *_ = stated
        raise InputError(f"{label}: it names both {first.name} and {second.name}. Set unit to the right one.")
    for unit, clause in stated.items():
        if unit.factor != 1 or kind == TIME:
            note(f"{Path(label).name}: the unit is taken from '{clause.strip()}'.")
    return next(iter(stated), None)


def _unit_of_bare_times(label: str, header: str, keys: set[str]) -> Unit | None:
    if {key.removesuffix("p50") for key in keys} >= _R5PY:
        warn(f"{label}: '{header}' is read in minutes, as r5py writes it. If it is not, set unit.")
        return named_unit("min")
    raise InputError(
        f"{label}: '{header or 'the matrix'}' is a time in no stated unit. Set unit to h, min or s."
    )
