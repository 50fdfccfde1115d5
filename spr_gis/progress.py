"""Progress and warnings, sent through the standard ``spr_gis`` logger."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager

log = logging.getLogger("spr_gis")


def report(message: str, fraction: float | None = None) -> None:
    """Say what is under way and, where it is known, how much of that step is done (0 to 1)."""
    log.info("%s", message, extra={"fraction": fraction})


def warn(message: str) -> None:
    """Tell the user of something that may make the result differ from what they meant."""
    log.warning("%s", message)


@contextmanager
def collected_warnings() -> Iterator[list[str]]:
    """The distinct warnings given inside the block, so that results can carry them."""
    messages: list[str] = []

    def keep(record: logging.LogRecord) -> bool:
        if record.levelno >= logging.WARNING and record.getMessage() not in messages:
            messages.append(record.getMessage())
        return True

    log.addFilter(keep)
    try:
        yield messages
    finally:
        log.removeFilter(keep)
