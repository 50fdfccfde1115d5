"""Progress, notes and warnings, sent through the standard ``spr_gis`` logger."""

import logging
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
