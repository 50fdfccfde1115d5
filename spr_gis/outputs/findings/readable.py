"""Quantities as a reader would say them: 66.6 Mt, 5.37 billion t·km, 757 km (8.0 hours)."""

import math
from dataclasses import dataclass
from typing import Self

from spr_gis.analysis.case import Case
from spr_gis.inputs.settings import About
from spr_gis.inputs.units import BARREL, MONEY, named_unit
from spr_gis.outputs.findings.measure import Measure
from spr_gis.wording import figure

_DIGITS = 3
_WORDS = ((1e12, " trillion"), (1e9, " billion"), (1e6, " million"))
_BASES = (("mass", 1.0, "t"), ("volume", 1.0, "m³"), ("volume", BARREL, "barrels"), ("number", 1.0, ""))


@dataclass(frozen=True)
class Readable:
    about: About
    measure: Measure

    @classmethod
    def of_case(cls, case: Case) -> Self:
        return cls(case.study, Measure.of_case(case))

    def stock(self, value: float) -> str:
        factor, unit = self.stock_unit(value)
        return _with_unit(value * factor, unit) if value else "nothing"

    def stock_unit(self, value: float) -> tuple[float, str]:
        """The unit for an amount of this size, and how many of it make one of the study's."""
        factor, unit = _plainest(self.about.unit)
        if unit == "t" and value * factor >= (1e5 if factor > 1e3 else 1e6):
            return factor / 1e6, "Mt"
        if unit == "t" and value * factor >= (100 if factor >= 1e3 else 1e4):
            return factor / 1e3, "kt"
        return factor, unit

    def cost(self, value: float) -> str:
        """In money where it is that, and else as stock times distance."""
        if self.about.currency or self.measure.is_priced:
            return self.money(value)
        factor, unit = _plainest(self.about.unit)
        return _with_unit(
            value * factor, f"{unit or 'unit'}·{self.measure.km if self.measure.has_km else 'h'}"
        )

    def money(self, value: float) -> str:
        factor, currency = _plainest(self.about.currency)
        return _with_unit(value * factor, currency)

    def km(self, value: float) -> str:
        return f"{figure(value, _DIGITS)} {self.measure.km}"

    def response(self, km: float | None, hours: float | None) -> str:
        """In whichever of the two it is measured."""
        return _hours(hours or 0.0) if self.measure.by_time else self.km(km or 0.0)

    def journey(self, km: float | None, hours: float | None) -> str:
        """The response, with its hours where those follow from the km."""
        is_timed = self.measure.has_hours and not self.measure.by_time
        return self.response(km, hours) + (f" ({_hours(hours)})" if is_timed and hours else "")


def percent(share: float, digits: int = _DIGITS) -> str:
    return f"{figure(100 * abs(share), digits)}%"


def _hours(value: float) -> str:
    return f"{value:,.1f} hours" if value >= 0.95 else f"{figure(60 * value, 2)} minutes"


def _plainest(label: str) -> tuple[float, str]:
    """A unit that is a power of ten of a plain one, as that factor and that unit."""
    unit = named_unit(label)
    if unit and unit.days is None:
        for kind, size, name in (*_BASES, *((kind, 1.0, kind.upper()) for kind in MONEY)):
            power = math.log10(unit.factor / size)
            is_multiple = (
                kind == unit.kind and power > -0.5 and math.isclose(power, round(power), abs_tol=1e-9)
            )
            # A sign such as $ may be any of several currencies.
            if is_multiple and (kind not in MONEY or name in label.upper()):
                return 10.0 ** round(power), name
    return 1.0, label


def _with_unit(value: float, unit: str) -> str:
    size, word = next((each for each in _WORDS if abs(value) >= each[0]), (1.0, ""))
    return f"{figure(value / size, _DIGITS)}{word} {'× ' * unit[:1].isdigit()}{unit}".strip()
