"""What a study's distances, times and costs are to a reader, and which of them there are."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

from spr_gis.analysis.case import Case
from spr_gis.wording import listing

TRUE_LENGTHS = ("gap_km", "straight_km")  # not measured along the lines


@dataclass(frozen=True)
class Measure:
    factors: tuple[tuple[str, float], ...] = ()  # with its file's name, each that is not 1
    tables: tuple[str, ...] = ("distance_km",)  # the columns of the long matrix that hold anything

    @classmethod
    def of(cls, settings: Mapping[str, Any], tables: tuple[str, ...] = ("distance_km",)) -> Self:
        """From the settings as summary.json holds them."""
        network = settings.get("network") or {}
        files = (network, *network.get("extra", ()))
        return cls(
            tuple((file["file"], file["factor"]) for file in files if file.get("factor", 1) != 1), tables
        )

    @classmethod
    def of_case(cls, case: Case) -> Self:
        return cls.of(
            case.study.input_settings(), tuple(n for n, table in case.tables.items() if table is not None)
        )

    @property
    def km(self) -> str:
        return "weighted km" if self.factors else "km"

    @property
    def has_km(self) -> bool:
        return "distance_km" in self.tables

    @property
    def by_time(self) -> bool:
        """Whether hours are measured for themselves, so that the longest route need not be the slowest."""
        return "hours" in self.tables

    @property
    def is_priced(self) -> bool:
        """Whether hauling has a price of its own, and is not simply counted in stock times distance."""
        return "cost" in self.tables

    @property
    def has_hours(self) -> bool:
        """Weighted km over a speed are no travel time."""
        return self.by_time or not self.factors

    @property
    def response_name(self) -> str:
        return "response time" if self.by_time else "longest distance"

    @property
    def response_unit(self) -> str:
        return "hours" if self.by_time else self.km

    @property
    def notes(self) -> tuple[str, ...]:
        if not self.factors:
            return ()
        counts = (f"a km of {name} counts as {factor:g} (its factor)" for name, factor in self.factors)
        return (f"Distances are weighted km: {listing(counts, most=len(self.factors))}.",)

    def response(self, km: Any, hours: Any) -> Any:
        """Whichever of the two stands for V1."""
        return hours if self.by_time else km

    def headings(self, what: str, km_column: str, hours_column: str) -> dict[str, str]:
        """For a table's km and hours, as far as there are any."""
        km = {km_column: f"{what} ({self.km})"} if self.has_km else {}
        return km | ({hours_column: "Hours"} if self.has_hours else {})

    def reworded(self, message: str) -> str:
        """A message from the solver or an analysis, which know only numbers."""
        return re.sub(r"(?<=\d )km\b", self.km, message)

    def heading(self, column: str) -> str:
        """A column's name, as a tooltip shows it."""
        name = column if column in TRUE_LENGTHS else re.sub(r"(?<=_)km$", self.km, column)
        return name.replace("_", " ")


PLAIN_KM = Measure()
