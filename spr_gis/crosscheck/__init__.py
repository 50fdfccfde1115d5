"""Inputs held against each other, after they are read and before anything is solved.

What a file states is converted, what is plainly wrong is refused, and what is doubtful is warned of.
"""

import numpy as np
from geopandas import GeoDataFrame

from spr_gis.crosscheck.demand import warn_of_idle_points
from spr_gis.crosscheck.detours import check_detours
from spr_gis.crosscheck.lengths import check_lengths
from spr_gis.crosscheck.matrices import check_distances, check_times
from spr_gis.crosscheck.pairs import Pairs
from spr_gis.crosscheck.stand_ins import find_stand_ins
from spr_gis.crosscheck.stocks import unify_stocks, warn_of_money
from spr_gis.inputs.matrices import Matrix
from spr_gis.inputs.matrices.listing import Measure
from spr_gis.inputs.settings import NetworkSettings, Study
from spr_gis.inputs.units import LENGTH, TIME
from spr_gis.network.distances import Distances


def check_places(study: Study, demand: GeoDataFrame, sites: GeoDataFrame) -> str:
    """Bring the stocks to one unit, in place, and give its name."""
    unit = unify_stocks(study, demand, sites)
    warn_of_money(sites, unit)
    warn_of_idle_points(study, demand)
    return unit


def check_matrix(matrix: Matrix, demand: GeoDataFrame, sites: GeoDataFrame) -> None:
    """Stand-ins for "no route" become that, in place."""
    pairs = Pairs(matrix.label, demand, sites)
    tables = {kind: table for kind, table in ((LENGTH, matrix.km), (TIME, matrix.hours)) if table is not None}
    for kind, table in tables.items():
        no_route = find_stand_ins(pairs, table, matrix.measures[kind])
        for each in tables.values():
            each[no_route] = np.inf
    if matrix.km is not None:
        check_distances(pairs, matrix.km, matrix.measures[LENGTH])
    if matrix.hours is not None:
        check_times(pairs, matrix.hours, matrix.measures[TIME])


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
