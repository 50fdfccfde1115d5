"""What Ctrl-C does to an analysis.

A search for plans keeps its best so far. A question about a plan is answered whole or not at all, since half
of a ranking would mislead; one that takes many solves keeps them in its journal.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from spr_gis.location import Plan

_must_be_whole = ContextVar("must_be_whole", default=False)


@contextmanager
def whole_or_nothing() -> Iterator[None]:
    """Inside, Ctrl-C raises KeyboardInterrupt even when the solver took it."""
    token = _must_be_whole.set(True)
    try:
        yield
    finally:
        _must_be_whole.reset(token)


def heed_ctrl_c(plan: Plan) -> None:
    if plan.interrupted and _must_be_whole.get():
        raise KeyboardInterrupt
