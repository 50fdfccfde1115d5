"""The costs of sites and of a matrix, in the study's currency and for its unit of stock."""

from collections.abc import Iterator
from typing import NamedTuple

from geopandas import GeoDataFrame

from spr_gis.crosscheck.stocks import stock_ratio
from spr_gis.errors import InputError
from spr_gis.inputs.matrices import Matrix
from spr_gis.inputs.matrices.transcript import COST
from spr_gis.inputs.settings import Study
from spr_gis.inputs.stocks import Price, price_in
from spr_gis.inputs.units import MONEY, STOCKS, unit_in
from spr_gis.progress import note, warn


class _Column(NamedTuple):
    name: str
    price: Price
    label: str


def unify_money(study: Study, sites: GeoDataFrame, matrix: Matrix | None) -> None:
    """Convert the columns of money, in place. Without a currency, the first one stated leads."""
    columns = list(_columns(sites, matrix))
    stated = [column.price.money for column in columns if column.price.money]
    currency = unit_in(study.currency, MONEY) if study.currency else next(iter(stated), None)
    currency_name = study.currency or (stated[0].name if stated else "")
    stocks = (stock.unit for stock in sites.attrs["stocks"].values())
    unit = unit_in(study.unit, STOCKS) or next(filter(None, stocks), None)
    for name, (header, money, per, basis), label in columns:
        named, ratio = f"'{header}' in {label}", 1.0
        if money and (not currency or money.kind != currency.kind):
            raise InputError(
                f"{named} is in {money.name}, but the other costs are in {currency_name}. Give all in one "
                "currency."
            )
        if money and currency:
            ratio *= money.factor / currency.factor
        if name != "fixed_cost" and per and unit:
            if (units := stock_ratio(unit, per)) is None:
                raise InputError(
                    f"{named} is for each {per.name}, but the stock is in {unit.name}. Convert it."
                )
            ratio *= units
        elif name != "fixed_cost" and basis and not per:
            warn(
                f"{named} is read as the whole cost for 1 {study.unit or 'unit of stock'}: 'per {basis}' is "
                "not converted."
            )
        if ratio != 1:
            (matrix.tables if matrix and name == COST else sites)[name] *= ratio
            note(f"{named} was multiplied by {ratio:g}, to suit the study's currency and unit of stock.")
    if currency_name and not _prices_haulage(study, matrix):
        lack, step, remedy = "no cost_per_km is set", "by 1 km", "Set cost_per_km"
        if matrix and matrix.km is None:
            lack, step, remedy = "the matrix has only times", "for 1 hour", "Give it a cost column"
        warn(
            f"The costs are in {currency_name}, but {lack}. So moving 1 {study.unit or 'unit of stock'} "
            f"{step} counts as 1 of that. {remedy} if it does not."
        )


def _columns(sites: GeoDataFrame, matrix: Matrix | None) -> Iterator[_Column]:
    for name, price in sites.attrs["prices"].items():
        if sites[name].fillna(0).any():
            yield _Column(name, price, sites.attrs["label"])
    if matrix and matrix.cost is not None:
        yield _Column(COST, price_in(matrix.measures[COST].header), matrix.label)


def _prices_haulage(study: Study, matrix: Matrix | None) -> bool:
    owners = (study.network, *study.network.extra) if study.network else (study,)
    is_set = any("cost_per_km" in owner.model_fields_set for owner in owners)
    is_scaled = any(scenario.releases != 1 for scenario in study.scenarios)
    return is_set or is_scaled or (matrix is not None and matrix.cost is not None)
