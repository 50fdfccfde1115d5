"""Demand and capacity in one unit."""

import math
from typing import NamedTuple

from geopandas import GeoDataFrame

from spr_gis.errors import InputError
from spr_gis.inputs.settings import Study
from spr_gis.inputs.stocks import Stock
from spr_gis.inputs.units import STOCKS, Unit, unit_in
from spr_gis.progress import note, warn
from spr_gis.wording import listing

_READINGS = {"mt": ("mass", (1.0, 1e6)), "mbbl": ("volume", (158.987294928, 158_987.294928))}
_FAR_TOO_ROOMY = 50  # times the whole demand, at every site


class _Column(NamedTuple):
    places: GeoDataFrame
    name: str
    stock: Stock

    def __str__(self) -> str:
        return f"'{self.stock.header}' in {self.places.attrs['label']}"


def unify_stocks(study: Study, demand: GeoDataFrame, sites: GeoDataFrame) -> str:
    """Convert the columns of stock, in place, to the study's unit or else the demand's. Gives its name."""
    needs, limits = (
        [_Column(places, name, stock) for name, stock in places.attrs["stocks"].items()]
        for places in (demand, sites)
    )
    # Under `imports`, demand is only a proportion.
    absolute = {each.demand_column or "demand" for each in study.scenarios if each.imports is None}
    swept = set(study.demand_columns) - {each.demand_column for each in study.scenarios}
    needs = [column for column in needs if absolute and column.name in absolute | swept]
    if study.demand.factors or all(each.demand_factor != 1 for each in study.scenarios):
        needs = _without_converted(needs, limits)
    columns = needs + limits
    stated = [(column, column.stock.unit) for column in columns if column.stock.unit]
    _warn_of_unknown_units(columns, study.unit)
    if target := unit_in(study.unit, STOCKS):
        owner = "the study's unit"
    elif stated:
        owner, target = str(stated[0][0]), stated[0][1]
    else:
        return study.unit
    is_assumed = not unit_in(study.unit, STOCKS) and not (needs and needs[0].stock.unit)
    for column, unit in stated:
        ratio = _ratio(column, unit, owner, target, declared=owner == "the study's unit")
        if ratio != 1 and is_assumed:
            raise InputError(
                f"{column} is in {unit.name} and {owner} in {target.name}, but {demand.attrs['label']} does "
                "not say what the demand is in. Put its unit in its header, as in 'demand (kt)'."
            )
        if ratio != 1:
            column.places[column.name] *= ratio
            note(f"{column} was converted from {unit.name} to {target.name}, like {owner}.")
    _warn_of_rates(stated)
    _warn_of_idle_limits(needs, limits, target)
    return study.unit or ("" if is_assumed else target.name)


def _without_converted(needs: list[_Column], limits: list[_Column]) -> list[_Column]:
    """A factor on the demand may be the user's own conversion, which must not be made twice."""
    for need in needs:
        for limit in limits:
            if need.stock.unit and limit.stock.unit and need.stock.unit != limit.stock.unit:
                warn(
                    f"{need} is in {need.stock.unit.name} and {limit} in {limit.stock.unit.name}. The demand "
                    "is multiplied by a factor, which is taken to convert it. If it does not, give both in "
                    "one unit."
                )
                return []
    return needs


def stock_ratio(unit: Unit, target: Unit) -> float | None:
    """How many of `target` make one `unit`, where that can be known."""
    periods = target.days / unit.days if unit.days and target.days else 1.0
    return float(f"{unit.factor / target.factor * periods:.12g}") if unit.kind == target.kind else None


def _ratio(column: _Column, unit: Unit, owner: str, target: Unit, *, declared: bool) -> float:
    if (ratio := stock_ratio(unit, target)) is not None:
        return ratio
    doubtful, other = (unit, target) if unit.kind in _READINGS else (target, unit)
    kind, sizes = _READINGS.get(doubtful.kind, ("", ()))
    is_a_reading = any(math.isclose(other.factor, size * doubtful.factor) for size in sizes)
    if other.kind == kind and is_a_reading and (declared or unit.name.casefold() == target.name.casefold()):
        return 1.0
    if other.kind == kind:
        remedy = f"'{doubtful.name}' has two meanings, so spell it out, as in t, Mt or million barrels."
    elif {unit.kind, target.kind} == {"mass", "volume"}:
        remedy = "Convert one of them by the density of your stock."
    else:
        remedy = "Give both in one unit."
    if unit.name not in column.stock.header or target.name not in owner:
        remedy += " If a title or a note misled, put the right unit in the header."
    if unit.days or target.days:
        remedy += " To make a stock of a rate, set demand_factor, or imports and days."
    raise InputError(f"{column} is in {unit.name}, but {owner} is in {target.name}. {remedy}")


def refuse_overbuilt(sites: GeoDataFrame) -> None:
    if (
        "built_capacity" in sites
        and (over := sites["built_capacity"] > sites["max_capacity"] * (1 + 1e-9)).any()
    ):
        raise InputError(
            f"{sites.attrs['label']}: built_capacity is above max_capacity at {listing(sites['id'][over])}. "
            "max_capacity is the size that a store may grow to; leave it empty for one that cannot grow."
        )


def _warn_of_unknown_units(columns: list[_Column], study_unit: str) -> None:
    names = {
        (column.stock.unit.name if column.stock.unit else column.stock.remark).casefold()
        for column in columns
    }
    for column in columns:
        if column.stock.remark and len((names | {study_unit.casefold()}) - {""}) > 1:
            warn(
                f"{column}: '{column.stock.remark}' is not a unit that spr-gis knows, so the figures are "
                "taken to be in the same unit as the other stocks. If they are not, convert them."
            )


def _warn_of_rates(stated: list[tuple[_Column, Unit]]) -> None:
    rates, amounts = (
        [(c, unit) for c, unit in stated if bool(unit.days) is wanted] for wanted in (True, False)
    )
    if rates and amounts:
        warn(
            f"{rates[0][0]} is a rate ({rates[0][1].name}), but {amounts[0][0]} is an amount "
            f"({amounts[0][1].name}). One whole period of the rate is taken as the stock. If that is not "
            "meant, convert it, or set imports and days."
        )


def _warn_of_idle_limits(needs: list[_Column], limits: list[_Column], unit: Unit) -> None:
    """Where only one side names its unit, the other is taken to share it, unless the sizes say otherwise."""
    for room in (column for column in limits if column.name == "max_capacity"):
        for need in (column for column in needs[:1] if bool(column.stock.unit) != bool(room.stock.unit)):
            times = room.places[room.name].min() / need.places[need.name].sum()
            if times > _FAR_TOO_ROOMY:
                warn(
                    f"{room if need.stock.unit else need} names no unit, and is taken to be in {unit.name}. "
                    f"Every site then has room for {times:,.0f} times the whole demand. If the units differ, "
                    "put each in its header."
                )
