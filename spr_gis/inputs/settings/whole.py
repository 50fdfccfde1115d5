"""A whole study."""

from typing import Any, Literal, Self

from pydantic import Field, model_validator

from spr_gis.errors import InputError
from spr_gis.inputs.settings.analyses import Robust, Screening, Sweep
from spr_gis.inputs.settings.scenario import Scenario
from spr_gis.inputs.settings.sources import DemandSource, MatrixSource, NetworkSettings, Source
from spr_gis.inputs.settings.values import Ids, NonNegative, Positive, Settings, setting
from spr_gis.wording import suggestion


class About(Settings):
    """What the results say of themselves."""

    title: str = setting("Reserve sites", "Title of the results")
    note: str = setting("", "A caveat that every output shows")
    unit: str = setting("", "Unit of demand and stock, such as kt")
    currency: str = setting("", "What the costs are in, such as USD or million INR")
    speed_kmh: Positive = setting(95.0, "Speed that turns km into hours (km/h)")
    credits: Ids = setting((), "Credits for the data, which the results show")
    show: str | None = None  # the scenario shown first


class Study(About):
    format_version: Literal[1] = 1
    demand: DemandSource
    sites: Source
    country: Ids = setting((), "Country in which to find places by name, and the world's railways or roads")
    existing: Source | None = setting(None, "Stores already built, to set beside the plans")
    network: NetworkSettings | None = None
    distances: MatrixSource | None = None
    straight_line: bool = False
    cost_per_km: NonNegative = setting(
        1.0, "Cost of moving one unit of stock by one km, where there is no network"
    )
    # In the file: [[scenario]] tables, each filled in from [defaults].
    scenarios: tuple[Scenario, ...] = Field(alias="scenario", min_length=1)
    screening: Screening | None = None
    sweeps: tuple[Sweep, ...] = Field(alias="sweep", default=())
    robust: Robust | None = None

    @property
    def sources(self) -> list[Source]:
        flows = self.screening.roles.flows if self.screening and self.screening.roles else None
        lines = (self.network, *self.network.extra) if self.network else ()
        terminals = (each.terminals for each in lines)
        named = (self.demand, self.sites, self.existing, *lines, *terminals, self.distances, flows)
        return [source for source in named if source]

    def within(self, countries: tuple[str, ...]) -> Self:
        """With each file knowing these countries."""
        return self.model_copy(
            update={key: value.within(countries) for key, value in self if isinstance(value, Source)}
        )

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
        if self.network and self.cost_per_km != 1:
            raise ValueError(
                "with a network, cost_per_km belongs to each line file. Move it under [network]."
            )
        for source in (self.demand, self.sites, self.existing, self.distances):
            if source and source.world:
                raise ValueError(f"{source.file} holds lines. Give it as the network.")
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
