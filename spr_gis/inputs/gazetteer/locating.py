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
    "town": "town city municipality place location "
    "城市 城市名称 城市名 所在城市 所在地 地名 地点 市 地级市 город",
    "region": "province state stateprovince provincestate state/province province/state state/ut statename "
    "provincename admin1 prefecture oblast canton region 省 省份 省区 省市 省级 所在省 所在省份 所属省份 州 "
    "都道府県 область регион",
    "country": "country countrycode 国家 国别 страна",
}
MATCH_COLUMNS = ("matched_name", "matched_region", "match_note")
_LETTER = re.compile(r"[^\W\d_]")
_MOST_LISTED = 100


@dataclass(frozen=True, eq=False)
class Located:
    """A user's table with coordinates and matches added, which can be given back in its place."""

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

    @classmethod
    def of(cls, table: Table, label: str, source: Source, points: GeoSeries) -> "Lookup":
        """For the rows with no point. `label` heads their names, unless a column gives the town."""
        towns, regions, countries = (_clues(table, clue, source) for clue in CLUES)
        names = [town or name for town, name in zip(towns, table.texts(label), strict=True)]

        @cache
        def gazetteer(own_country: str) -> Gazetteer:
            code = find_country(own_country)
            return Gazetteer(country_codes([code]) if code else source.countries)

        @cache
        def found(name: str, region: str, own_country: str) -> Match:
            return gazetteer(own_country).find(name, region) if name else Match(None, "has no name.")

        rows = np.flatnonzero(points.isna()).tolist()
        return cls(table, names, {row: found(names[row], regions[row], countries[row]) for row in rows})

    def filled(self, points: GeoSeries) -> GeoSeries:
        shapes = np.array(points.array, dtype=object)
        for row, match in self.matches.items():
            shapes[row] = match.town and shapely.Point(match.town.lon, match.town.lat)
        return GeoSeries(shapes, crs=points.crs)

    @property
    def columns(self) -> dict[str, list[str]]:
        rows = [("", "", "coordinates were given")] * len(self.names)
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
                f"{self.table.label}: {counted(len(refused), 'name')} cannot be placed. Correct the name, "
                f"add a province or state column, or give the row's lon and lat:{self._lines(refused)}",
                {role: located},
            )
        note(f"{file}: {counted(len(self.matches), 'place')} found by name, at the town's centre.")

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
    """For a list of names with no ids. Its first column of words will do as names, whatever its header.

    Where a town comes twice, another such column or the region tells the rows apart.
    """
    town, region, country = (_clue_header(table, clue, source) for clue in CLUES)
    unused = (
        header
        for header in table.headers
        if header not in (*headers.values(), region, country, *MATCH_COLUMNS)
    )
    words = [header for header in unused if all(_LETTER.search(text) for text in table.texts(header))]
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


def _clues(table: Table, clue: str, source: Source) -> list[str]:
    header = _clue_header(table, clue, source)
    return table.texts(header) if header else [""] * len(table.rows)
