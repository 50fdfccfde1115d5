"""Which columns of a matrix hold distances or times, and in which unit."""

from collections.abc import Mapping, Sequence

from spr_gis.errors import InputError
from spr_gis.inputs import headers as spelt
from spr_gis.inputs.matrices.listing import Measure
from spr_gis.inputs.settings import MatrixSource
from spr_gis.inputs.units import LENGTH, MEASURES, TIME, Unit, named_unit, unit_in, units_in_notes
from spr_gis.progress import warn

COLUMNS = {LENGTH: "distance_km", TIME: "hours"}

_COSTS = ("totalcost", "aggcost", "cost", "impedance", "value")  # whatever the router was told to add up
_METRIC_PROGRAMS = {"inputid", "originoid", "destinationrank", "infid", "duration"}  # QGIS, ArcGIS and OSRM
_R5PY = {"fromid", "toid", "traveltime"}


def measure_headers(label: str, headers: Sequence[str], mapping: Mapping[str, str]) -> dict[str, str]:
    """By kind. A cost, which may be either, counts as a length until its unit says otherwise."""
    own = {column: header for column, header in mapping.items() if column in spelt.MEASURES}
    matched = spelt.match_headers(label, headers, spelt.MEASURES, own)
    found = {kind: matched[column] for kind, column in COLUMNS.items() if column in matched}
    if own.get(COLUMNS[LENGTH]) and COLUMNS[TIME] not in own:
        found.pop(TIME, None)  # the user has said which column is meant
    if not found and (cost := cost_header(headers)):
        return {LENGTH: cost}
    return found


def cost_header(headers: Sequence[str]) -> str | None:
    return next((h for key in _COSTS for h in headers if spelt.header_key(h) == key), None)


def settle_units(
    label: str, source: MatrixSource, found: Mapping[str, str], headers: Sequence[str], notes: Sequence[str]
) -> list[Measure | None]:
    """For each of `found`, what it measures; None where that is unknown, and the other will do."""
    keys = set(map(spelt.header_key, headers))
    units = {kind: unit_in(header, MEASURES) for kind, header in found.items()}
    setting = named_unit(source.unit) if source.unit else None
    target = setting and (setting.kind if setting.kind in found else next(iter(found)))
    if setting and target:
        if (own := units[target]) and own != setting:
            warn(f"{label}: '{found[target]}' says {own.name}, but is read in {setting.name}, as was set.")
        units[target] = setting
    for kind in (kind for kind in found if not units[kind]):
        units[kind] = _unit_in_notes(label, notes, (kind,) if len(found) > 1 or kind == TIME else MEASURES)
    if TIME in found and not any(units.values()) and LENGTH not in found:
        units[TIME] = _unit_of_bare_times(label, found[TIME], keys)
    is_suspect = bool(keys & _METRIC_PROGRAMS) or cost_header([*found.values()]) is not None
    measures: dict[str, Measure | None] = {}
    for kind, header in found.items():
        unit = units[kind]
        usable = unit or (kind == LENGTH and target != TIME)
        measures[kind] = (
            Measure(header, unit.kind if unit else kind, unit, kind == target, is_suspect) if usable else None
        )
    if len({measure.kind for measure in measures.values() if measure}) < sum(map(bool, measures.values())):
        measures[TIME] = None
    return list(measures.values())


def _unit_in_notes(label: str, notes: Sequence[str], kinds: Sequence[str]) -> Unit | None:
    units = list(units_in_notes(notes, kinds))
    if len(units) > 1:
        raise InputError(
            f"{label}: it names both {units[0].name} and {units[1].name}. Set unit to the right one."
        )
    return units[0] if units else None


def _unit_of_bare_times(label: str, header: str, keys: set[str]) -> Unit | None:
    if {key.removesuffix("p50") for key in keys} >= _R5PY:
        warn(f"{label}: '{header}' is read in minutes, as r5py writes it. If it is not, set unit.")
        return named_unit("min")
    raise InputError(f"{label}: '{header}' is a time in no stated unit. Set unit to h, min or s.")
