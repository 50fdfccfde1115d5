"""Find the rows of a table that have no coordinates by their names, and tell the user what was taken."""

import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cache
from typing import Any, Self

import numpy as np
import shapely
from geopandas import GeoSeries

from spr_gis.errors import InputError
from spr_gis.inputs.gazetteer.countries import country_codes, find_country
from spr_gis.inputs.gazetteer.matching import Gazetteer, Match
from spr_gis.inputs.headers import find_header, header_key
from spr_gis.inputs.settings import Source
from spr_gis.inputs.table import Table
from spr_gis.progress import note, warn
from spr_gis.wording import counted

# These columns only help to find a place, and stay among the user's own.
CLUES = {
    "town": """town city municipality cidade município ciudad municipio ville commune stadt ort città comune
        kota şehir город 城市 城市名称 城市名 所在城市 所在地 地名 市 地级市 市区町村 도시""",
    "region": """province state state/province province/state state/ut statename provincename admin1
        prefecture oblast canton estado uf provincia província provinsi bundesland région regione область
        省 省份 省区 省市 省级 所在省 所在省份 所属省份 州 都道府県 시도 region регион""",
    "country": "country countrycode país pays 国家 国别 страна",
}
MATCH_COLUMNS = ("matched_name", "matched_region", "match_note")
_LETTER = re.compile(r"[^\W\d_]")
_MOST_LISTED = 100


@dataclass(frozen=True, eq=False)
class Located:
    """A user's table with coordinates and matches added, which can be given back in its place."""

    decimal: str  # the mark that the study states for the file
    notes: tuple[str, ...]  # its titles that state a unit
    columns: Mapping[str, Any]

    def __deepcopy__(self, _: object) -> Self:  # pandas copies a frame's attrs at every step
        return self


class UnplacedError(InputError):
    """Some names could not be placed. `tables` show the others, by the part that each file plays."""

    def __init__(self, message: str, tables: Mapping[str, Located]) -> None:
        super().__init__(message)
        self.tables = tables

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (str(self), self.tables)


@dataclass(frozen=True, eq=False)
class Lookup:
    table: Table
    names: list[str]
    matches: dict[int, Match]  # by the row's position
    by: str  # the columns that were looked up

    @classmethod
    def of(cls, table: Table, label: str, source: Source, points: GeoSeries) -> "Lookup":
        """For the rows with no point. `label` heads their names, unless a column gives the town."""
        (town_header, towns), (region_header, regions), (_, countries) = (
            _clues(table, clue, source) for clue in CLUES
        )
        names = [town or name for town, name in zip(towns, table.texts(label), strict=True)]

        @cache
        def gazetteer(own_country: str) -> Gazetteer:
            code = find_country(own_country)
            return Gazetteer(country_codes([code]) if code else source.countries)

        @cache
        def found(name: str, region: str, own_country: str) -> Match:
            if own_country and not find_country(own_country):
                return Match(None, f"is in '{own_country}', which is not a known country.")
            return gazetteer(own_country).find(name, region) if name else Match(None, "has no name.")

        if header_key(region_header) in ("region", "регион") and not any(
            map(gazetteer("").regions, set(regions))
        ):
            region_header, regions = "", [""] * len(names)  # the user's own, such as North and South
        matches = {
            row: found(names[row], regions[row], countries[row])
            for row in np.flatnonzero(points.isna()).tolist()
        }
        if MATCH_COLUMNS[0] in table.columns:
            for row, earlier in enumerate(table.texts(MATCH_COLUMNS[0])):
                town = (
                    found(names[row], regions[row], countries[row]).town
                    if earlier and row not in matches
                    else None
                )
                if town and town.name != earlier:
                    warn(
                        f"{table.label}, {table.row_word} {table.rows[row]}: '{names[row]}' keeps the "
                        f"coordinates of its row, which was matched to {earlier}. To have it looked up "
                        "again, clear them."
                    )
        by = " and ".join(f"'{header}'" for header in (town_header or label, region_header) if header)
        return cls(table, names, matches, by)

    def filled(self, points: GeoSeries) -> GeoSeries:
        shapes = np.array(points.array, dtype=object)
        for row, match in self.matches.items():
            shapes[row] = match.town and shapely.Point(match.town.lon, match.town.lat)
        return GeoSeries(shapes, crs=points.crs)

    @property
    def columns(self) -> dict[str, list[str]]:
        rows: list[tuple[str, ...]] = [("", "", "coordinates were given")] * len(self.names)
        if set(MATCH_COLUMNS) <= self.table.columns.keys():  # a table that was given back
            rows = list(zip(*map(self.table.texts, MATCH_COLUMNS), strict=True))
        for row, match in self.matches.items():
            name, region = (match.town.name, match.town.region) if match.town else ("", "")
            rows[row] = name, region, match.doubt or match.aside
        return dict(zip(MATCH_COLUMNS, map(list, zip(*rows, strict=True)), strict=True))

    def tell(self, file: str, role: str, located: Located) -> None:
        """Refuse the rows that could not be placed, and warn of the doubtful ones; all at once."""
        doubtful = {row: match for row, match in self.matches.items() if match.doubt}
        if taken := [row for row, match in doubtful.items() if match.town]:
            warn(
                f"{file}: check {counted(len(taken), 'place')} found by name. A province or state column, or "
                f"coordinates, would settle {'them' if taken[1:] else 'it'}:{self._lines(taken)}"
            )
        if refused := [row for row, match in doubtful.items() if not match.town]:
            raise UnplacedError(
                f"{self.table.label}: {counted(len(refused), 'name')} cannot be placed by {self.by}. Correct "
                "the name, add a province or state column, or give the row's lon and "
                f"lat:{self._lines(refused)}",
                {role: located},
            )
        note(f"{file}: {counted(len(self.matches), 'place')} found by {self.by}, at the town's centre.")

    def _lines(self, rows: list[int]) -> str:
        table = self.table
        lines = [
            f"{table.row_word} {table.rows[row]}: '{self.names[row]}' {self.matches[row].doubt}"
            for row in rows
        ]
        rest = [f"and {len(rows) - _MOST_LISTED:,} more"] if len(rows) > _MOST_LISTED else []
        return "".join(f"\n  {line}{'.' * (line[-1] not in '.?')}" for line in (*lines[:_MOST_LISTED], *rest))


def with_labels(
    table: Table, headers: dict[str, str], source: Source, *, unique: bool
) -> tuple[Table, dict[str, str]]:
    """Where no header is known for names, a column of words will do.

    Where a town comes twice, another such column or the region tells the rows apart.
    """
    town, region, country = (_clue_header(table, clue, source) for clue in CLUES)
    unused = (
        header
        for header in table.headers
        if header not in (*headers.values(), region, country, *MATCH_COLUMNS)
    )
    words = [header for header in unused if all(_LETTER.search(text) for text in table.texts(header))]
    words.sort(key=lambda header: -len(set(table.texts(header))))  # names repeat less than kinds do
    if "id" in headers:
        is_numbered = not any(map(_LETTER.search, table.texts(headers["id"])))
        return table, {"name": words[0]} | headers if is_numbered and words and not town else headers
    if not (name := headers.get("name") or next(iter(words), town)):
        return table, headers
    headers, names = headers | {"name": name}, table.texts(name)
    if not unique or len(set(names)) == len(names):
        return table, headers
    if own := next((header for header in words if len(set(table.texts(header))) == len(names)), None):
        return table, headers | {"id": own}
    if not region:
        return table, headers
    times = Counter(names)
    ids = [
        f"{name}, {where}" if times[name] > 1 else name
        for name, where in zip(names, table.texts(region), strict=True)
    ]
    return replace(table, columns={**table.columns, "id": ids}), headers | {"id": "id"}


def _clue_header(table: Table, clue: str, source: Source) -> str:
    if clue in source.columns:
        return source.columns[clue] and find_header(table.label, table.headers, source.columns[clue])
    by_key = {header_key(header): header for header in table.headers}
    return next((by_key[word] for word in CLUES[clue].split() if word in by_key), "")


def _clues(table: Table, clue: str, source: Source) -> tuple[str, list[str]]:
    header = _clue_header(table, clue, source)
    return header, table.texts(header) if header else [""] * len(table.rows)
