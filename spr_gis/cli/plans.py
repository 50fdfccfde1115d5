"""The main commands: from files to distances and plans."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Argument, Option

from spr_gis.bundled import CHINA_STUDY
from spr_gis.cli import options
from spr_gis.cli.command import NoDistancesCsv, command
from spr_gis.cli.flags import Flags
from spr_gis.errors import InputError

app = typer.Typer()


def _model_file(path: Path | None) -> Path | None:
    if path and path.suffix.lower() not in (".lp", ".mps"):
        raise typer.BadParameter("end the name with .lp or .mps.")
    return path


Export = Annotated[
    Path | None,
    Option(metavar="FILE", callback=_model_file, help="Also write each scenario's model, as .lp or .mps."),
]


_READING = ("files", "demand", "sites", "network")
_SOLVE_FLAGS = Flags("scenario", "study", "distances", *_READING)
Matrix = Annotated[Path | None, Option(metavar="FILE", help="A distance matrix, long or wide.")]
StraightLine = Annotated[bool, Option("--straight-line", help="Measure as the crow flies.")]


@contextmanager
def offering_corrections(folder: Path) -> Iterator[None]:
    """If names cannot be placed, save their tables with the others filled in."""
    from spr_gis.inputs.gazetteer.locating import UnplacedError
    from spr_gis.outputs.formats.csv_files import write_located
    from spr_gis.outputs.saving.folder import save_file

    try:
        yield
    except UnplacedError as error:
        saved = [
            save_file(folder / f"{role}_to_correct.csv", partial(write_located, located=table))
            for role, table in error.tables.items()
        ]
        raise InputError(
            f"{error}\nOr fill in the empty rows of {' and '.join(map(str, saved))}, and give that instead."
        ) from None


@command(app)
def demo(
    out: options.Out = None, open_map: options.OpenMap = False, no_distances_csv: NoDistancesCsv = False
) -> None:
    """Run the bundled China study."""
    from spr_gis import api
    from spr_gis.cli.printing import deliver
    from spr_gis.outputs.saving.folder import ready_folder

    out = ready_folder(out or Path("results"))
    deliver(api.demo(), out, open_map=open_map, distances=not no_distances_csv)


@command(app)
def init(
    folder: Annotated[Path, Argument(metavar="DIR", help="A new or empty folder.")],
    settings: Annotated[dict[str, Any], _SOLVE_FLAGS],
    demand: Annotated[Path | None, options.DEMAND] = None,
    sites: Annotated[Path | None, options.SITES] = None,
    network: options.NetworkFile = None,
    distances: Matrix = None,
    straight_line: StraightLine = False,
    copy: Annotated[
        bool, Option("--copy", help="Copy your files into DIR; otherwise the study refers to them.")
    ] = False,
) -> None:
    """Write a study file from the flags of solve. With no flags, copy the China study."""
    from spr_gis.cli.printing import show_saved
    from spr_gis.outputs.saving.folder import copy_files

    if demand and sites:
        _check_one_measure(network, distances, straight_line)
        from spr_gis.inputs.arguments import study_of
        from spr_gis.starting import start_study

        measure: dict[str, Any] = {"network": network, "distances": distances, "straight_line": straight_line}
        with offering_corrections(folder):
            start_study(study_of(demand, sites, **measure | settings), folder, copy=copy)
    elif demand or sites or network or distances or straight_line or settings:
        raise InputError(
            "a study of your own needs both --demand and --sites. For a country's lines alone, see `spr-gis "
            "network world`."
        )
    else:
        copy_files(CHINA_STUDY.parent, folder)
    show_saved(folder, f'Edit the files, then: spr-gis run "{folder / CHINA_STUDY.name}"')


def _check_one_measure(network: Path | None, distances: Path | None, straight_line: bool) -> None:
    if (network is not None) + (distances is not None) + straight_line != 1:
        raise InputError(
            "give exactly one of --network (such as world:rail), --distances and --straight-line."
        )


@command(app)
def run(
    study: options.StudyFile,
    settings: Annotated[dict[str, Any], Flags("network")],
    network: options.NetworkFile = None,
    out: options.Out = None,
    export: Export = None,
    open_map: options.OpenMap = False,
    no_distances_csv: NoDistancesCsv = False,
) -> None:
    """Solve every scenario of a study file. Results go beside it, in results/."""
    from spr_gis import api
    from spr_gis.cli.printing import deliver
    from spr_gis.outputs.saving.folder import ready_folder

    out = ready_folder(out or study.parent / "results")
    with offering_corrections(out):
        results = api.run(study, network=network, **settings)
    deliver(results, out, open_map=open_map, distances=not no_distances_csv, export=export)


@command(app)
def solve(
    demand: options.DemandFile,
    sites: options.SitesFile,
    settings: Annotated[dict[str, Any], _SOLVE_FLAGS],
    network: options.NetworkFile = None,
    distances: Matrix = None,
    straight_line: StraightLine = False,
    out: options.Out = None,
    export: Export = None,
    open_map: options.OpenMap = False,
    no_distances_csv: NoDistancesCsv = False,
) -> None:
    """Solve one scenario, with no study file."""
    _check_one_measure(network, distances, straight_line)
    from spr_gis import api
    from spr_gis.cli.printing import deliver
    from spr_gis.outputs.saving.folder import ready_folder

    out = ready_folder(out or Path("results"))
    with offering_corrections(out):
        results = api.solve(
            demand, sites, network=network, distances=distances, straight_line=straight_line, **settings
        )
    deliver(results, out, open_map=open_map, distances=not no_distances_csv, export=export)


@command(app, "distances")
def measure(
    demand: options.DemandFile,
    sites: options.SitesFile,
    network: Annotated[Path, options.NETWORK],
    out: Annotated[Path, Option(metavar="FILE.csv", help="Where to write the long matrix.")],
    settings: Annotated[dict[str, Any], Flags("speed_kmh", "country", *_READING)],
) -> None:
    """Measure the distance along a network from each demand point to each site."""
    from spr_gis import pipeline
    from spr_gis.cli.printing import show_saved
    from spr_gis.inputs.arguments import study_of
    from spr_gis.outputs.formats.csv_files import write_distances
    from spr_gis.outputs.saving.folder import ready_file, save_file

    if out.suffix.lower() not in (".csv", ".txt", ""):
        raise InputError(f"--out {out}: the distances are saved as CSV. End the name with .csv.")
    study = study_of(demand, sites, network=network, **settings)
    ready_file(out, inputs=[source.file for source in study.sources])
    case = pipeline.load_case(study, need_amounts=False)
    ids, km = (case.demand["id"].tolist(), case.sites["id"].tolist()), case.distances.km
    tables = case.tables
    if "speed_kmh" in study.model_fields_set:  # the file would not carry the speed otherwise
        tables = {"distance_km": km, "hours": case.table("hours")} | tables
    saved = save_file(out, lambda path: write_distances(path, *ids, tables))
    show_saved(saved, f"{km.size:,} pairs, {int((km == math.inf).sum()):,} with no route.")


@command(app)
def compare(
    old: Annotated[Path, Argument(metavar="OLD_DIR", help="The earlier results.")],
    new: Annotated[Path, Argument(metavar="NEW_DIR", help="The later results.")],
    out: options.Out = None,
    open_map: options.OpenMap = False,
) -> None:
    """Tell what changed between two results. Layers and a map go to NEW_DIR/compare/."""
    from spr_gis import api
    from spr_gis.cli.printing import show_saved, show_section
    from spr_gis.outputs.comparison import section_of
    from spr_gis.outputs.saving.folder import ready_folder

    out = ready_folder(out or (new.parent if new.is_file() else new) / "compare")
    comparison = api.compare(old, new)
    saved = comparison.save(out)
    show_section(section_of(comparison))
    show_saved(saved, page="compare.html" if open_map else None)
