"""Commands that get a network and check it."""

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Any, Literal

import typer
from typer import Argument, Option

from spr_gis.cli import options
from spr_gis.cli.command import command
from spr_gis.cli.flags import Flags
from spr_gis.errors import InputError

app = typer.Typer(help="Get a network, or check one.", no_args_is_help=True)


@command(app)
def fetch(
    place: Annotated[
        str | None, Option(metavar="NAME", help='A country or region, such as "Hainan, China".')
    ] = None,
    bbox: Annotated[str | None, Option(metavar="W,S,E,N", help="A box, in degrees.")] = None,
    polygon: Annotated[Path | None, Option(metavar="FILE", help="A polygon layer.")] = None,
    out: Annotated[Path, Option(metavar="FILE.gpkg", help="Where to write the lines.")] = Path(
        "network.gpkg"
    ),
    freight: Annotated[bool, Option("--freight", help="Leave out lines for passengers only.")] = False,
    retries: Annotated[int, Option(min=0, max=20, help="Further tries after a busy or partial reply.")] = 4,
    overpass_url: Annotated[
        str | None, Option(metavar="URL", envvar="SPR_GIS_OVERPASS_URL", help="Another Overpass server.")
    ] = None,
    nominatim_url: Annotated[
        str | None, Option(metavar="URL", envvar="SPR_GIS_NOMINATIM_URL", help="Another Nominatim server.")
    ] = None,
) -> None:
    """Download the running railways and train ferries of an area from OpenStreetMap."""
    if sum(area is not None for area in (place, bbox, polygon)) != 1:
        raise InputError("give exactly one of --place, --bbox and --polygon.")
    _ready(out, [polygon] if polygon else [])
    from spr_gis.inputs.settings import Source
    from spr_gis.network.areas import box_area, polygon_area
    from spr_gis.network.fetch import fetch_railways
    from spr_gis.network.osm import CREDIT

    area = polygon_area(Source(file=polygon)) if polygon else box_area(_box(bbox)) if bbox else place
    lines = fetch_railways(
        area, freight=freight, retries=retries, overpass_url=overpass_url, nominatim_url=nominatim_url
    )
    lines.attrs["credit"] = CREDIT
    _save(lines, out)


@command(app)
def world(
    kind: Annotated[
        Literal["rail", "road"], Argument(metavar="rail|road", help="Which of the bundled networks.")
    ],
    flags: Annotated[dict[str, Any], Flags("country")],
    out: Annotated[Path | None, Option(metavar="FILE.gpkg", help="Where to write the lines.")] = None,
) -> None:
    """Write a country's part of world:rail or world:road as a layer to edit. It needs no connection."""
    from spr_gis.inputs.gazetteer.countries import country_codes
    from spr_gis.network.world import world_lines

    out = _ready(out or Path(f"{kind}.gpkg"))
    _save(world_lines(kind, country_codes(flags.get("country", ()))), out)


def _ready(out: Path, inputs: Sequence[Path] = ()) -> Path:
    if out.suffix.lower() != ".gpkg":
        raise InputError(f"--out {out}: the lines are saved as a GeoPackage. End the name with .gpkg.")
    from spr_gis.outputs.saving.folder import ready_file

    ready_file(out, inputs=inputs)
    return out


def _save(lines: Any, out: Path) -> None:
    from spr_gis.cli.printing import show_saved
    from spr_gis.outputs.findings.layers import network_theme
    from spr_gis.outputs.formats.geopackage import write_geopackage
    from spr_gis.outputs.saving.folder import save_file

    saved = save_file(out, lambda path: write_geopackage(path, [network_theme(lines)], {}))
    show_saved(saved, f"{len(lines):,} lines. {lines.attrs['credit']}.")


@command(app)
def check(
    flags: Annotated[dict[str, Any], Flags("country", "files", "demand", "sites", "network")],
    file: Annotated[
        Path | None, Argument(metavar="[FILE]", help="The network, or a study file to check its network.")
    ] = None,
    network: options.NetworkFile = None,
    demand: Annotated[Path | None, Option(metavar="FILE", help="Places to look for detours between.")] = None,
    sites: Annotated[
        Path | None, Option(metavar="FILE", help="Their other ends; the demand by default.")
    ] = None,
    gap_km: Annotated[float | None, Option(metavar="KM", min=0, help="The widest gap to look for.")] = None,
    out: options.Out = None,
    open_map: options.OpenMap = False,
) -> None:
    """Show a network's pieces, its near-miss gaps and the pairs with suspicious detours."""
    from spr_gis.cli.printing import deliver_section
    from spr_gis.crosscheck.lengths import check_lengths
    from spr_gis.inputs.arguments import keys_of, source_of, with_network
    from spr_gis.inputs.gazetteer.countries import country_codes
    from spr_gis.inputs.keywords import by_table
    from spr_gis.inputs.places import read_demand, read_sites
    from spr_gis.inputs.settings import About, DemandSource, NetworkSettings, Source
    from spr_gis.inputs.study import read_study
    from spr_gis.network.check import check_network
    from spr_gis.outputs.findings.network_check import check_section
    from spr_gis.outputs.saving.folder import ready_folder

    out = ready_folder(out or Path("network-check"))
    given = by_table(flags)
    settings = origins = destinations = None
    countries = given["study"].get("country", ())
    if file and file.suffix.lower() == ".toml":
        study = read_study(file)
        study = with_network(study, network, given["network"])
        settings, origins, destinations = study.network, study.demand, study.sites
        countries = countries or study.country
    elif (file is None) != (network is None):
        settings = source_of(NetworkSettings, keys_of(file or network, given["network"]), "network")
    if settings is None:
        raise InputError("name one network to check: a line file, or a study file that has a [network].")
    if demand or sites:
        of_demand, of_sites = (
            keys_of(f, given["files"] | given[t]) for f, t in ((demand, "demand"), (sites, "sites"))
        )
        origins = source_of(DemandSource, of_demand if demand else of_sites, "demand")
        destinations = source_of(Source, of_sites, "sites") if sites else None
    tables, codes = None, country_codes(countries)
    if origins:
        points = read_demand(origins.within(codes), need_amounts=False)
        tables = (points, read_sites(destinations.within(codes)) if destinations else points)
    found = check_network(settings.within(codes), tables, gap_km=gap_km)
    check_lengths(found.network)
    about = About(title=f"Check of {settings.file.name}", credits=found.network.credits)
    inputs = [source.file for source in (settings, *settings.extra, origins, destinations) if source]
    deliver_section(check_section(found, settings), about, out, "check", open_map=open_map, inputs=inputs)


def _box(text: str) -> tuple[float, float, float, float]:
    try:
        west, south, east, north = map(float, options.items(text) or [])
    except ValueError:
        raise InputError(f"--bbox {text}: give four numbers, as in 108.5,18,111.1,20.2.") from None
    return west, south, east, north
