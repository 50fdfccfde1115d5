"""The main commands: from files to distances and plans."""

import math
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


@command(app)
def demo(
    out: options.Out = None, open_map: options.OpenMap = False, no_distances_csv: NoDistancesCsv = False
) -> None:
    """Run the bundled China study."""
    from spr_gis import api
    from spr_gis.cli.printing import deliver
    from spr_gis.outputs.folder import ready_folder

    out = ready_folder(out or Path("results"))
    deliver(api.demo(), out, open_map=open_map, distances=not no_distances_csv)


@command(app)
def init(folder: Annotated[Path, Argument(metavar="DIR", help="A new or empty folder.")]) -> None:
    """Copy the China study into a folder, as files to edit."""
    from spr_gis.cli.printing import show_saved
    from spr_gis.outputs.folder import copy_files

    copy_files(CHINA_STUDY.parent, folder)
    show_saved(folder, f'Edit the files, then: spr-gis run "{folder / CHINA_STUDY.name}"')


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
    from spr_gis.outputs.folder import ready_folder

    out = ready_folder(out or study.parent / "results")
    results = api.run(study, network=network, **settings)
    deliver(results, out, open_map=open_map, distances=not no_distances_csv, export=export)


@command(app)
def solve(
    demand: options.DemandFile,
    sites: options.SitesFile,
    settings: Annotated[dict[str, Any], Flags("scenario", "study", "distances", *_READING)],
    network: options.NetworkFile = None,
    distances: Annotated[Path | None, Option(metavar="FILE", help="A distance matrix, long or wide.")] = None,
    straight_line: Annotated[bool, Option("--straight-line", help="Measure as the crow flies.")] = False,
    out: options.Out = None,
    export: Export = None,
    open_map: options.OpenMap = False,
    no_distances_csv: NoDistancesCsv = False,
) -> None:
    """Solve one scenario, with no study file."""
    if (network is not None) + (distances is not None) + straight_line != 1:
        raise InputError("give exactly one of --network, --distances and --straight-line.")
    from spr_gis import api
    from spr_gis.cli.printing import deliver
    from spr_gis.outputs.folder import ready_folder

    out = ready_folder(out or Path("results"))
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
    settings: Annotated[dict[str, Any], Flags("speed_kmh", *_READING)],
) -> None:
    """Measure the distance along a network from each demand point to each site."""
    from spr_gis import pipeline
    from spr_gis.cli.printing import show_saved
    from spr_gis.inputs.arguments import study_of
    from spr_gis.outputs.csv_files import write_distances
    from spr_gis.outputs.folder import ready_file, save_file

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
    from spr_gis.cli.printing import show_annex, show_saved
    from spr_gis.outputs.comparison import annex_of
    from spr_gis.outputs.folder import ready_folder

    out = ready_folder(out or (new.parent if new.is_file() else new) / "compare")
    comparison = api.compare(old, new)
    saved = comparison.save(out)
    show_annex(annex_of(comparison))
    show_saved(saved, page="compare.html" if open_map else None)
