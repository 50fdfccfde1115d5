"""The main commands: from files to distances and plans."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Argument, Option

from spr_gis.bundled import CHINA_STUDY
from spr_gis.cli import options
from spr_gis.cli.command import NoDistancesCsv, command
from spr_gis.cli.options import LineOptions, MatrixOptions, PlaceOptions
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


def _model(*names: str, metavar: str | None = None, text: str) -> Any:
    return Option(*names, metavar=metavar, help=text, rich_help_panel="The model", show_default=False)


@dataclass(frozen=True)
class ModelOptions:
    max_sites: Annotated[int | None, _model(metavar="P", text="Open at most this many sites.")] = None
    objective: Annotated[
        str,
        _model(
            metavar="NAME",
            text="goal (the default: time and cost together), median (cost), center (time), cover (fewest "
            "sites within --max-distance) or max-cover (most demand within it).",
        ),
    ] = "goal"
    weights: Annotated[
        str | None, _model(metavar="TIME,COST", text="The goal's weights; equal by default.")
    ] = None
    ahp: Annotated[
        float | None, _model(metavar="N", text="In place of weights: time matters N times as much as cost.")
    ] = None
    min_capacity: Annotated[float | None, _model(metavar="N", text="Least stock at an open site.")] = None
    max_capacity: Annotated[float | None, _model(metavar="N", text="Most stock at a site.")] = None
    max_distance: Annotated[float | None, _model(metavar="KM", text="Serve each point from within this.")] = (
        None
    )
    exact_sites: Annotated[bool, _model("--exact-sites", text="Open exactly --max-sites sites.")] = False
    coverage: Annotated[int | None, _model(metavar="N", text="Serve each point from this many sites.")] = None
    total_capacity: Annotated[float | None, _model(metavar="N", text="Most stock in all.")] = None
    budget: Annotated[float | None, _model(metavar="N", text="Most to spend on the sites' fixed_cost.")] = (
        None
    )
    time_limit: Annotated[
        float | None, _model(metavar="S", text="Stop after this, with the best so far.")
    ] = None
    solver: Annotated[str | None, _model(metavar="NAME", text="Another installed Pyomo solver.")] = None

    def scenario(self) -> dict[str, Any]:
        if self.ahp is not None and self.ahp <= 0:
            raise InputError(f"--ahp is {self.ahp:g}. Give a number above 0, such as 3 or 0.5.")
        parsed = {
            "weights": options.items(self.weights),
            "ahp": self.ahp and [[1, self.ahp], [1 / self.ahp, 1]],
        }
        return {name: value for name, value in (vars(self) | parsed).items() if value is not None}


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
    lines: LineOptions,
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
    results = api.run(study, network=lines.network(network) or None)
    deliver(results, out, open_map=open_map, distances=not no_distances_csv, export=export)


@command(app)
def solve(
    demand: options.DemandFile,
    sites: options.SitesFile,
    model: ModelOptions,
    places: PlaceOptions,
    matrix: MatrixOptions,
    lines: LineOptions,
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
    if network is None and lines.network(None):
        raise InputError("options for reading a network were given without --network. Add it, or drop them.")
    if distances is None and matrix.matrix():
        raise InputError("options for reading a matrix were given without --distances. Add it, or drop them.")
    from spr_gis import api
    from spr_gis.cli.printing import deliver
    from spr_gis.outputs.folder import ready_folder

    out = ready_folder(out or Path("results"))
    results = api.solve(
        places.demand(demand),
        places.sites(sites),
        network=places.table(network) | lines.network(network) if network else None,
        distances=places.table(distances) | matrix.matrix() if distances else None,
        straight_line=straight_line,
        **model.scenario(),
    )
    deliver(results, out, open_map=open_map, distances=not no_distances_csv, export=export)


@command(app, "distances")
def measure(
    demand: options.DemandFile,
    sites: options.SitesFile,
    network: Annotated[Path, options.NETWORK],
    out: Annotated[Path, Option(metavar="FILE.csv", help="Where to write the long matrix.")],
    places: PlaceOptions,
    lines: LineOptions,
) -> None:
    """Measure the distance along a network from each demand point to each site."""
    from spr_gis import api
    from spr_gis.cli.printing import show_saved
    from spr_gis.outputs.folder import ready_file, save_file
    from spr_gis.outputs.spreadsheets import write_distances

    if out.suffix.lower() not in (".csv", ".txt", ""):
        raise InputError(f"--out {out}: the distances are saved as CSV. End the name with .csv.")
    ready_file(out, inputs=(demand, sites, network))
    matrix = api.distances(
        places.demand(demand), places.sites(sites), network=places.table(network) | lines.network(network)
    )
    km = matrix.to_numpy()
    saved = save_file(out, lambda path: write_distances(path, list(matrix.index), list(matrix.columns), km))
    show_saved(saved, f"{matrix.size:,} pairs, {matrix.isna().sum().sum():,} with no route.")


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
