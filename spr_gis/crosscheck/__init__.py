"""Inputs held against each other, after they are read and before anything is solved.

What a file states is converted, what is plainly wrong is refused, and what is doubtful is warned of.
"""

from geopandas import GeoDataFrame

from spr_gis.crosscheck.demand import warn_of_idle_points
from spr_gis.crosscheck.detours import check_detours
from spr_gis.crosscheck.lengths import check_lengths
from spr_gis.crosscheck.matrices import align, are_times, check_distances
from spr_gis.crosscheck.money import unify_money
from spr_gis.crosscheck.pairs import Pairs
from spr_gis.crosscheck.stand_ins import clear_stand_ins
from spr_gis.crosscheck.stocks import refuse_overbuilt, unify_stocks
from spr_gis.inputs.matrices import Matrix
from spr_gis.inputs.matrices.transcript import Measure
from spr_gis.inputs.settings import NetworkSettings, Study
from spr_gis.inputs.units import LENGTH, TIME
from spr_gis.network.distances import Distances

__all__ = ["check_matrix", "check_places", "check_routes", "unify_money"]


def check_places(study: Study, demand: GeoDataFrame, sites: GeoDataFrame) -> Study:
    """Bring the stocks to one unit, in place. Gives the study with the unit that was found."""
    study = study.model_copy(update={"unit": unify_stocks(study, demand, sites)})
    refuse_overbuilt(sites)
    warn_of_idle_points(study, demand)
    return study


def check_matrix(matrix: Matrix, demand: GeoDataFrame, sites: GeoDataFrame) -> None:
    """Stand-ins for "no route" become that, and gaps in the later tables are filled, in place."""
    pairs = Pairs(matrix.label, demand, sites)
    for kind, table in matrix.tables.items():
        clear_stand_ins(pairs, table, matrix.measures[kind], is_first=kind == next(iter(matrix.tables)))
    if matrix.km is not None:
        check_distances(pairs, matrix.km, matrix.measures[LENGTH])
    if matrix.hours is not None and not are_times(
        pairs, matrix.hours, matrix.measures[TIME], needed=matrix.km is None
    ):
        del matrix.tables[TIME]
    first, *others = matrix.tables
    for kind in others:
        align(pairs, matrix.tables[first], matrix.tables[kind], matrix.measures[kind].header)


def check_routes(
    settings: NetworkSettings, distances: Distances, demand: GeoDataFrame, sites: GeoDataFrame
) -> None:
    if distances.network:
        check_lengths(distances.network)
        check_detours(distances, demand, sites)
    elif all(source.factor >= 1 for source in (settings, *settings.extra)):
        # A mileage table has no lines to hold its lengths against, so its routes are held instead.
        measure = Measure("km", LENGTH, None, insisted=settings.unit is not None)
        check_distances(Pairs(str(settings.file), demand, sites), distances.km, measure)
