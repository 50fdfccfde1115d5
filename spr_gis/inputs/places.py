"""Demand points, candidate sites and existing stores, from a table or a layer.

Each reader gives a GeoDataFrame in degrees: `id`, `name`, the model's columns (NaN where the file is
silent), then the user's other columns. Its `attrs["label"]` names the file for later messages, and
`attrs["stocks"]` and `attrs["prices"]` tell what it says of the units of its stocks and its money.
Where rows were found by name, `attrs["located"]` is the table to give back, and `attrs["credit"]` the credit.
"""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
from geopandas import GeoDataFrame, GeoSeries

from spr_gis.arrays import Floats, first
from spr_gis.errors import InputError
from spr_gis.inputs import gazetteer
from spr_gis.inputs import headers as spelt
from spr_gis.inputs.coordinates import given_points, warn_if_misplaced
from spr_gis.inputs.gazetteer.locating import CLUES, MATCH_COLUMNS, Located, Lookup, with_labels
from spr_gis.inputs.layers import attribute_table, filter_features, parse_crs, read_layer
from spr_gis.inputs.limits import MAX_PLACES, MAX_TABLE_BYTES, check_count
from spr_gis.inputs.positions import with_positions
from spr_gis.inputs.settings import DemandSource, Source
from spr_gis.inputs.sheets import is_sheet, read_sheet
from spr_gis.inputs.stocks import Stock, read_price, read_stock
from spr_gis.inputs.table import Table
from spr_gis.inputs.units import unit_in
from spr_gis.progress import warn
from spr_gis.wording import listing, suggestion

_STATUSES = {
    **dict.fromkeys(("", "candidate", "候选"), "candidate"),
    **dict.fromkeys(("required", "必选"), "required"),
    **dict.fromkeys(("excluded", "排除"), "excluded"),
}
_TOTAL = re.compile(r"((grand|sub)?totals?|^sum$|^summe|gesamt|合计|总计|小计|总和|共计|全国)(\(.*\))?:?")
_NUMBER = "feature number"  # the id in a layer that has none
_LIMITS = ("min_capacity", "max_capacity")
STORE_COLUMNS = ("built_capacity", "release_rate", "storage_cost")
_AVERAGE = re.compile(r"average|mean|平均值?|均值")
_SAME_TOWN_DEGREES = 1.0
_CODE = re.compile(r"0\d|\+|\d{16}")  # digits that a number would not keep


@dataclass(frozen=True)
class _Rows:
    table: Table
    headers: Mapping[str, str]  # our column -> the file's
    layer: GeoDataFrame | None
    source: Source
    role: str
    stocks: dict[str, Stock] = field(default_factory=dict)  # those read so far

    def amounts(self, column: str) -> Floats:
        if column not in self.headers:
            return np.full(len(self.table.rows), np.nan)
        header = self.headers[column]
        if header in self.table.merged and column != "coverage":
            warn(
                f"{self.table.label}, row {self.table.merged[header]}: '{header}' is merged over several "
                "rows, and each place is given the whole value. If they share it, unmerge the cell and split "
                "it."
            )
        return self.table.amounts(header)

    def capacity(self, column: str) -> Floats:
        amounts = self.amounts(column)
        if not np.isnan(amounts).all():
            amounts, self.stocks[column] = read_stock(self.table, self.headers[column], amounts)
        return amounts

    def daily(self, column: str) -> Floats:
        """A rate, as so much a day."""
        rates = self.capacity(column)
        if (stock := self.stocks.get(column)) and stock.unit and stock.unit.days:
            self.stocks[column] = stock._replace(unit=replace(stock.unit, days=None))
            return rates / stock.unit.days
        return rates

    def demand(self, column: str, header: str) -> Floats:
        header = spelt.find_header(self.table.label, self.table.headers, header)
        if header in self.table.merged:
            raise self.table.error(
                list(self.table.rows).index(self.table.merged[header]),
                f"'{header}' is merged with the row above, so it may be each place's or their sum. "
                "Unmerge the cell, and give each row its own figure.",
            )
        amounts, self.stocks[column] = read_stock(
            self.table, header, self.table.amounts(header, required=True)
        )
        return amounts

    def filled_amounts(self, header: str) -> Floats:
        return self.table.amounts(
            spelt.find_header(self.table.label, self.table.headers, header), required=True
        )

    def filled_numbers(self, header: str) -> Floats:
        header = spelt.find_header(self.table.label, self.table.headers, header)
        self.table.filled_texts(header)
        return self.table.numbers(header)


def read_demand(
    source: DemandSource, *, need_amounts: bool = True, also: tuple[str, ...] = ()
) -> GeoDataFrame:
    """Demand points. `also` names further columns that must hold amounts."""
    rows = _read_rows(
        source, "demand", spelt.DEMAND, (*also, *source.factors, source.share or ""), not source.share
    )
    if source.share:
        demand = rows.demand("demand", source.share)
    elif "demand" in rows.headers and need_amounts:
        demand = rows.demand("demand", rows.headers["demand"])
    elif need_amounts:
        raise _missing_column(rows.table, "demand")
    else:
        demand = np.full(len(rows.table.rows), np.nan)
    for factor in source.factors:
        demand = demand * rows.filled_amounts(factor)
    if not demand.any():
        raise InputError(f"{rows.table.label}: every demand is 0. Give the stock that each place needs.")
    summed = {"demand": demand, "weight": rows.amounts("weight"), **{h: rows.demand(h, h) for h in also}}
    places = _places(rows, {**summed, "coverage": _coverage(rows)}, unique=not source.share)
    if not source.share:
        return places
    _refuse_namesakes(rows.table, places)
    return _sum_by_id(places, list(summed))


def read_sites(source: Source, *, also: tuple[str, ...] = (), scores: tuple[str, ...] = ()) -> GeoDataFrame:
    """Candidate sites. `also` names further columns that must hold amounts, and `scores` any numbers."""
    rows = _read_rows(source, "sites", spelt.SITES, (*also, *scores))
    least, most = rows.capacity("min_capacity"), rows.capacity("max_capacity")
    low, high = (
        stock.unit.factor if stock and stock.unit else np.nan for stock in map(rows.stocks.get, _LIMITS)
    )
    if (position := first(least * np.nan_to_num(low / high, nan=1) > most)) is not None:
        raise rows.table.error(
            position,
            f"min_capacity {least[position]:g} is above max_capacity {most[position]:g}. Correct one.",
        )
    columns = {"min_capacity": least, "max_capacity": most, "fixed_cost": rows.amounts("fixed_cost")}
    optional = {"built_capacity": rows.capacity, "release_rate": rows.daily, "storage_cost": rows.amounts}
    rows = _without_words(rows, optional)
    columns |= {column: read(column) for column, read in optional.items() if column in rows.headers}
    further = {h: rows.filled_numbers(h) for h in scores} | {h: rows.filled_amounts(h) for h in also}
    return _places(rows, {**columns, "status": _statuses(rows), **further})


def read_existing(source: Source) -> GeoDataFrame:
    """Stores already built. Several may share a city, and so an id."""
    return _places(_read_rows(source, "stores", spelt.PLACE, unique=False), {}, unique=False)


def has_coordinates(places: GeoDataFrame) -> bool:
    return bool(places.geometry.notna().all())


def _read_rows(
    source: Source, role: str, spellings: spelt.Spellings, used: tuple[str, ...] = (), unique: bool = True
) -> _Rows:
    layer = None
    if source.data is None and is_sheet(source.file):
        score = spelt.header_score(spellings, (*source.columns.values(), *used))
        table = read_sheet(source, score, MAX_TABLE_BYTES, MAX_PLACES)
    else:
        frame = read_layer(source, "places") if source.data is None else filter_features(source.data, source)
        check_count(source.file, len(frame), MAX_PLACES, "places")
        table = attribute_table(
            frame.reset_index(drop=any(name in (None, *frame.columns) for name in frame.index.names)), source
        )
        if isinstance(frame, GeoDataFrame) and frame.geometry.notna().any():
            layer = frame
    if not table.rows:
        raise InputError(f"{table.label}: it holds no places. Add at least one.")
    is_a_layer = layer is not None
    mapping = {column: header for column, header in source.columns.items() if column not in CLUES}
    if not is_a_layer:
        table, mapping, layer = with_positions(table, source, mapping)
    # A layer's geometry says where a place is, whatever its attributes say.
    mapping |= {} if layer is None else {"lon": "", "lat": ""}
    headers = spelt.match_headers(table.label, table.headers, spellings, mapping, used)
    table = replace(table, coordinates=[headers[axis] for axis in ("lon", "lat") if axis in headers])
    # KML gives every placemark an id, and some exports an id column that nobody filled.
    if "id" in headers and "name" in headers and not any(table.texts(headers["id"])):
        del headers["id"]
    if is_a_layer:
        names = table.texts(label) if (label := headers.get("id") or headers.get("name")) else []
        table = replace(table, names=names)
        if "id" not in headers and (not names or "" in names or (unique and len(set(names)) < len(names))):
            table = replace(table, columns={**table.columns, _NUMBER: table.rows})
            headers["id"] = _NUMBER
    lons = table.columns.get(headers.get("lon", ""), [""])
    lacks_points = "" in lons if layer is None else layer.geometry.isna().any()
    if (source.countries and lacks_points) or MATCH_COLUMNS[0] in table.columns:
        table, headers = with_labels(table, headers, source, unique=unique)
    if "id" not in headers and "name" not in headers:
        raise _missing_column(table, "id")
    rows = _Rows(table, headers, layer, source, role)
    _refuse_totals(rows)
    return rows


def _without_words(rows: _Rows, columns: Collection[str]) -> _Rows:
    """A column of grades, such as high and low, is the user's own even under one of our headers."""
    headers = dict(rows.headers)
    for column in columns:
        text = "".join(rows.table.texts(headers[column])) if column in headers else ""
        if text and not any(map(str.isnumeric, text)) and column not in rows.source.columns:
            warn(
                f"{rows.table.label}: '{headers.pop(column)}' holds no numbers, so it is not used as "
                f"{column}."
            )
    return replace(rows, headers=headers)


def _missing_column(table: Table, column: str) -> InputError:
    return InputError(
        f"{table.label}: there is no '{column}' column among: {listing(table.headers, most=20)}. "
        f"Head the right column '{column}', or map {column} to its header."
    )


def _refuse_totals(rows: _Rows) -> None:
    table = rows.table
    for header in {table.headers[0], *(rows.headers[c] for c in ("id", "name") if c in rows.headers)}:
        for position, text in enumerate(table.texts(header)):
            key = spelt.fold(text)
            if (_TOTAL.search(key) or _AVERAGE.fullmatch(key)) and _is_a_total(rows, position, key):
                raise table.error(position, f"'{text}' is a totals row, not a place. Delete it.")


def _is_a_total(rows: _Rows, position: int, name: str) -> bool:
    """Total is an oil company too, so the name alone decides only for a row with no position."""
    if rows.layer is not None:
        return False
    unplaced = "lon" not in rows.headers or rows.table.columns[rows.headers["lon"]][position] == ""
    if unplaced and _TOTAL.fullmatch(name):
        return True
    amounts = (rows.table.amounts(rows.headers[c]) for c in ("demand", "max_capacity") if c in rows.headers)
    times = len(rows.table.rows) if _AVERAGE.fullmatch(name) else 2
    sums = (np.isclose(times * each[position], np.nansum(each), rtol=1e-3) for each in amounts)
    return len(rows.table.rows) > 2 and any(sums)


def _places(rows: _Rows, model_columns: Mapping[str, Any], *, unique: bool = True) -> GeoDataFrame:
    table, headers = rows.table, rows.headers
    ids = table.filled_texts(headers.get("id") or headers["name"])
    if unique:
        _refuse_duplicates(table, ids)
    names = table.texts(headers["name"]) if "name" in headers else ids
    columns = {
        "id": ids,
        "name": [name or id_ for name, id_ in zip(names, ids, strict=True)],
        **model_columns,
    }
    columns |= {column: table.texts(headers[column]) for column in ("type", "station") if column in headers}
    for header in table.headers:
        if header not in headers.values() and header not in model_columns:
            taken = header in (*columns, *STORE_COLUMNS, "geometry")
            columns[f"{header}_input" if taken else header] = _passed_through(table, header)
    points, located = given_points(table, headers, rows.layer, rows.source), None
    warn_if_misplaced(rows.source.file.name, points)
    if rows.source.countries and (points.isna().any() or MATCH_COLUMNS[0] in table.columns):
        lookup = Lookup.of(table, headers.get("name") or headers["id"], rows.source, points)
        if lookup.matches:
            points = lookup.filled(points)
            located = _located(rows, points, lookup)
            lookup.tell(rows.source.file.name, rows.role, located)
            columns |= lookup.columns
    places = GeoDataFrame(columns, geometry=points)
    units = {column: stock.unit for column, stock in rows.stocks.items()}
    prices = {
        column: read_price(table, headers[column])
        for column in ("fixed_cost", "storage_cost")
        if column in headers
    }
    units |= {column: price.money for column, price in prices.items()}
    own = {column: stock.header for column, stock in rows.stocks.items()}
    spelt.show_reading(rows.source.file.name, table.headers, {**headers, **own}, units)
    places.attrs = {"label": rows.source.file.name, "stocks": rows.stocks, "prices": prices}
    if located:
        places.attrs |= {"located": located, "credit": gazetteer.CREDIT}
    return places


def _located(rows: _Rows, points: GeoSeries, lookup: Lookup) -> Located:
    """Numbers are written afresh, since the decimal mark of the user's file does not come with them."""
    table, headers = rows.table, rows.headers
    labels = {headers[column] for column in ("id", "name", "station") if column in headers}
    axes = [headers.get(axis, axis) for axis in ("lon", "lat")]
    own = {
        header: table.texts(header) if header in labels else _passed_through(table, header)
        for header in table.headers
        if header not in (*axes, *MATCH_COLUMNS, _NUMBER)
    }
    spots = points.to_crs(parse_crs(rows.source)) if rows.source.crs else points
    names = [
        header if header in rows.source.columns.values() else axis
        for header, axis in zip(axes, ("lon", "lat"), strict=True)
    ]
    return Located(
        rows.source.decimal or ".",
        tuple(filter(unit_in, table.notes)),
        own | dict(zip(names, (spots.x, spots.y), strict=True)) | lookup.columns,
    )


def _refuse_duplicates(table: Table, ids: list[str]) -> None:
    seen: dict[str, int] = {}
    for position, id_ in enumerate(ids):
        if seen.setdefault(id_, position) != position:
            raise table.error(
                position,
                f"the id '{id_}' is a duplicate of {table.row_word} {table.rows[seen[id_]]}. "
                "Give each place its own id, or merge the two.",
            )


def _passed_through(table: Table, header: str) -> Any:
    """A column of the user's own: as numbers where nothing is lost by that, else as text."""
    texts = table.texts(header)
    if not any(texts) or any(_CODE.match(text) for text in texts):
        return texts
    try:
        numbers = table.numbers(header)
    except InputError:
        return texts
    return numbers.astype(np.int64) if ((numbers % 1 == 0) & (np.abs(numbers) < 2**53)).all() else numbers


def _coverage(rows: _Rows) -> Floats:
    coverage = rows.amounts("coverage")
    if (position := first((coverage < 1) | (coverage % 1 > 0))) is not None:
        raise rows.table.error(
            position,
            f"coverage is {coverage[position]:g}. Give the number of sites to serve it: 1, 2 and so on.",
        )
    return coverage


def _statuses(rows: _Rows) -> list[str]:
    if "status" not in rows.headers:
        return ["candidate"] * len(rows.table.rows)
    texts = rows.table.texts(rows.headers["status"])
    for position, text in enumerate(texts):
        if spelt.fold(text) not in _STATUSES:
            raise rows.table.error(
                position,
                f"status is '{text}'.{suggestion(text, _STATUSES)} Use candidate, required or excluded, "
                "or rename the column if it means something else.",
            )
    return [_STATUSES[spelt.fold(text)] for text in texts]


def _refuse_namesakes(table: Table, places: GeoDataFrame) -> None:
    """Rows of one id are summed, so they must be in one town."""
    spots = places.geometry.bounds[["minx", "miny"]]
    apart = (spots - spots.groupby(places["id"]).transform("first")).abs().max(axis=1) > _SAME_TOWN_DEGREES
    if (position := first(apart.to_numpy())) is not None:
        raise table.error(
            position,
            f"'{places['id'][position]}' came earlier, over a degree away. Give each place its own id.",
        )


def _sum_by_id(places: GeoDataFrame, summed: list[str]) -> GeoDataFrame:
    """One row for each id, where its first row is. Other columns stay where a place's rows agree on them."""
    groups = pd.DataFrame(places.drop(columns="geometry")).groupby("id", sort=False)
    merged = places.drop_duplicates("id").reset_index(drop=True)
    for column in merged.columns.difference(["id", "name", "geometry", *summed]):
        merged[column] = merged[column].where(groups[column].nunique().to_numpy() <= 1)
    merged[summed] = groups[summed].sum(min_count=1).to_numpy()
    merged["name"] = merged["name"].where(groups["name"].nunique().to_numpy() == 1, merged["id"])
    return merged
