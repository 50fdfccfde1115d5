"""Commands that ask further questions of a study."""

from typing import Annotated, Any

import typer
from typer import Option

from spr_gis.cli import options
from spr_gis.cli.command import NoDistancesCsv, command
from spr_gis.cli.flags import Flags

app = typer.Typer()

_JOURNAL = "sweep-journal.jsonl"


@command(app)
def explain(
    study: options.StudyFile,
    scenario: options.ScenarioName = None,
    time_limit: Annotated[
        float | None, Option(metavar="S", help="Stop each solve after this, with the best so far.")
    ] = None,
    workers: options.Workers = None,
    out: options.Out = None,
    open_map: options.OpenMap = False,
    no_distances_csv: NoDistancesCsv = False,
) -> None:
    """Tell what each site and limit of a plan is worth, and what sets its response time."""
    from spr_gis import api
    from spr_gis.cli.printing import deliver
    from spr_gis.outputs.saving.folder import ready_folder

    out = ready_folder(out or study.parent / "explain")
    journal = out / "explain-journal.jsonl"
    results = api.explain(study, scenario=scenario, time_limit=time_limit, workers=workers, journal=journal)
    deliver(results, out, open_map=open_map, distances=not no_distances_csv)


@command(app)
def evaluate(
    study: options.StudyFile,
    plan: Annotated[
        str, Option(metavar="RESULTS_DIR|ID,ID", help="Earlier results, or the ids of your own sites.")
    ],
    settings: Annotated[dict[str, Any], Flags("network")],
    scenario: options.ScenarioName = None,
    network: options.NetworkFile = None,
    out: options.Out = None,
    open_map: options.OpenMap = False,
    no_distances_csv: NoDistancesCsv = False,
) -> None:
    """Score your own sites, or an earlier plan's on a new network, beside the best plan."""
    from spr_gis import api
    from spr_gis.cli.printing import deliver
    from spr_gis.outputs.saving.folder import ready_folder

    out = ready_folder(out or study.parent / "evaluate")
    results = api.evaluate(study, plan=plan, scenario=scenario, network=network, **settings)
    deliver(results, out, open_map=open_map, distances=not no_distances_csv)


@command(app)
def front(
    study: options.StudyFile,
    scenario: options.ScenarioName = None,
    time_limit: options.TimeLimit = None,
    out: options.Out = None,
    open_map: options.OpenMap = False,
    no_distances_csv: NoDistancesCsv = False,
) -> None:
    """Trace the exact trade-off between response time and cost."""
    from spr_gis import api
    from spr_gis.cli.printing import deliver
    from spr_gis.outputs.saving.folder import ready_folder

    out = ready_folder(out or study.parent / "front")
    results = api.front(study, scenario=scenario, time_limit=time_limit)
    deliver(results, out, open_map=open_map, distances=not no_distances_csv)


@command(app)
def stress(
    study: options.StudyFile,
    scenario: options.ScenarioName = None,
    out: options.Out = None,
    open_map: options.OpenMap = False,
    no_distances_csv: NoDistancesCsv = False,
) -> None:
    """Take out each site and rail corridor of a plan in turn, and rank the losses."""
    from spr_gis import api
    from spr_gis.cli.printing import deliver
    from spr_gis.outputs.saving.folder import ready_folder

    out = ready_folder(out or study.parent / "stress")
    deliver(api.stress(study, scenario=scenario), out, open_map=open_map, distances=not no_distances_csv)


@command(app)
def sweep(
    study: options.StudyFile,
    name: Annotated[str | None, Option(help="A sweep of the study file; by default its first.")] = None,
    scenario: options.ScenarioName = None,
    vary: Annotated[
        list[str] | None,
        Option(
            metavar="SETTING=VALUES", help="As in max_sites=18:30, imports=27000,54000 or weights=1/3,3/1."
        ),
    ] = None,
    draws: Annotated[int | None, Option(help="Random draws at each point of the grid.")] = None,
    demand_spread: Annotated[float | None, Option(help="0.3 draws each demand within ±30%.")] = None,
    distance_spread: Annotated[float | None, Option(help="Likewise for each distance.")] = None,
    seed: Annotated[int | None, Option(help="The same seed gives the same draws.")] = None,
    workers: options.Workers = None,
    scheduler: Annotated[str | None, Option(metavar="ADDRESS", help="Solve on this Dask cluster.")] = None,
    out: options.Out = None,
    open_map: options.OpenMap = False,
    no_distances_csv: NoDistancesCsv = False,
) -> None:
    """Solve over a grid of settings and random draws. Run it again to resume it."""
    from spr_gis import api
    from spr_gis.cli.printing import deliver
    from spr_gis.inputs.arguments import given
    from spr_gis.outputs.saving.folder import ready_folder

    settings = given(
        scenario=scenario,
        grid={key: _values(key, text) for key, text in options.pairs(vary, "--vary").items()} or None,
        draws=draws,
        demand_spread=demand_spread,
        distance_spread=distance_spread,
        seed=seed,
    )
    out = ready_folder(out or study.parent / "sweep")
    results = api.sweep(
        study, name=name, workers=workers, scheduler=scheduler, journal=out / _JOURNAL, **settings
    )
    deliver(results, out, open_map=open_map, distances=not no_distances_csv)


@command(app)
def robust(
    study: options.StudyFile,
    scenarios: Annotated[str | None, Option(metavar="A,B", help="The scenarios to hedge across.")] = None,
    probabilities: Annotated[
        str | None, Option(metavar="P,Q", help="One for each; equal by default.")
    ] = None,
    criterion: Annotated[
        str | None, Option(help="expected (the default), regret or relative-regret.")
    ] = None,
    time_limit: options.TimeLimit = None,
    out: options.Out = None,
    open_map: options.OpenMap = False,
    no_distances_csv: NoDistancesCsv = False,
) -> None:
    """Choose one set of sites for several scenarios, and price it against each one's own optimum."""
    from spr_gis import api
    from spr_gis.cli.printing import deliver
    from spr_gis.inputs.arguments import given
    from spr_gis.outputs.saving.folder import ready_folder

    settings = given(
        scenarios=options.items(scenarios), probabilities=options.items(probabilities), criterion=criterion
    )
    out = ready_folder(out or study.parent / "robust")
    results = api.robust(study, time_limit=time_limit, **settings)
    deliver(results, out, open_map=open_map, distances=not no_distances_csv)


@command(app)
def screen(study: options.StudyFile, out: options.Out = None, open_map: options.OpenMap = False) -> None:
    """Class and score the candidates, and show which of them the study's screening keeps."""
    from spr_gis.analysis.screening import read_candidates
    from spr_gis.cli.printing import deliver_section
    from spr_gis.errors import InputError
    from spr_gis.inputs.gazetteer.countries import in_its_countries
    from spr_gis.inputs.study import read_study
    from spr_gis.outputs.findings.screening import screening_section
    from spr_gis.outputs.saving.folder import ready_folder

    out = ready_folder(out or study.parent / "screening")
    settings = in_its_countries(read_study(study))
    if settings.screening is None:
        raise InputError(f"{study}: it has no [screening] table. Add one, with your criteria or roles.")
    section = screening_section(read_candidates(settings), settings.screening)
    inputs = [source.file for source in settings.sources]
    deliver_section(section, settings.about(), out, "screening", open_map=open_map, inputs=inputs)


@command(app)
def report(
    study: options.StudyFile,
    scenario: options.ScenarioName = None,
    workers: options.Workers = None,
    out: options.Out = None,
    open_page: Annotated[bool, Option("--open", help="Show the report in the browser.")] = False,
    no_distances_csv: NoDistancesCsv = False,
) -> None:
    """Recommend a scenario's plan on one page, with the analyses in an appendix."""
    from spr_gis import api
    from spr_gis.cli.printing import deliver
    from spr_gis.outputs.results import REPORT
    from spr_gis.outputs.saving.folder import ready_folder

    out = ready_folder(out or study.parent / "report")
    results = api.report(study, scenario=scenario, workers=workers, journal=out / _JOURNAL)
    deliver(results, out, open_map=open_page, distances=not no_distances_csv, page=REPORT)


def _values(setting: str, text: str) -> str | list[str | list[str]]:
    if ":" in text:
        return text
    several = setting in ("weights", "required", "excluded")
    return [value.split("/") if several and value != "none" else value for value in options.items(text) or []]
