"""What a study's distances are to a reader: km, or weighted km where a line file has a factor."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

from spr_gis.wording import listing

TRUE_LENGTHS = ("gap_km", "straight_km")  # not measured along the lines


@dataclass(frozen=True)
class Measure:
    factors: tuple[tuple[str, float], ...] = ()  # with its file's name, each that is not 1

    @classmethod
    def of(cls, settings: Mapping[str, Any]) -> Self:
        """From the settings as summary.json holds them."""
        network = settings.get("network") or {}
        files = (network, *network.get("extra", ()))
        return cls(tuple((file["file"], file["factor"]) for file in files if file.get("factor", 1) != 1))

    @property
    def km(self) -> str:
        return "weighted km" if self.factors else "km"

    @property
    def has_hours(self) -> bool:
        """Weighted km over a speed are no travel time."""
        return not self.factors

    @property
    def notes(self) -> tuple[str, ...]:
        if not self.factors:
            return ()
        counts = (f"a km of {name} counts as {factor:g} (its factor)" for name, factor in self.factors)
        return (f"Distances are weighted km: {listing(counts, most=len(self.factors))}.",)

    def hours_heading(self, column: str) -> dict[str, str]:
        return {column: "Hours"} if self.has_hours else {}

    def reworded(self, message: str) -> str:
        """A message from the solver or an analysis, which know only numbers."""
        return re.sub(r"(?<=\d )km\b", self.km, message)

    def heading(self, column: str) -> str:
        """A column's name, as a tooltip shows it."""
        name = column if column in TRUE_LENGTHS else re.sub(r"(?<=_)km$", self.km, column)
        return name.replace("_", " ")


PLAIN_KM = Measure()
