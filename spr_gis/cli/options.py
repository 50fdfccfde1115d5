"""Options that several commands take."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from spr_gis.errors import InputError

StudyFile = Annotated[Path, Argument(metavar="STUDY.toml", help="The study file.", show_default=False)]


Out = Annotated[Path | None, Option(metavar="DIR", help="Folder for the results.", show_default=False)]
OpenMap = Annotated[bool, Option("--open", help="Show the map in the browser.")]
ScenarioName = Annotated[
    str | None, Option(help="The scenario; by default the one that the study shows first.")
]
TimeLimit = Annotated[
    float | None, Option(metavar="S", help="Stop solving after this, with the best so far.")
]
Workers = Annotated[int | None, Option(min=1, help="Processes to solve in; by default one for each core.")]
DemandFile = Annotated[Path, Option(metavar="FILE", help="Demand points: a table or a layer.")]
SitesFile = Annotated[Path, Option(metavar="FILE", help="Candidate sites: a table or a layer.")]
NETWORK = Option(metavar="FILE", help="A line layer, OpenStreetMap extract, GraphML or mileage table.")
NetworkFile = Annotated[Path | None, NETWORK]


def _files(metavar: str, text: str) -> Any:
    return Option(metavar=metavar, help=text, rich_help_panel="Reading the places")


def _matrix(metavar: str, text: str) -> Any:
    return Option(metavar=metavar, help=text, rich_help_panel="Reading a matrix")


def _lines(*names: str, metavar: str | None = None, text: str) -> Any:
    return Option(*names, metavar=metavar, help=text, rich_help_panel="Reading the network")


def _set(**options: Any) -> dict[str, Any]:
    return {key: value for key, value in options.items() if value is not None and value is not False}


def pairs(entries: list[str] | None, flag: str) -> dict[str, str]:
    """``["a=b"]`` as ``{"a": "b"}``."""
    found: dict[str, str] = {}
    for entry in entries or []:
        key, equals, value = (part.strip() for part in entry.partition("="))
        if not equals:
            raise InputError(f"{flag} {entry}: write it as NAME=VALUE.")
        if key in found:
            raise InputError(f"{flag} names {key} twice. Keep one.")
        found[key] = value
    return found


def items(text: str | None) -> list[str] | None:
    """``"a, b"`` as ``["a", "b"]``."""
    return None if text is None else [item.strip() for item in text.replace("，", ",").split(",")]


@dataclass(frozen=True)
class PlaceOptions:
    demand_column: Annotated[
        list[str] | None, _files("OURS=THEIRS", "Map a column, as in demand=tonnes.")
    ] = None
    sites_column: Annotated[list[str] | None, _files("OURS=THEIRS", "Map a column, as in id=depot.")] = None
    demand_layer: Annotated[str | None, _files("NAME", "Layer or sheet of the demand file.")] = None
    sites_layer: Annotated[str | None, _files("NAME", "Layer or sheet of the sites file.")] = None
    demand_crs: Annotated[
        str | None, _files("CRS", "Coordinate system of the demand, such as EPSG:32650.")
    ] = None
    sites_crs: Annotated[str | None, _files("CRS", "Coordinate system of the sites.")] = None
    encoding: Annotated[str | None, _files("NAME", "Encoding of text that is not UTF-8, such as big5.")] = (
        None
    )
    decimal: Annotated[str | None, _files(".|,", "Decimal mark, where numbers like 1,234 leave doubt.")] = (
        None
    )

    def demand(self, file: Path) -> dict[str, Any]:
        columns = pairs(self.demand_column, "--demand-column")
        return self.table(file) | _set(layer=self.demand_layer, crs=self.demand_crs, columns=columns)

    def sites(self, file: Path) -> dict[str, Any]:
        columns = pairs(self.sites_column, "--sites-column")
        return self.table(file) | _set(layer=self.sites_layer, crs=self.sites_crs, columns=columns)

    def table(self, file: Path) -> dict[str, Any]:
        return _set(file=file, encoding=self.encoding, decimal=self.decimal)


@dataclass(frozen=True)
class MatrixOptions:
    distance_unit: Annotated[
        str | None, _matrix("km|m|mi|ft|h|min|s", "Unit of the matrix, where its header does not say.")
    ] = None
    distances_column: Annotated[
        list[str] | None, _matrix("OURS=THEIRS", "Map demand_id, site_id, distance_km or hours to a header.")
    ] = None
    distances_layer: Annotated[str | None, _matrix("NAME", "Layer or sheet of the matrix's file.")] = None

    def matrix(self) -> dict[str, Any]:
        """The settings that were given; empty when there are none."""
        columns = pairs(self.distances_column, "--distances-column") or None
        return _set(unit=self.distance_unit, columns=columns, layer=self.distances_layer)


@dataclass(frozen=True)
class LineOptions:
    network_layer: Annotated[str | None, _lines(metavar="NAME", text="Layer or sheet of the file.")] = None
    where: Annotated[
        str | None, _lines(metavar="SQL", text="Keep only these lines, as in \"kind = 'rail'\".")
    ] = None
    network_crs: Annotated[str | None, _lines(metavar="CRS", text="Coordinate system of the lines.")] = None
    length_field: Annotated[str | None, _lines(metavar="NAME", text="Field with each line's length.")] = None
    length_unit: Annotated[
        str | None, _lines(metavar="km|m|mi|ft", text="Unit of the lengths, where their name does not say.")
    ] = None
    tolerance_km: Annotated[float | None, _lines(metavar="KM", text="Close gaps up to this wide.")] = None
    join_crossings: Annotated[bool, _lines("--join-crossings", text="Join lines wherever they cross.")] = (
        False
    )
    separate_levels: Annotated[
        bool, _lines("--separate-levels", text="Do not join lines that meet at different heights or levels.")
    ] = False
    freight: Annotated[bool, _lines("--freight", text="Leave out lines for passengers only.")] = False
    max_access_km: Annotated[
        float | None, _lines(metavar="KM", text="A place farther than this from any line has no route.")
    ] = None
    min_piece_km: Annotated[
        float | None, _lines(metavar="KM", text="Places pass over detached track shorter than this (20).")
    ] = None

    def network(self, file: Path | None) -> dict[str, Any]:
        """The settings that were given; empty when there are none."""
        renamed = {"network_layer": "layer", "network_crs": "crs", "length_unit": "unit"}
        return _set(file=file, **{renamed.get(name, name): value for name, value in vars(self).items()})
