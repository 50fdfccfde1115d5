"""Progress, notes and warnings, sent through the standard ``spr_gis`` logger."""

import logging
import math
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field

log = logging.getLogger("spr_gis")


@dataclass(frozen=True)
class Remarks:
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


_collecting: ContextVar[Remarks | None] = ContextVar("remarks", default=None)


def report(message: str, fraction: float | None = None) -> None:
    """Say what is under way and, where it is known, how much of that step is done (0 to 1)."""
    log.info("%s", message, extra={"fraction": fraction})


@dataclass(frozen=True)
class Standing:
    """How far a search has come. Until it has a plan, only the time is known."""

    seconds: float
    cost: float | None = None
    max_distance: float | None = None
    max_hours: float | None = None
    gap: float | None = None

    def __str__(self) -> str:
        if self.cost is None or self.gap is None:
            return f"{self.seconds:.0f} s: no plan yet"
        longest = f"{self.max_hours:,.1f} h" if self.max_distance is None else f"{self.max_distance:,.0f} km"
        cost = f"{self.cost:,.0f}" if self.cost >= 1000 else f"{self.cost:.4g}"
        gap = f"gap {math.ceil(self.gap * 1e4) / 1e4:.2%}" if self.gap else "breaking ties"
        return f"{self.seconds:.0f} s: best plan {longest}, cost {cost}, {gap}"


def report_search(standing: Standing) -> None:
    log.info("%s", standing, extra={"standing": standing})


def note(message: str) -> None:
    """Show how an input was read, where nothing is in doubt. Unlike progress, it stays on the screen."""
    log.info("%s", message, extra={"lasting": True})
    if (remarks := _collecting.get()) and message not in remarks.notes:
        remarks.notes.append(message)


def warn(message: str) -> None:
    """Tell the user of something that may make the result differ from what they meant."""
    log.warning("%s", message)
    if (remarks := _collecting.get()) and message not in remarks.warnings:
        remarks.warnings.append(message)


@contextmanager
def collected_remarks() -> Iterator[Remarks]:
    """The distinct notes and warnings given inside the block, so that results can carry them."""
    remarks = Remarks()
    token = _collecting.set(remarks)
    try:
        yield remarks
    finally:
        _collecting.reset(token)
