"""Demand points held against what the scenarios ask."""

from geopandas import GeoDataFrame

from spr_gis.inputs.settings import Scenario, Study
from spr_gis.progress import warn
from spr_gis.wording import listing


def warn_of_idle_points(study: Study, demand: GeoDataFrame) -> None:
    for column in dict.fromkeys(
        each.demand_column or "demand" for each in study.scenarios if _serves_all(each)
    ):
        idle = (demand[column] == 0) & ~(demand["weight"] > 0)
        if idle.any() and not idle.all():
            warn(
                f"{demand.attrs['label']}: '{column}' is 0 for {listing(demand['name'][idle])}. Such a place "
                "still counts in the response time and the range, and may move a site. Delete its row if it "
                "should not."
            )


def _serves_all(scenario: Scenario) -> bool:
    """Whether the distance to a point matters even if it needs nothing."""
    if scenario.objective == "median":
        return scenario.max_distance is not None or scenario.max_hours is not None
    return scenario.objective != "max-cover"
