"""The sites' costs in the study's currency, and for its unit of stock."""

from geopandas import GeoDataFrame

from spr_gis.crosscheck.stocks import stock_ratio
from spr_gis.errors import InputError
from spr_gis.inputs.settings import Study
from spr_gis.inputs.stocks import Price
from spr_gis.inputs.units import MONEY, STOCKS, unit_in
from spr_gis.progress import note, warn


def unify_money(study: Study, sites: GeoDataFrame) -> None:
    """Convert the columns of money, in place. Without a currency, the first one stated leads."""
    prices: dict[str, Price] = {
        column: price for column, price in sites.attrs["prices"].items() if sites[column].fillna(0).any()
    }
    stated = [price.money for price in prices.values() if price.money]
    currency = unit_in(study.currency, MONEY) if study.currency else next(iter(stated), None)
    stocks = (stock.unit for stock in sites.attrs["stocks"].values())
    unit = unit_in(study.unit, STOCKS) or next(filter(None, stocks), None)
    for column, (header, money, per) in prices.items():
        named = f"'{header}' in {sites.attrs['label']}"
        ratio = 1.0
        if money and (not currency or money.kind != currency.kind):
            raise InputError(
                f"{named} is in {money.name}, but the other costs are in {study.currency or stated[0].name}. "
                "Give all in one currency."
            )
        if money and currency:
            ratio *= money.factor / currency.factor
        if per and unit and column == "storage_cost":
            if (units := stock_ratio(unit, per)) is None:
                raise InputError(
                    f"{named} is for each {per.name}, but the stock is in {unit.name}. Convert it."
                )
            ratio *= units
        if ratio != 1:
            sites[column] *= ratio
            note(f"{named} was multiplied by {ratio:g}, to suit the study's currency and unit of stock.")
    if (study.currency or stated) and prices and not _prices_haulage(study):
        warn(
            f"The sites' costs are in {study.currency or stated[0].name}, but no cost_per_km is set. So "
            f"moving 1 {study.unit or 'unit of stock'} by 1 km counts as 1 of that. Set cost_per_km if it "
            "does not."
        )


def _prices_haulage(study: Study) -> bool:
    owners = (study.network, *study.network.extra) if study.network else (study,)
    is_set = any("cost_per_km" in owner.model_fields_set for owner in owners)
    # A matrix may bring its own costs, and releases may scale them.
    return is_set or study.distances is not None or any(each.releases != 1 for each in study.scenarios)
