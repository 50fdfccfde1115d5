"""What an analysis adds to the plans: described once, for the terminal, the files, the map and the report."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from pandas import DataFrame

from spr_gis.outputs.themes import Theme


@dataclass(frozen=True, eq=False)
class Annex:
    title: str
    findings: tuple[str, ...]
    method: str = ""
    tables: Mapping[str, DataFrame] = field(default_factory=dict)  # by file name, in full
    digests: Mapping[str, DataFrame] = field(
        default_factory=dict
    )  # by caption: short, and headed for reading
    themes: tuple[Theme, ...] = ()
    charts: Mapping[str, str] = field(default_factory=dict)  # SVG by file name
