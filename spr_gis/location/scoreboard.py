"""The search as the user sees it: the best plan so far, its gap, and the time."""

import math
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from spr_gis.location.problem.plan import NO_PLAN, Plan
from spr_gis.progress import Standing, report_search

SECONDS_BETWEEN = 1.0  # a search that ends sooner shows nothing


class Scoreboard:
    def __init__(self) -> None:
        self.has_km = True
        self._kept_gap: float | None = None
        self._best: tuple[Plan, float] | None = NO_PLAN, 1.0

    def post(self, plan: Plan, gap: float) -> None:
        self._best = plan, gap if self._kept_gap is None else self._kept_gap

    def keep_gap(self) -> None:
        """The objective is done with, and later gaps are those of its tie-break."""
        self._kept_gap = self._best[1] if self._best else None

    def clear(self) -> None:
        """Show nothing until the next post, as something else is under way."""
        self._best = None

    @contextmanager
    def shown(self) -> Iterator[None]:
        """A thread keeps the time, since a solver may work for long with nothing to tell."""
        began, ended = time.monotonic(), threading.Event()

        def show() -> None:
            while not ended.wait(SECONDS_BETWEEN):
                if best := self._best:
                    report_search(self._standing(*best, time.monotonic() - began))

        clock = threading.Thread(target=show, daemon=True)
        clock.start()
        try:
            yield
        finally:
            ended.set()
            clock.join()

    def _standing(self, plan: Plan, gap: float, seconds: float) -> Standing:
        if not plan.found:
            return Standing(round(seconds, 1))
        km = plan.max_distance if self.has_km else None
        return Standing(round(seconds, 1), plan.cost, km, plan.max_hours, gap if math.isfinite(gap) else 1.0)
