"""What an analysis adds to the plans: described once, for the terminal, the files, the map and the report."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from pandas import DataFrame

from spr_gis.outputs.findings.charts import Chart
from spr_gis.outputs.findings.measure import PLAIN_KM, Measure
from spr_gis.outputs.findings.themes import Theme


@dataclass(frozen=True, eq=False)
class Section:
    title: str
    findings: tuple[str, ...]
    method: str = ""
    tables: Mapping[str, DataFrame] = field(default_factory=dict)  # in full, by file name
    short_tables: Mapping[str, DataFrame] = field(default_factory=dict)  # short and headed, by caption
    themes: tuple[Theme, ...] = ()
    charts: Mapping[str, Chart] = field(default_factory=dict)  # by file name
    charted: tuple[str, ...] = ()  # the short tables that a page with the charts does not need
    figures: Mapping[str, Mapping[str, str]] = field(default_factory=dict)  # for the map, by scenario
    reasons: Mapping[int, str] = field(default_factory=dict)  # for the map, by site of the plan shown first
    warnings: tuple[str, ...] = ()
    # For the report's first page, the weightiest first: plain sentences that name no setting.
    verdict: str = ""  # takes the place of a recommendation
    drivers: tuple[str, ...] = ()
    risks: tuple[str, ...] = ()
    measure: Measure = PLAIN_KM  # of its distances, where it comes with no plans
