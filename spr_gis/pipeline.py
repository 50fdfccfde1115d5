"""The one place that joins the stages: inputs, network, location, outputs."""

from collections.abc import Sequence

from geopandas import GeoDataFrame

from spr_gis import crosscheck
from spr_gis.analysis.case import Case, with_candidate_site
from spr_gis.analysis.scenarios import Outcome, answer_all
from spr_gis.analysis.screening import read_candidates
from spr_gis.inputs.checksums import checksums
from spr_gis.inputs.limits import MAX_PAIRS, check_count
from spr_gis.inputs.matrices import read_matrix
from spr_gis.inputs.places import read_demand, read_existing
from spr_gis.inputs.settings import Study
from spr_gis.network.distances import Distances, network_distances, straight_distances
from spr_gis.outputs.annexes import Annex
from spr_gis.outputs.plans import Plans
from spr_gis.outputs.results import Results
from spr_gis.progress import collected_remarks, report


def load_case(study: Study, *, need_amounts: bool = True) -> Case:
    with collected_remarks() as remarks:
        report("Reading the places")
        demand = read_demand(study.demand, need_amounts=need_amounts, also=study.demand_columns)
        sites = read_candidates(study)
        existing = with_candidate_site(read_existing(study.existing), sites) if study.existing else None
        if need_amounts:
            study = study.model_copy(update={"unit": crosscheck.check_places(study, demand, sites)})
        distances = _measure(study, demand, sites)
    return Case(study, demand, sites, existing, distances, checksums(study.sources), remarks)


def run_case(case: Case) -> Results:
    # Posing them all first finds a bad scenario before time goes into the others.
    return gather(case, answer_all([(scenario, case.pose(scenario)) for scenario in case.study.scenarios]))


def gather(
    case: Case, outcomes: Sequence[Outcome], annexes: Sequence[Annex] = (), *, show: str | None = None
) -> Results:
    """The plans with their routes, and all else that the writers need."""
    report("Tracing routes")
    chosen = (outcome.plan for outcome in outcomes)
    pairs = {
        pair for plan in chosen for pair in zip(plan.served.tolist(), plan.serving.tolist(), strict=True)
    }
    network = case.distances.network
    about = case.study.about(network.credits if network else ())
    plans = Plans(
        about=about.model_copy(update={"show": show or about.show}),
        demand=case.demand,
        sites=case.sites,
        existing=case.existing,
        km=case.distances.km,
        network=case.distances.lines,
        routes={
            pair: trip.line
            for pair, trip in case.distances.trips(case.demand, case.sites, sorted(pairs)).items()
            if trip.line is not None
        },
        outcomes=tuple(outcomes),
        annexes=tuple(annexes),
        input_files=tuple(source.file for source in case.study.sources),
        settings=case.study.input_settings(),
        checksums=case.checksums,
        warnings=tuple(case.remarks.warnings),
        notes=tuple(case.remarks.notes),
    )
    return Results(plans)


def _measure(study: Study, demand: GeoDataFrame, sites: GeoDataFrame) -> Distances:
    check_count(f"{study.demand.file} and {study.sites.file}", len(demand) * len(sites), MAX_PAIRS, "pairs")
    if study.network:
        distances = network_distances(study.network, demand, sites, study.speed_kmh)
        crosscheck.check_routes(study.network, distances, demand, sites)
        return distances
    if study.distances:
        matrix = read_matrix(study.distances, demand, sites)
        crosscheck.check_matrix(matrix, demand, sites)
        return Distances(matrix.km)
    return straight_distances(demand, sites)
