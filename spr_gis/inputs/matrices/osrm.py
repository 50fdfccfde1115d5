"""The JSON that OSRM's table service and openrouteservice's matrix service reply with. It has no ids."""

import json
import re
from pathlib import Path
from typing import Any

import numpy as np

from spr_gis.arrays import Floats
from spr_gis.errors import InputError
from spr_gis.inputs.encoding import first_bytes, read_text
from spr_gis.inputs.limits import MAX_TABLE_BYTES, check_file
from spr_gis.inputs.matrices.labels import Directory
from spr_gis.inputs.matrices.transcript import Entries, Labels, Measure, Transcript
from spr_gis.inputs.settings import MatrixSource
from spr_gis.inputs.units import named_unit
from spr_gis.progress import note, warn

_FARTHEST_SNAP_DEGREES = 0.25


def is_reply(path: Path) -> bool:
    is_json = path.suffix.lower() == ".json" and path.is_file()
    return is_json and not re.search(rb'"(FeatureCollection|features)"', first_bytes(path))


def read_reply(source: MatrixSource, demand: Directory, sites: Directory) -> Transcript:
    """The places must have been asked for in the order of their files: one kind or both at each end."""
    check_file(source.file, MAX_TABLE_BYTES)
    text = read_text(source.file)
    try:
        reply = json.loads(text)
        tables = {
            key: np.array(reply[key], dtype=float) for key in ("distances", "durations") if key in reply
        }
        (shape,) = {table.shape for table in tables.values()}
        rows, columns = shape
        spots = [_locations(reply.get(key), n) for key, n in (("sources", rows), ("destinations", columns))]
        length = reply.get("metadata", {}).get("query", {}).get("units", "m")
    except (ValueError, TypeError, KeyError, AttributeError):
        raise InputError(
            f"{source.file}: it is not a reply of OSRM or openrouteservice, with distances or durations. "
            "Ask again, or save the matrix as CSV."
        ) from None
    down, across, backwards = _layout(source, demand, sites, spots)
    measures = []
    for key in tables:
        unit, setting = named_unit(length if key == "distances" else "s"), named_unit(source.unit or "")
        assert unit is not None
        insisted = setting is not None and setting.kind == unit.kind
        measures.append(Measure(key, unit.kind, setting if insisted else unit, insisted))
    values = [np.nan_to_num(table[down, across], nan=np.inf) for table in tables.values()]
    origins, destinations = Labels("sources"), Labels("destinations")
    numbers = range(1, len(demand) + 1)
    entries = Entries(
        numbers,
        origins.codes(demand.ids, numbers)[:, None],
        destinations.codes(sites.ids, [0] * len(sites)),
        [table.T if backwards else table for table in values],
    )
    start = "sites" if backwards else "demand points"
    note(f"{source.file.name}: read {' and '.join(tables)} from the {start}, in the order of their files.")
    return Transcript(str(source.file), origins, destinations, measures, True, [entries])


def _locations(waypoints: Any, count: int) -> Floats:
    if not waypoints:
        return np.full((count, 2), np.nan)
    return np.array([each["location"] if each else [np.nan] * 2 for each in waypoints], float).reshape(
        count, 2
    )


def _layout(
    source: MatrixSource, demand: Directory, sites: Directory, spots: list[Floats]
) -> tuple[slice, slice, bool]:
    """The rows and the columns that we need, and whether those rows are the sites."""
    m, n, shape = len(demand), len(sites), (len(spots[0]), len(spots[1]))
    layouts = [
        ((m, n), slice(m), slice(n), False),
        ((n, m), slice(n), slice(m), True),
        ((m + n, m + n), slice(m), slice(m, None), False),
        ((m + n, m + n), slice(n, None), slice(n), False),
    ]
    fitting = [layout[1:] for layout in layouts if layout[0] == shape]

    def offset(layout: tuple[slice, slice, bool]) -> float:
        places = np.vstack([demand.xy, sites.xy][:: -1 if layout[2] else 1])
        return float(np.abs(np.vstack([spots[0][layout[0]], spots[1][layout[1]]]) - places).max())

    best = min(fitting, key=offset, default=None)
    if best is None or offset(best) > _FARTHEST_SNAP_DEGREES:
        raise InputError(
            f"{source.file}: its {shape[0]} sources and {shape[1]} destinations are not the {m} demand "
            f"points and {n} sites. Ask for the places in the order of their files."
        )
    if np.isnan(offset(best)):
        warn(f"{source.file.name} names no place, so the demand points and sites are matched by order alone.")
    return best
