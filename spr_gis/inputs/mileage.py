"""Mileage tables: stations along lines, or links between stations."""

from dataclasses import replace

import numpy as np
import pandas as pd

from spr_gis.arrays import Floats, first
from spr_gis.errors import InputError
from spr_gis.inputs import headers as spelt
from spr_gis.inputs.layers import attribute_table
from spr_gis.inputs.limits import MAX_TABLE_BYTES
from spr_gis.inputs.line_fields import BOTH, read_directions, read_speeds
from spr_gis.inputs.settings import LineSource
from spr_gis.inputs.sheets import read_sheet
from spr_gis.inputs.table import Table
from spr_gis.inputs.units import LENGTH, MEASURES, Unit, named_unit, unit_in, units_in_notes
from spr_gis.progress import note
from spr_gis.wording import listing


def read_mileage(source: LineSource) -> pd.DataFrame:
    """Links between neighbouring stations: `from`, `to`, `km`, `line`, `speed_kmh` and `way`."""
    mapping = {**source.columns, **({"km": source.length_field} if source.length_field else {})}
    if source.data is None:
        known = spelt.header_score(spelt.MILEAGE, mapping.values())
        table = read_sheet(source, known, MAX_TABLE_BYTES)
    else:
        table = attribute_table(source.data, source)
    named = {"speed_kmh": source.speed_field, "way": source.oneway_field or (source.oneway and "oneway")}
    own = {key: spelt.find_header(table.label, table.headers, name) for key, name in named.items() if name}
    others = [header for header in table.headers if header not in own.values() or header in mapping.values()]
    headers = spelt.match_headers(table.label, others, spelt.MILEAGE, mapping) | own
    if headers.keys() >= {"from", "to", "km"}:
        return pd.DataFrame(
            {
                "from": table.filled_texts(headers["from"]),
                "to": table.filled_texts(headers["to"]),
                "km": table.amounts(headers["km"], required=True)
                * _km_per_unit(table, headers["km"], source),
                "line": table.texts(headers["line"]) if "line" in headers else "",
                **_travel(table, headers),
            }
        )
    if headers.keys() >= {"line", "station", "km"}:
        return _links_along_lines(table, headers, _km_per_unit(table, headers["km"], source))
    raise InputError(
        f"{table.label}: a mileage table needs the columns line, station, km or from, to, km; it has "
        f"{listing(table.headers, most=20)}. Rename them, or give a line layer as the network."
    )


def length_unit(header: str, source: LineSource) -> Unit | None:
    """The unit of a column of lengths: the one that is set, or else the one in its name."""
    unit = named_unit(source.unit) if source.unit else unit_in(header, MEASURES)
    if unit and unit.kind != LENGTH:
        raise InputError(
            f"{source.file}: '{header}' holds times ({unit.name}), not lengths. Choose another length_field, "
            "or set unit if they are lengths."
        )
    return unit


def _travel(table: Table, headers: dict[str, str]) -> dict[str, Floats]:
    speed, way, rows = headers.get("speed_kmh"), headers.get("way"), len(table.rows)
    ways = read_directions(table, way, is_osm_tag=False) if way else np.full(rows, BOTH)
    return {
        "speed_kmh": read_speeds(table, speed) if speed else np.full(rows, np.nan),
        "way": ways.astype(float),
    }


def _filled_along_lines(table: Table, header: str, lines: pd.Series) -> Table:
    """A station's row cannot say which stretch it means, so a line has one value, on any of its rows."""
    given = pd.Series([text or None for text in table.texts(header)], dtype=object)
    of_line = given.groupby(lines).transform("first")
    if (position := first((given.notna() & (given != of_line)).to_numpy())) is not None:
        raise table.error(
            position,
            f"'{header}' changes along the line {lines[position]}. Give each line one value, or list the "
            "stretches as from, to, km.",
        )
    filled = [text if isinstance(text, str) else "" for text in of_line]
    return replace(table, columns={**table.columns, header: filled})


def _km_per_unit(table: Table, header: str, source: LineSource) -> float:
    unit = length_unit(header, source) or (named_unit("mi") if "milepost" in spelt.fold(header) else None)
    units = [unit] if unit else list(units_in_notes(table.notes, [LENGTH]))
    if len(units) > 1:
        raise InputError(
            f"{table.label}: its title and notes name both {units[0].name} and {units[1].name}. Put the unit "
            f"in the header '{header}', or set unit."
        )
    if units and units[0].factor != 1:
        note(f"{source.file.name}: '{header}' was converted from {units[0].name} to km.")
    return units[0].factor if units else 1.0


def _links_along_lines(table: Table, headers: dict[str, str], km_per_unit: float) -> pd.DataFrame:
    # Merged cells name a line only on its first row.
    lines = pd.Series([line or None for line in table.texts(headers["line"])]).ffill()
    if pd.isna(lines[0]):
        raise table.error(0, f"'{headers['line']}' is empty. Name the line.")
    table.filled_texts(headers["km"])
    stops = pd.DataFrame(
        {
            "line": lines,
            "station": table.filled_texts(headers["station"]),
            "km": table.numbers(headers["km"]) * km_per_unit,  # a line may start before its zero post
        }
    )
    along = stops.groupby("line", sort=False)
    step = along["km"].diff()
    direction = np.sign(step).replace(0, np.nan).groupby(stops["line"]).transform("first")
    if (position := first(step * direction < 0)) is not None:
        raise table.error(
            position,
            f"the km of the line {lines[position]} turn back here. List its stations in order, each with its "
            "km from the start of the line, and give a branch a name of its own.",
        )
    links = {
        "from": along["station"].shift(),
        "to": stops["station"],
        "km": step.abs(),
        "line": stops["line"],
    }
    for header in (headers[key] for key in ("speed_kmh", "way") if key in headers):
        table = _filled_along_lines(table, header, lines)
    return pd.DataFrame(links | _travel(table, headers)).dropna(subset="from").reset_index(drop=True)
