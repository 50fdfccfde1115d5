"""A matrix as its file lists it, before its origins and destinations are matched to places."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from spr_gis.arrays import Floats
from spr_gis.errors import InputError
from spr_gis.inputs.cells import Cell
from spr_gis.inputs.table import as_text
from spr_gis.inputs.units import Unit

Codes = NDArray[np.int32]
COST = "cost"


class Measure(NamedTuple):
    header: str
    kind: str  # length, time or cost
    unit: Unit | None  # None: km, for want of anything else
    insisted: bool = False  # the user set the unit
    suspect: bool = False  # a program that seldom writes km gave it this header


class Labels:
    """The ids or names at one end of the pairs, numbered as they come."""

    def __init__(self, header: str) -> None:
        self.header = header
        self.texts: list[str] = []
        self.rows: list[int] = []  # where each first comes
        self._codes: dict[Cell, int] = {}

    def codes(self, cells: Sequence[Cell], rows: Sequence[int]) -> Codes:
        if new := set(cells).difference(self._codes):
            firsts = dict(zip(reversed(cells), reversed(range(len(cells))), strict=True))
            for cell in sorted(new, key=firsts.__getitem__):
                self._codes[cell] = len(self.texts)
                self.texts.append(as_text(cell))
                self.rows.append(rows[firsts[cell]])
        return np.fromiter(map(self._codes.__getitem__, cells), np.int32, len(cells))


class Entries(NamedTuple):
    """Some pairs. The arrays broadcast to one shape, whose first axis runs down the file."""

    rows: Sequence[int]
    origins: Codes
    destinations: Codes
    values: list[Floats]  # for each measure; infinite for no route, and NaN where a chart is blank


@dataclass
class Transcript:
    label: str
    origins: Labels
    destinations: Labels
    measures: list[Measure]
    wide: bool
    entries: list[Entries] = field(default_factory=list)
    announce: Callable[[bool], None] = lambda _backwards: None  # shows how the file was read
    backwards: bool = False  # the file says that its origins are the sites

    def error(self, row: int, message: str) -> InputError:
        return InputError(f"{self.label}, {f'row {row}' if row else 'header'}: {message}")
