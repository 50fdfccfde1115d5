"""What a chart shows. `is_telling` is false where it is not worth its room on a page, as with one dot."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from pandas import DataFrame


@dataclass(frozen=True)
class Bars:
    caption: str
    names: Sequence[str]
    values: Sequence[float]
    label: str
    most: float | None = None  # the end of the axis
    is_aside: bool = False  # something else on the page tells more

    @property
    def is_telling(self) -> bool:
        return len(set(self.values)) > 1 and not self.is_aside


@dataclass(frozen=True)
class Steps:
    """Numbered points, of which each holds until the next."""

    caption: str
    x: Sequence[float]
    y: Sequence[float]
    x_label: str
    y_label: str

    @property
    def is_telling(self) -> bool:
        return len(self.x) > 1


@dataclass(frozen=True)
class Curves:
    """One panel for each column of `panels`, and in it one curve for each table of `lines`."""

    caption: str
    lines: Mapping[str, DataFrame]
    x: str
    x_label: str
    panels: Mapping[str, str]

    @property
    def is_telling(self) -> bool:
        return any(len(table) > 1 for table in self.lines.values())


@dataclass(frozen=True)
class Histograms:
    caption: str
    panels: Mapping[str, Sequence[float]]

    @property
    def is_telling(self) -> bool:
        return any(len(set(values)) > 1 for values in self.panels.values())


Chart = Bars | Steps | Curves | Histograms
