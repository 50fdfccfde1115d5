"""The Python API. Nothing is written until `save` is called on the results."""

from collections.abc import Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

import pandas as pd

from spr_gis import pipeline, questions
from spr_gis.bundled import CHINA_STUDY
from spr_gis.inputs.arguments import given, study_of, sweep_of, with_network
from spr_gis.inputs.settings import Objective, RobustCriterion
from spr_gis.inputs.study import read_study
from spr_gis.outputs.comparison import Comparison
from spr_gis.outputs.results import Results, distance_frame
from spr_gis.outputs.stored import read_results

if TYPE_CHECKING:
    from networkx import Graph

FilePath: TypeAlias = str | PathLike[str]
# A mapping holds the keys of the study file's table, such as {"file": "demand.csv", "encoding": "gbk"}.
TableInput: TypeAlias = FilePath | pd.DataFrame | Mapping[str, Any]
NetworkInput: TypeAlias = "TableInput | Graph"


def demo() -> Results:
    """Solve the bundled China study."""
    return run(CHINA_STUDY)


def run(study: FilePath, *, network: "NetworkInput | None" = None) -> Results:
    """Solve every scenario of a study file, on another network if one is given."""
    settings = read_study(Path(study))
    return pipeline.run_case(
        pipeline.load_case(settings if network is None else with_network(settings, network))
    )


def solve(
    demand: TableInput,
    sites: TableInput,
    *,
    network: "NetworkInput | None" = None,
    distances: TableInput | None = None,
    straight_line: bool = False,
    max_sites: int | None = None,
    objective: Objective = "goal",
    weights: tuple[float, float] | None = None,
    min_capacity: float | None = None,
    max_capacity: float | None = None,
    max_distance: float | None = None,
    time_limit: float | None = None,
    **settings: Any,
) -> Results:
    """Solve one scenario, over exactly one of `network`, `distances` and `straight_line`.

    `settings` are any further scenario settings of a study file, such as `coverage` or `budget`.
    """
    scenario = given(
        max_sites=max_sites,
        objective=objective,
        weights=weights,
        min_capacity=min_capacity,
        max_capacity=max_capacity,
        max_distance=max_distance,
        time_limit=time_limit,
        **settings,
    )
    study = study_of(
        demand, sites, network=network, distances=distances, straight_line=straight_line, scenario=scenario
    )
    return pipeline.run_case(pipeline.load_case(study))


def distances(demand: TableInput, sites: TableInput, *, network: NetworkInput) -> pd.DataFrame:
    """Kilometres along the network: demand ids down, site ids across, NaN where there is no route."""
    case = pipeline.load_case(study_of(demand, sites, network=network), need_amounts=False)
    return distance_frame(case.demand, case.sites, case.distances.km)


def compare(old: FilePath, new: FilePath) -> Comparison:
    """What changed between two results folders."""
    return Comparison(read_results(Path(old)), read_results(Path(new)))


def front(study: FilePath, *, scenario: str | None = None, time_limit: float | None = None) -> Results:
    """The exact time-cost Pareto front of a scenario; each of its points is a scenario of the results."""
    return questions.front(pipeline.load_case(read_study(Path(study))), scenario, time_limit)


def stress(study: FilePath, *, scenario: str | None = None) -> Results:
    """A scenario's plan, with the effect of losing each of its sites and corridors."""
    return questions.stress(pipeline.load_case(read_study(Path(study))), scenario)


def sweep(
    study: FilePath,
    *,
    name: str | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    journal: FilePath | None = None,
    **settings: Any,
) -> Results:
    """Run the study's sweep of this name, or the one that `settings` (the keys of [[sweep]]) describe.

    Runs are recorded in the file `journal`, and those already there are not solved again.
    """
    read = read_study(Path(study))
    chosen = sweep_of(read, name, settings)
    record = Path(journal) if journal else None
    return questions.sweep(
        pipeline.load_case(read.model_copy(update={"sweeps": (chosen,)})),
        chosen,
        journal=record,
        workers=workers,
        scheduler=scheduler,
    )


def robust(
    study: FilePath,
    *,
    scenarios: Sequence[str] | None = None,
    probabilities: Sequence[float] | None = None,
    criterion: RobustCriterion | None = None,
    time_limit: float | None = None,
) -> Results:
    """One set of sites for several scenarios. What is not given comes from the study's [robust] table."""
    changes = given(
        scenarios=scenarios, probabilities=probabilities, criterion=criterion, time_limit=time_limit
    )
    return questions.robust(pipeline.load_case(read_study(Path(study))), changes)
