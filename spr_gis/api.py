"""The Python API. Nothing is written until `save` is called on the results.

A function's `settings` are the flags of `spr-gis solve`, such as `max_sites` or `tolerance_km`.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

import pandas as pd

from spr_gis import pipeline, questions
from spr_gis.analysis.case import Case
from spr_gis.analysis.compare import Snapshot
from spr_gis.analysis.journal import Batch
from spr_gis.bundled import CHINA_STUDY
from spr_gis.errors import InputError
from spr_gis.inputs.arguments import given, study_from, study_of, sweep_of, with_network, with_scenarios
from spr_gis.inputs.keywords import by_table
from spr_gis.inputs.settings import RobustCriterion, Study, Sweep
from spr_gis.inputs.study import read_study
from spr_gis.outputs.comparison import Comparison
from spr_gis.outputs.findings.plans import distance_frame
from spr_gis.outputs.formats.summary import SUMMARY
from spr_gis.outputs.results import Results, case_of
from spr_gis.outputs.stored import holds_results, read_results, results_folder, snapshot_of
from spr_gis.wording import listing

if TYPE_CHECKING:
    from networkx import Graph

FilePath: TypeAlias = str | PathLike[str]
# A mapping holds the keys of the study file's table, such as {"file": "demand.csv", "encoding": "gbk"}.
TableInput: TypeAlias = FilePath | pd.DataFrame | Mapping[str, Any]
NetworkInput: TypeAlias = "TableInput | Graph"
# A study file, its keys as a mapping, or earlier results; or the demand, with the other arguments of `solve`.
StudyInput: TypeAlias = TableInput | Results | None


def demo() -> Results:
    """Solve the bundled China study."""
    return run(CHINA_STUDY)


def run(study: StudyInput, *, network: "NetworkInput | None" = None, **settings: Any) -> Results:
    """Solve every scenario of a study, with any other network or settings for it that are given."""
    return pipeline.run_case(_on_network(study, network, settings, "run"))


def solve(
    demand: TableInput,
    sites: TableInput,
    *,
    network: "NetworkInput | None" = None,
    distances: TableInput | None = None,
    straight_line: bool = False,
    **settings: Any,
) -> Results:
    """Solve one scenario, over exactly one of `network`, `distances` and `straight_line`."""
    study = study_of(
        demand, sites, network=network, distances=distances, straight_line=straight_line, **settings
    )
    return pipeline.run_case(pipeline.load_case(study))


def distances(
    demand: TableInput,
    sites: TableInput,
    *,
    network: NetworkInput,
    measure: Literal["km", "hours", "cost"] = "km",
    **settings: Any,
) -> pd.DataFrame:
    """Along the network: demand ids down, site ids across, NaN where there is no route.

    The hours are those of the quickest route; the km and the cost of one unit, those of the cheapest.
    """
    if measure not in ("km", "hours", "cost"):
        raise InputError(f"measure is {measure!r}. Choose from km, hours and cost.")
    case = pipeline.load_case(study_of(demand, sites, network=network, **settings), need_amounts=False)
    return distance_frame(case.demand, case.sites, case.table(measure))


def compare(old: FilePath | Results, new: FilePath | Results) -> Comparison:
    """What changed between two results, or two folders of them."""
    return Comparison(_snapshot(old), _snapshot(new))


def explain(
    study: StudyInput = None,
    sites: TableInput | None = None,
    *,
    scenario: str | None = None,
    time_limit: float | None = None,
    workers: int | None = None,
    journal: FilePath | None = None,
    **settings: Any,
) -> Results:
    """A scenario's plan with its reasons: what each site and limit is worth, and what sets the response time.

    `time_limit` holds for each solve. They are recorded in the file `journal`, as a sweep's are.
    """
    return questions.explain(_case(study, sites, settings), scenario, time_limit, _batch(journal, workers))


def evaluate(
    study: StudyInput = None,
    sites: TableInput | None = None,
    *,
    plan: FilePath | Results | Iterable[object],
    scenario: str | None = None,
    network: "NetworkInput | None" = None,
    **settings: Any,
) -> Results:
    """The scenarios "given", with the sites of `plan` held fixed, and "best", with any.

    `plan` is the ids of some sites, or earlier results, or a folder of them.
    """
    files: tuple[Path, ...] = ()  # that saving must spare
    held: Snapshot | str | list[object]
    if isinstance(plan, Results):
        held = snapshot_of(plan, matrices=False)
    elif isinstance(plan, PathLike) or (isinstance(plan, str) and holds_results(Path(plan))):
        held, files = (
            read_results(Path(plan), matrices=False),
            (results_folder(Path(plan)).absolute() / SUMMARY,),
        )
    else:
        held = plan if isinstance(plan, str) else list(plan) if isinstance(plan, Iterable) else [plan]
    if sites is not None:
        case = _case(study, sites, settings | ({} if network is None else {"network": network}))
    elif network is None and not settings:
        case = _case(study, None, {})
    else:
        case = _on_network(study, network, settings, "evaluate")
    return questions.evaluate(replace(case, files=case.files + files), scenario, held)


def front(
    study: StudyInput = None,
    sites: TableInput | None = None,
    *,
    scenario: str | None = None,
    time_limit: float | None = None,
    **settings: Any,
) -> Results:
    """The exact time-cost Pareto front of a scenario; each of its points is a scenario of the results."""
    return questions.front(_case(study, sites, settings), scenario, time_limit)


def stress(
    study: StudyInput = None, sites: TableInput | None = None, *, scenario: str | None = None, **settings: Any
) -> Results:
    """A scenario's plan, with the effect of losing each of its sites and corridors."""
    return questions.stress(_case(study, sites, settings), scenario)


def sweep(
    study: StudyInput = None,
    sites: TableInput | None = None,
    *,
    name: str | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    journal: FilePath | None = None,
    **settings: Any,
) -> Results:
    """Run the study's sweep of this name, or the one that the keys of [[sweep]] among `settings` describe.

    Runs are recorded in the file `journal`, and those already there are not solved again.
    """
    own = {key: settings.pop(key) for key in Sweep.model_fields if key in settings}
    read = _study(study, sites, settings)
    chosen = sweep_of(read, name, own)
    swept = read.model_copy(update={"sweeps": (chosen,)})
    is_loaded = isinstance(study, Results) and set(swept.demand_columns) <= set(read.demand_columns)
    case = replace(_case(study, None, {}), study=swept) if is_loaded else pipeline.load_case(swept)
    return questions.sweep(case, chosen, _batch(journal, workers, scheduler))


def robust(
    study: StudyInput = None,
    sites: TableInput | None = None,
    *,
    scenarios: Sequence[str | Mapping[str, Any]] | None = None,
    probabilities: Sequence[float] | None = None,
    criterion: RobustCriterion | None = None,
    time_limit: float | None = None,
    **settings: Any,
) -> Results:
    """One set of sites for several scenarios. What is not given comes from the study's [robust] table.

    A scenario is a name, or the settings in which it differs from the one that the study shows first.
    """
    read = _study(study, sites, settings)
    wider, names = with_scenarios(read, scenarios or ())
    is_loaded = isinstance(study, Results) and wider is read
    changes = given(
        scenarios=names or None, probabilities=probabilities, criterion=criterion, time_limit=time_limit
    )
    return questions.robust(_case(study, None, {}) if is_loaded else pipeline.load_case(wider), changes)


def report(
    study: StudyInput = None,
    sites: TableInput | None = None,
    *,
    scenario: str | None = None,
    workers: int | None = None,
    journal: FilePath | None = None,
    **settings: Any,
) -> Results:
    """Every scenario, the reasons, outages and front of one, and the study's other questions."""
    return questions.report(_case(study, sites, settings), scenario, _batch(journal, workers))


def _batch(journal: FilePath | None, workers: int | None, scheduler: str | None = None) -> Batch:
    return Batch(Path(journal) if journal else None, workers, scheduler)


def _snapshot(results: FilePath | Results) -> Snapshot:
    return snapshot_of(results) if isinstance(results, Results) else read_results(Path(results))


def _on_network(study: StudyInput, network: Any, settings: Mapping[str, Any], function: str) -> Case:
    tables = by_table(settings)
    if others := [key for table, keys in tables.items() if table != "network" for key in keys]:
        raise InputError(
            f"{listing(others)}: {function} takes only the network's settings. Put others in the study."
        )
    return pipeline.load_case(with_network(_study(study), network, tables["network"]))


def _case(study: StudyInput, sites: TableInput | None, settings: Mapping[str, Any]) -> Case:
    """Earlier results bring their distances and their plans, which are not worked out again."""
    read = _study(study, sites, settings)
    return case_of(study) if isinstance(study, Results) else pipeline.load_case(read)


def _study(study: Any, sites: TableInput | None = None, settings: Mapping[str, Any] | None = None) -> Study:
    settings = dict(settings or {})
    if sites is not None and not isinstance(study, Results):
        return study_of(settings.pop("demand", study), sites, **settings)
    if study is None or isinstance(study, pd.DataFrame):
        raise InputError("give a study file or earlier results, or else both the demand and the sites.")
    if settings or sites is not None:
        raise InputError(
            f"{listing(settings or ['sites'])}: a study brings its own settings. Change them there."
        )
    if isinstance(study, Results):
        return case_of(study).study
    return study_from(study) if isinstance(study, Mapping) else read_study(Path(study))
