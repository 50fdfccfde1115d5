"""Progress and warnings, sent through the standard ``spr_gis`` logger."""

import logging

log = logging.getLogger("spr_gis")


def report(message: str, fraction: float | None = None) -> None:
    """Say what is under way and, where it is known, how much of that step is done (0 to 1)."""
    log.info("%s", message, extra={"fraction": fraction})


def warn(message: str) -> None:
    """Tell the user of something that may make the result differ from what they meant."""
    log.warning("%s", message)
