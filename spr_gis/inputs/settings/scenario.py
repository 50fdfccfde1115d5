"""One question to the model."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from spr_gis.errors import InputError
from spr_gis.inputs.ahp import check_comparisons, priorities
from spr_gis.inputs.settings.values import (
    DAYS_OF_COVER,
    Comparisons,
    Count,
    Ids,
    NonNegative,
    Objective,
    Positive,
    Settings,
    Share,
    setting,
)


class GroupLimit(Settings):
    """How many sites may open among those that share a value in one of the sites' columns."""

    column: str
    value: str | None = None  # every group, when it is left out
    min_sites: Annotated[int, Field(ge=0)] = 0
    max_sites: Annotated[int, Field(ge=0)] | None = None

    @model_validator(mode="after")
    def _limits_something(self) -> Self:
        if self.max_sites is None and not self.min_sites:
            raise ValueError(f"the limit on '{self.column}' limits nothing. Give it max_sites or min_sites.")
        if self.max_sites is not None and self.min_sites > self.max_sites:
            raise ValueError(f"the limit on '{self.column}' has min_sites above max_sites. Correct one.")
        return self


class Scenario(Settings):
    """Limits in the places' own columns take precedence over these."""

    name: str = setting("1", "Name of the scenario")
    description: str = setting("", "What the results say of the scenario")
    objective: Objective = setting(
        "goal",
        "goal (time and cost together), median (cost), center (time), cover (fewest sites within the range) "
        "or max-cover (most demand within it)",
    )
    weights: tuple[NonNegative, NonNegative] | None = setting(
        None, "The goal's weights of time and cost, as in 3,1"
    )
    ahp: Comparisons | None = setting(
        None, "In place of weights: time matters this many times as much as cost"
    )
    max_sites: Count | None = setting(None, "Open at most this many sites")
    exact_sites: bool = setting(False, "Open exactly that many sites")
    min_capacity: NonNegative = setting(0.0, "Least stock at an open site")
    max_capacity: Positive | None = setting(None, "Most stock at a site")
    total_capacity: Positive | None = setting(None, "Most stock in all")
    max_distance: NonNegative | None = setting(None, "Range: serve each point from within this (km)")
    max_hours: NonNegative | None = setting(None, "Serve each point within this many hours")
    coverage: Count = setting(1, "Sites that each hold a point's whole demand")
    split: bool = setting(False, "Let a point draw on several sites, in any shares")
    releases: NonNegative = setting(1.0, "How many times the stock is expected to be hauled")
    budget: NonNegative | None = setting(None, "Most to spend on opening sites and on storage")
    required: Ids = setting((), "Ids of sites that must open")
    excluded: Ids = setting((), "Ids of sites that may not open")
    group_limits: tuple[GroupLimit, ...] = setting((), "A limit by region, as in column=province,max_sites=2")
    imports: Positive | None = setting(None, "Imports in a year: scale the demand to imports x days / 365")
    days: Positive = setting(
        DAYS_OF_COVER, "Days that the reserve is to last, and within which it must leave"
    )
    demand_column: str | None = setting(None, "Take the demand from this column")
    demand_factor: Positive = setting(1.0, "Multiply every demand by this")
    time_limit: Positive | None = setting(None, "Stop with the best plan so far after this (seconds)")
    gap: Share | None = setting(None, "Stop when the plan is proved this close to the best (0.01 is 1%)")
    solver: str = setting("highs", "An installed Pyomo solver")

    @property
    def goal_weights(self) -> tuple[float, float]:
        """The weights of time and cost, adding up to 1."""
        time, cost = priorities(self.ahp).weights if self.ahp else self.weights or (1.0, 1.0)
        return time / (time + cost), cost / (time + cost)

    def check_complete(self) -> None:
        """Settings that need another. [defaults] alone may lack it, so this is no validator."""
        if self.exact_sites and self.max_sites is None:
            raise InputError(f"scenario '{self.name}' sets exact_sites. Give their number as max_sites.")
        if self.objective in ("cover", "max-cover") and self.max_distance is None and self.max_hours is None:
            raise InputError(f"scenario '{self.name}' needs a range to cover. Set max_distance or max_hours.")
        if self.split and self.coverage > 1:
            raise InputError(
                f"scenario '{self.name}' sets split and a coverage of {self.coverage}, under which each site "
                "holds a point's whole demand. Keep one of the two."
            )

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
