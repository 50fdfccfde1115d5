"""What a study file may say. The command line and the Python API fill the same models."""

from pathlib import Path
from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field

Positive = Annotated[float, Field(gt=0, allow_inf_nan=False)]
NonNegative = Annotated[float, Field(ge=0, allow_inf_nan=False)]
Count = Annotated[int, Field(ge=1)]
LonLat = tuple[Annotated[float, Field(ge=-180, le=180)], Annotated[float, Field(ge=-90, le=90)]]
Objective = Literal["goal", "median", "center", "cover", "max-cover"]


class Settings(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, coerce_numbers_to_str=True, validate_by_name=True)


class Source(Settings):
    """A table or a layer, and whatever its file cannot say about itself."""

    file: Path
    layer: str | None = None  # or a workbook's sheet
    where: str | None = None
    crs: str | None = None
    encoding: str | None = None
    decimal: Literal[".", ","] | None = None
    columns: dict[str, str] = {}  # our name -> the file's header


class DemandSource(Source):
    # With `share`, rows of one id are summed and a scenario's reserve is split in proportion.
    share: str | None = None
    factors: tuple[str, ...] = ()  # columns that multiply each row's share


class LineSource(Source):
    length_field: str | None = None
    factor: Positive = 1.0
    freight: bool = False


class AddedLink(Settings):
    """A line that the network lacks. Its ends are coordinates, or the ids of places or stations."""

    start: LonLat | str = Field(alias="from")
    end: LonLat | str = Field(alias="to")
    km: NonNegative | None = None
    name: str = ""


class Closure(Settings):
    """Lines taken out of use: those whose attributes match, or those near a spot."""

    match: dict[str, str] = {}
    near: LonLat | None = None
    radius_km: Positive | None = None


class NetworkSettings(LineSource):
    tolerance_km: NonNegative = 0.0
    join_crossings: bool = False
    max_access_km: Positive | None = None
    extra: tuple[LineSource, ...] = ()
    add: tuple[AddedLink, ...] = ()
    close: tuple[Closure, ...] = ()


class Scenario(Settings):
    """One question to the model. Limits in the places' own columns take precedence over these."""

    name: str = "1"
    description: str = ""
    objective: Objective = "goal"
    weights: tuple[NonNegative, NonNegative] | None = None  # time, cost
    ahp: tuple[tuple[Positive, ...], ...] | None = None  # pairwise comparisons of time and cost
    max_sites: Count | None = None
    exact_sites: bool = False
    min_capacity: NonNegative = 0.0
    max_capacity: Positive | None = None
    total_capacity: Positive | None = None
    max_distance: NonNegative | None = None
    coverage: Count = 1
    budget: NonNegative | None = None
    required: tuple[str, ...] = ()
    excluded: tuple[str, ...] = ()
    imports: Positive | None = None  # a year; the reserve is then imports x days / 365
    days: Positive = 90.0
    demand_column: str | None = None
    demand_factor: Positive = 1.0
    time_limit: Positive | None = None
    solver: str = "highs"


class About(Settings):
    """What the results say of themselves."""

    title: str = "Reserve sites"
    note: str = ""  # a caveat that every output shows
    unit: str = ""  # of demand and capacity
    speed_kmh: Positive = 95.0
    credits: tuple[str, ...] = ()
    show: str | None = None  # the scenario shown first


class Study(About):
    format_version: Literal[1] = 1
    demand: DemandSource
    sites: Source
    existing: Source | None = None  # stores already built, to set beside the plans
    network: NetworkSettings | None = None
    distances: Source | None = None
    straight_line: bool = False
    # In the file: [[scenario]] tables, each filled in from [defaults].
    scenarios: tuple[Scenario, ...] = Field(alias="scenario")
