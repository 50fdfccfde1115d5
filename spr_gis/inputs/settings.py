"""What a study file may say. The command line and the Python API fill the same models."""

import math
import re
from fractions import Fraction
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PrivateAttr,
    ValidationInfo,
    field_serializer,
    field_validator,
    model_validator,
)

from spr_gis.errors import InputError
from spr_gis.inputs.ahp import check_comparisons, priorities
from spr_gis.inputs.limits import MAX_RUNS
from spr_gis.wording import suggestion


def _number(value: Any) -> Any:
    """Let "1/3" be a number, which TOML cannot write, and true not be one."""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, str) and "/" in value:
        try:
            return float(Fraction(value.replace(" ", "")))
        except (ValueError, ZeroDivisionError):
            pass
    return value


def _steps(value: Any) -> Any:
    """Let "15:30" and "27000:54000:3000" stand for the values from one number to another."""
    if not isinstance(value, str):
        return value
    try:
        start, stop, step = [*map(Fraction, value.split(":")), Fraction(1)][:3]
        count = (stop - start) // step + 1
    except (ValueError, ZeroDivisionError):
        count = 0
    if not 0 < count <= MAX_RUNS or value.count(":") > 2:
        raise ValueError(f"'{value}' is not a list of values, or a range such as '15:30' or '100:500:50'.")
    values = (start + number * step for number in range(count))
    return [int(each) if each.denominator == 1 else float(each) for each in values]


Positive = Annotated[float, Field(gt=0, allow_inf_nan=False), BeforeValidator(_number)]
NonNegative = Annotated[float, Field(ge=0, allow_inf_nan=False), BeforeValidator(_number)]
Count = Annotated[int, Field(ge=1), BeforeValidator(_number)]
Share = Annotated[float, Field(ge=0, lt=1)]
Ids = Annotated[tuple[str, ...], BeforeValidator(lambda ids: (ids,) if isinstance(ids, str) else ids)]
RobustCriterion = Literal["expected", "regret", "relative-regret"]
Comparisons = tuple[tuple[Positive, ...], ...]
LonLat = tuple[Annotated[float, Field(ge=-180, le=180)], Annotated[float, Field(ge=-90, le=90)]]
Objective = Literal["goal", "median", "center", "cover", "max-cover"]

DAYS_OF_COVER = 90.0  # what the International Energy Agency asks of its members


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
    _data: Any = PrivateAttr(default=None)

    @property
    def data(self) -> Any:
        """The data frame or graph that stands in for the file, which is then only a label."""
        return self._data

    def holding(self, data: Any) -> Self:
        copy = self.model_copy()
        copy._data = data
        return copy

    @field_serializer("file", when_used="json")
    def _name_alone(self, file: Path) -> str:
        return file.name  # results get mailed, and the sender's folders are not the reader's business

    @model_validator(mode="before")
    @classmethod
    def _path_alone(cls, value: Any) -> Any:
        return {"file": value} if isinstance(value, str | Path) else value

    @field_validator("file")
    @classmethod
    def _beside_the_study(cls, file: Path, info: ValidationInfo) -> Path:
        folder: Path | None = (info.context or {}).get("folder")
        # A study written on Windows must open elsewhere.
        return folder / Path(str(file).replace("\\", "/")).expanduser() if folder else file


class DemandSource(Source):
    # With `share`, rows of one id are summed and a scenario's reserve is split in proportion.
    share: str | None = None
    factors: tuple[str, ...] = ()  # columns that multiply each row's share


class MatrixSource(Source):
    unit: Literal["km", "m", "mi", "ft", "h", "min", "s"] | None = None  # where the file does not say


class LineSource(Source):
    unit: Literal["km", "m", "mi", "ft"] | None = None  # of the lengths, where the file does not say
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
    radius_km: Positive = 1.0

    @model_validator(mode="after")
    def _names_lines(self) -> Self:
        if not self.match and not self.near:
            raise ValueError('a closure needs match = {field = "value"} or near = [lon, lat].')
        return self


class NetworkSettings(LineSource):
    tolerance_km: NonNegative = 0.0
    join_crossings: bool = False
    separate_levels: bool | None = None  # unset, lines that meet on different levels join, with a warning
    max_access_km: Positive | None = None
    min_piece_km: NonNegative = 20.0  # a detached piece shorter than this may be a stray scrap
    extra: tuple[LineSource, ...] = ()
    add: tuple[AddedLink, ...] = ()
    close: tuple[Closure, ...] = ()


class Scenario(Settings):
    """One question to the model. Limits in the places' own columns take precedence over these."""

    name: str = "1"
    description: str = ""
    objective: Objective = "goal"
    weights: tuple[NonNegative, NonNegative] | None = None  # time, cost
    ahp: Comparisons | None = None  # pairwise comparisons of time and cost
    max_sites: Count | None = None
    exact_sites: bool = False
    min_capacity: NonNegative = 0.0
    max_capacity: Positive | None = None
    total_capacity: Positive | None = None
    max_distance: NonNegative | None = None
    coverage: Count = 1
    budget: NonNegative | None = None
    required: Ids = ()
    excluded: Ids = ()
    imports: Positive | None = None  # a year; the reserve is then imports x days / 365
    days: Positive = DAYS_OF_COVER
    demand_column: str | None = None
    demand_factor: Positive = 1.0
    time_limit: Positive | None = None
    solver: str = "highs"

    @property
    def goal_weights(self) -> tuple[float, float]:
        """The weights of time and cost, adding up to 1."""
        time, cost = priorities(self.ahp).weights if self.ahp else self.weights or (1.0, 1.0)
        return time / (time + cost), cost / (time + cost)

    def check_complete(self) -> None:
        """Settings that need another. [defaults] alone may lack it, so this is no validator."""
        if self.days != DAYS_OF_COVER and self.imports is None:
            raise InputError(f"scenario '{self.name}' sets days, which means nothing without imports.")
        if self.exact_sites and self.max_sites is None:
            raise InputError(f"scenario '{self.name}' sets exact_sites. Give their number as max_sites.")
        if self.objective in ("cover", "max-cover") and self.max_distance is None:
            raise InputError(f"scenario '{self.name}' needs a range to cover. Set max_distance.")

    @model_validator(mode="after")
    def _agrees_with_itself(self) -> Self:
        if self.weights and self.ahp:
            raise ValueError("weights and ahp are both given. Keep one.")
        if self.weights and not any(self.weights):
            raise ValueError("both weights are 0. Make at least one positive.")
        if self.ahp is not None:
            check_comparisons(self.ahp, 2)
        if self.max_capacity is not None and self.min_capacity > self.max_capacity:
            raise ValueError(
                f"min_capacity {self.min_capacity:g} is above max_capacity {self.max_capacity:g}. "
                "Correct one."
            )
        for site in set(self.required) & set(self.excluded):
            raise ValueError(f"'{site}' is both required and excluded. Take it out of one list.")
        if not self.name.strip():
            raise ValueError("a scenario's name is empty. Give it one.")
        return self


class Sweep(Settings):
    """Many runs of one scenario: every combination of the grid, each with every random draw."""

    name: str = "sweep"
    scenario: str | None = None
    grid: dict[str, Annotated[tuple[Any, ...], BeforeValidator(_steps), Field(min_length=1)]] = {}
    draws: Annotated[int, Field(ge=0)] = 0
    demand_spread: Share = 0.0  # each demand is drawn evenly from within this share of itself
    distance_spread: Share = 0.0
    seed: Annotated[int, Field(ge=0)] = 0

    @property
    def stem(self) -> str:
        """What its files and layers are named after. A report holds several sweeps."""
        return "sweep" if self.name == "sweep" else "sweep_" + re.sub(r"\W+", "_", self.name).strip("_")

    @model_validator(mode="after")
    def _varies_something(self) -> Self:
        variable = [key for key in Scenario.model_fields if key not in ("name", "description")]
        for key in self.grid.keys() - variable:
            raise ValueError(f"'{key}' is not a scenario setting that can vary.{suggestion(key, variable)}")
        if self.draws and not (self.demand_spread or self.distance_spread):
            raise ValueError("draws need a demand_spread or a distance_spread, such as 0.3 for ±30%.")
        if not self.draws and (self.demand_spread or self.distance_spread):
            raise ValueError("a spread needs draws. Say how many, such as 200.")
        if not self.draws and not self.grid:
            raise ValueError("the sweep varies nothing. Give a grid, or draws and a spread.")
        runs = max(self.draws, 1) * math.prod(map(len, self.grid.values()))
        if runs > MAX_RUNS:
            raise ValueError(f"the sweep has {runs:,} runs and the limit is {MAX_RUNS:,}. Take wider steps.")
        return self


class Robust(Settings):
    """One set of sites for several scenarios."""

    scenarios: tuple[str, ...] = ()  # all of them, when empty
    probabilities: tuple[Positive, ...] = ()  # equal, when empty
    criterion: RobustCriterion = "expected"
    time_limit: Positive | None = None


class Criterion(Settings):
    column: str
    prefer: Literal["high", "low"] = "high"
    weight: Positive | None = None


class Roles(Settings):
    """Thresholds that class a place by its part in the flows."""

    flows: Source | None = None  # from, to, amount; without it, the sites' inflow and outflow columns
    transit: tuple[NonNegative, Positive] = (0.5, 2.0)  # the range of outflow / inflow
    self_sufficiency: Positive = 1.0  # the least production / consumption of a source
    keep: tuple[Literal["source", "transit", "sink"], ...] = ("source", "transit", "sink")

    @model_validator(mode="after")
    def _is_a_range(self) -> Self:
        if self.transit[0] > self.transit[1]:
            raise ValueError("transit must be [lowest, highest]. Swap the two.")
        return self


class Screening(Settings):
    """Which candidates deserve to go to the model."""

    criteria: tuple[Criterion, ...] = ()
    ahp: Comparisons | None = None
    cut: Annotated[float, Field(ge=0, le=1)] = 0.0
    roles: Roles | None = None

    @model_validator(mode="after")
    def _is_weighted_once(self) -> Self:
        weighted = sum(criterion.weight is not None for criterion in self.criteria)
        if not self.criteria and not self.roles:
            raise ValueError("screening needs criteria, or a [screening.roles] table.")
        if weighted and (self.ahp or weighted < len(self.criteria)):
            raise ValueError("give every criterion a weight, or give ahp, but not some of each.")
        if self.ahp is not None:
            check_comparisons(self.ahp, len(self.criteria))
        return self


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
    distances: MatrixSource | None = None
    straight_line: bool = False
    # In the file: [[scenario]] tables, each filled in from [defaults].
    scenarios: tuple[Scenario, ...] = Field(alias="scenario", min_length=1)
    screening: Screening | None = None
    sweeps: tuple[Sweep, ...] = Field(alias="sweep", default=())
    robust: Robust | None = None

    @property
    def sources(self) -> list[Source]:
        flows = self.screening.roles.flows if self.screening and self.screening.roles else None
        extra = self.network.extra if self.network else ()
        named = (self.demand, self.sites, self.existing, self.network, *extra, self.distances, flows)
        return [source for source in named if source]

    @property
    def demand_columns(self) -> tuple[str, ...]:
        """The further columns that some scenario takes its demand from."""
        named = [scenario.demand_column for scenario in self.scenarios]
        named += [column for sweep in self.sweeps for column in sweep.grid.get("demand_column", ())]
        return tuple(
            dict.fromkeys(str(column) for column in named if column not in (None, "", "none", "demand"))
        )

    def about(self, data_credits: tuple[str, ...] = ()) -> About:
        own = {name: getattr(self, name) for name in About.model_fields}
        return About.model_validate(own | {"credits": tuple(dict.fromkeys((*data_credits, *self.credits)))})

    def input_settings(self) -> dict[str, Any]:
        """How the inputs are read, as JSON values."""
        others = {*About.model_fields, "scenarios", "sweeps", "robust"}
        return self.model_dump(mode="json", by_alias=True, exclude=others, exclude_defaults=True)

    def scenario(self, name: str | None = None) -> Scenario:
        """The scenario of this name, or else the one shown first."""
        by_name = {scenario.name: scenario for scenario in self.scenarios}
        name = name or self.show or self.scenarios[0].name
        if name not in by_name:
            raise InputError(
                f"there is no scenario '{name}'.{suggestion(name, by_name)} "
                f"Choose from: {', '.join(by_name)}."
            )
        return by_name[name]

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        if (self.network is not None) + (self.distances is not None) + self.straight_line != 1:
            raise ValueError("give exactly one of network, distances and straight_line.")
        names = [scenario.name for scenario in self.scenarios]
        for scenario in self.scenarios:
            if names.count(scenario.name) > 1:
                raise ValueError(f"two scenarios are named '{scenario.name}'. Rename one.")
            if self.demand.share and scenario.imports is None:
                raise ValueError(f"demand is given as shares, so scenario '{scenario.name}' needs imports.")
            scenario.check_complete()
        robust = self.robust.scenarios if self.robust else ()
        for name in (self.show, *robust, *(sweep.scenario for sweep in self.sweeps)):
            self.scenario(name)
        if len({sweep.stem.casefold() for sweep in self.sweeps}) < len(self.sweeps):
            raise ValueError("two sweeps' names have the same letters and digits. Give each its own.")
        return self
