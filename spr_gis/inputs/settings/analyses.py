"""What a study asks beyond its scenarios: sweeps, a robust plan and screening."""

import math
import re
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from spr_gis.inputs.ahp import check_comparisons
from spr_gis.inputs.limits import MAX_RUNS
from spr_gis.inputs.settings.scenario import Scenario
from spr_gis.inputs.settings.sources import Source
from spr_gis.inputs.settings.values import (
    Comparisons,
    NonNegative,
    Positive,
    RobustCriterion,
    Settings,
    Share,
    Steps,
)
from spr_gis.wording import suggestion


class Sweep(Settings):
    """Many runs of one scenario: every combination of the grid, each with every random draw."""

    name: str = "sweep"
    scenario: str | None = None
    grid: dict[str, Steps] = Field(default={})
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
