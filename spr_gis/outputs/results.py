"""Everything that a run produced, ready to be written."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from geopandas import GeoDataFrame
from pandas import DataFrame
from shapely.geometry.base import BaseGeometry

from spr_gis.analysis.scenarios import Outcome
from spr_gis.arrays import Floats
from spr_gis.inputs.settings import About
from spr_gis.outputs.themes import Theme


@dataclass(frozen=True, eq=False)
class Results:
    about: About
    demand: GeoDataFrame
    sites: GeoDataFrame
    existing: GeoDataFrame | None
    distances: Floats
    network: GeoDataFrame | None
    routes: Mapping[tuple[int, int], BaseGeometry]  # by (point, site), for every pair that a plan uses
    outcomes: tuple[Outcome, ...]
    settings: Mapping[str, Any]  # how the inputs were read, as JSON values
    checksums: Mapping[str, str]  # input file name -> SHA-256
    warnings: tuple[str, ...] = ()
    # What an analysis adds to the plans.
    themes: tuple[Theme, ...] = ()
    tables: Mapping[str, DataFrame] = field(default_factory=dict)
    files: Mapping[str, bytes] = field(default_factory=dict)
