"""What every method shares: when to stop, what it has proved, and when two numbers are equal."""

import math
import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace

from spr_gis.arrays import Bools, Floats
from spr_gis.location.problem.plan import Plan
from spr_gis.location.scoreboard import Scoreboard

HIGHS = "highs"
TIE = 1e-9  # costs this close, relatively, are equal
SECONDS_PER_ARC = 1e-4  # to build a model and hand it over, with room to spare
SECONDS_PER_CELL = 1e-7
MOST_ARCS = 2_000_000  # in one model, which takes up to 5 kB for each
# Work is counted, not timed, so that it is the same on every run. A unit takes about 2 ns.
PLACING_WORK = 120  # for the annealer to place a point
ARC_WORK = 200_000  # for each arc of a model, up to its first node


def _ignore(_: object) -> None:
    pass


@dataclass(frozen=True)
class Search:
    """The solver to use and the effort allowed."""

    solver: str = HIGHS
    deadline: float = math.inf
    node_limit: int | None = None  # for each model; unlike time, it gives the same answer on every run
    interrupt: threading.Event = field(default_factory=threading.Event)
    oversized: threading.Event = field(default_factory=threading.Event)  # a model was too large to build
    work_limit: float = math.inf  # for each question
    exhausted: threading.Event = field(default_factory=threading.Event)  # more work might have settled one
    small_arcs: int = 0  # a model of this many arcs is solved without compiled code, as all smaller ones are
    gap: float = 0.0  # that is close enough
    close_enough: threading.Event = field(default_factory=threading.Event)
    scoreboard: Scoreboard = field(default_factory=Scoreboard)
    # A method tells of its progress through these. Its plans may be those of a relaxation.
    on_plan: Callable[[Plan], None] = _ignore
    on_bound: Callable[[float], None] = _ignore

    @property
    def seconds_left(self) -> float:
        return max(self.deadline - time.monotonic(), 0.0)

    @property
    def stopped(self) -> bool:
        return self.told_to_stop or self.seconds_left == 0

    @property
    def told_to_stop(self) -> bool:
        return self.interrupt.is_set() or self.close_enough.is_set()

    def post(self, plan: Plan, gap: float) -> None:
        """Show the best plan so far, and stop the search if it is close enough."""
        self.scoreboard.post(plan, gap)
        if plan.found and self.gap and gap <= self.gap:
            self.close_enough.set()

    def next_stage(self) -> "Search":
        """For a second objective, which must get close enough in its turn."""
        return replace(self, close_enough=threading.Event())

    def without_bounds(self) -> "Search":
        """For a part of the problem, whose bounds say nothing of the whole."""
        return replace(self, on_bound=_ignore)

    def affords(self, work: float) -> bool:
        if work > self.work_limit:
            self.exhausted.set()
        return work <= self.work_limit

    def can_sort(self, cells: int) -> bool:
        """Whether there is time to sort a matrix and take a first bound from it, which cannot be stopped."""
        return not self.stopped and self.seconds_left > cells * SECONDS_PER_CELL

    def can_model(self, arcs: int) -> bool:
        """Whether there is room and time for a Pyomo model of this size, whose building cannot be stopped."""
        if arcs > MOST_ARCS:
            self.oversized.set()
            return False
        return (
            not self.stopped and self.seconds_left > arcs * SECONDS_PER_ARC and self.affords(arcs * ARC_WORK)
        )

    def why_no_plan(self) -> str:
        """For a search that ended with neither a plan nor a proof that there is none."""
        if self.interrupt.is_set():
            return "Interrupted before any plan was found."
        if self.oversized.is_set() and not self.stopped:
            return (
                "No plan was found, though one may exist: too many pairs are in range to model them. "
                "Set a shorter max_distance, or use fewer places."
            )
        if self.deadline == math.inf:
            return (
                "No plan was found, though one may exist: sums of the amounts lie too close to their limits "
                "for the solver. Round the amounts, or loosen the limits a little."
            )
        return "No plan was found in time, though one may exist; raise time_limit."

    def share(self, fraction: float) -> "Search":
        """The same search with only part of the time that is left."""
        return replace(self, deadline=time.monotonic() + fraction * self.seconds_left)


@dataclass(frozen=True, eq=False)
class WarmStart:
    """What one search for the cheapest plan can tell the next, which looks for its equals."""

    multipliers: Floats  # of the Lagrangian bound
    contenders: Bools  # no plan as cheap opens any other site


@dataclass(frozen=True)
class SearchResult:
    """The best plan found and a proved lower bound on its objective.

    A finished search has a bound equal to the plan's value, or infinite when there is no plan.
    """

    plan: Plan
    bound: float
    warm: WarmStart | None = None

    @property
    def impossible(self) -> bool:
        return self.bound == math.inf

    @property
    def cheapest_proved(self) -> bool:
        return self.plan.found and relative_gap(self.plan.cost, self.bound) == 0


@contextmanager
def searching(time_limit: float | None, solver: str, gap: float = 0.0) -> Iterator[Search]:
    """Start the clock, and let Ctrl-C stop the search in place of raising. A second one does raise."""
    search = Search(solver, math.inf if time_limit is None else time.monotonic() + time_limit, gap=gap)
    # Only the main thread receives signals, and a program's own handler is not ours to replace.
    listen = (
        threading.current_thread() is threading.main_thread()
        and signal.getsignal(signal.SIGINT) is signal.default_int_handler
    )

    def stop(*_: object) -> None:
        if search.interrupt.is_set():
            raise KeyboardInterrupt
        search.interrupt.set()

    if listen:
        signal.signal(signal.SIGINT, stop)
    try:
        with search.scoreboard.shown():
            yield search
    finally:
        if listen:
            signal.signal(signal.SIGINT, signal.default_int_handler)


def relative_gap(value: float, bound: float) -> float:
    """How far `value` may be above the optimum, as a share of itself."""
    return 0.0 if value * (1 - TIE) <= max(bound, 0.0) else 1 - max(bound, 0.0) / value


def graded(result: SearchResult, value: float) -> Plan:
    """The result's plan, whose objective is `value`, with the status and gap that its bound earns."""
    if not result.plan.found:
        return Plan("infeasible" if result.impossible else "unknown")
    gap = relative_gap(value, result.bound)
    return replace(result.plan, status="feasible" if gap else "optimal", gap=gap)
