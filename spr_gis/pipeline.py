"""The one place that joins the stages: inputs, network, location, outputs."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from geopandas import GeoDataFrame

from spr_gis import crosscheck
from spr_gis.analysis.case import Case, with_candidate_site
from spr_gis.analysis.scenarios import Outcome, answer_all
from spr_gis.analysis.screening import read_candidates
from spr_gis.errors import InputError
from spr_gis.inputs.checksums import checksums
from spr_gis.inputs.gazetteer.countries import in_its_countries
from spr_gis.inputs.gazetteer.locating import UnplacedError
from spr_gis.inputs.limits import MAX_PAIRS, check_count
from spr_gis.inputs.matrices import Matrix, read_matrix
from spr_gis.inputs.places import read_demand, read_existing
from spr_gis.inputs.settings import Study
from spr_gis.network.distances import Distances, cost_by_km, network_distances, straight_distances
from spr_gis.outputs.findings.plans import Plans
from spr_gis.outputs.findings.section import Section
from spr_gis.outputs.results import Results
from spr_gis.progress import collected_remarks, report, warn


def read_places(
    study: Study, *, need_amounts: bool = True
) -> tuple[GeoDataFrame, GeoDataFrame, GeoDataFrame | None]:
    """The demand, the sites and any existing stores. Names that cannot be placed are refused all at once."""
    report("Reading the places")
    readers = [
        partial(read_demand, study.demand, need_amounts=need_amounts, also=study.demand_columns),
        partial(read_candidates, study),
    ]
    tables, faults = [], []
    for read in readers + ([partial(read_existing, study.existing)] if study.existing else []):
        try:
            tables.append(read())
        except UnplacedError as fault:
            faults.append(fault)
    if faults:
        located = {role: table for fault in faults for role, table in fault.tables.items()}
        raise UnplacedError("\n".join(dict.fromkeys(map(str, faults))), located)
    return tables[0], tables[1], with_candidate_site(tables[2], tables[1]) if study.existing else None


def load_case(study: Study, *, need_amounts: bool = True) -> Case:
    study = in_its_countries(study)
    with collected_remarks() as remarks:
        demand, sites, existing = read_places(study, need_amounts=need_amounts)
        if need_amounts:
            study = crosscheck.check_places(study, demand, sites)
        check_count(
            f"{study.demand.file} and {study.sites.file}", len(demand) * len(sites), MAX_PAIRS, "pairs"
        )
        matrix = read_matrix(study.distances, demand, sites) if study.distances else None
        if matrix:
            crosscheck.check_matrix(matrix, demand, sites)
        if need_amounts:
            crosscheck.unify_money(study, sites, matrix)
        distances = _given(matrix, study) if matrix else _measured(study, demand, sites)
    has_km = matrix is None or matrix.km is not None
    files = tuple(source.file.absolute() for source in study.sources if not source.world)
    return Case(study, demand, sites, existing, distances, files, checksums(study.sources), remarks, has_km)


def run_case(case: Case) -> Results:
    # Posing them all first finds a bad scenario before time goes into the others.
    return gather(case, answer_all([(scenario, case.pose(scenario)) for scenario in case.study.scenarios]))


def gather(
    case: Case, outcomes: Sequence[Outcome], sections: Sequence[Section] = (), *, show: str | None = None
) -> Results:
    """The plans with their routes, and all else that the writers need."""
    for warning in (text for section in sections for text in section.warnings):
        warn(warning)
    report("Tracing routes")
    pairs = {pair for outcome in outcomes for pair in outcome.pairs}
    network = case.distances.network
    found_by = [table.attrs["credit"] for table in case.places.values() if "credit" in table.attrs]
    about = case.study.about((*(network.credits if network else ()), *found_by))
    trips = case.distances.trips(case.demand, case.sites, sorted(pairs))
    shown = about.model_copy(update={"show": show or about.show})
    return Results(Plans(case, shown, trips, tuple(outcomes), tuple(sections)))


def _measured(study: Study, demand: GeoDataFrame, sites: GeoDataFrame) -> Distances:
    if study.network is None:
        return _priced(straight_distances(demand, sites), study)
    distances = network_distances(study.network, demand, sites, study.speed_kmh)
    crosscheck.check_routes(study.network, distances, demand, sites)
    return distances


def _given(matrix: Matrix, study: Study) -> Distances:
    if study.cost_per_km != 1 and (matrix.km is None or matrix.cost is not None):
        reason = "has no km" if matrix.km is None else "has its own costs"
        raise InputError(
            f"{matrix.label} {reason}, so cost_per_km cannot apply. Drop it, and give what it costs to move "
            "one unit in the matrix's cost column."
        )
    if matrix.km is not None:
        return _priced(Distances(matrix.km, hours=matrix.hours, cost=matrix.cost), study)
    assert matrix.hours is not None
    return Distances(matrix.hours, cost=matrix.cost)


def _priced(distances: Distances, study: Study) -> Distances:
    if study.cost_per_km == 1:
        return distances
    return replace(distances, cost=cost_by_km(distances.km, study.cost_per_km))
