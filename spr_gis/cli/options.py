"""Options that several commands take."""

from pathlib import Path
from typing import Annotated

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
DEMAND = Option(metavar="FILE", help="Demand points: a table or a layer.")
SITES = Option(metavar="FILE", help="Candidate sites: a table or a layer.")
DemandFile = Annotated[Path, DEMAND]
SitesFile = Annotated[Path, SITES]
NETWORK = Option(
    metavar="FILE",
    help="A line layer, OpenStreetMap extract, GraphML or mileage table; or world:rail or world:road.",
)
NetworkFile = Annotated[Path | None, NETWORK]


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
