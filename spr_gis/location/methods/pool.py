"""All that one solve knows of a problem: its good plans over all radii, and what has been proved.

Every objective asks its questions through the pool, so a search that is stopped has its best plan at hand.
"""

import math
import threading
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cached_property, partial
from typing import TYPE_CHECKING

from spr_gis.arrays import Floats
from spr_gis.location.methods import cheapest as medians
from spr_gis.location.methods.cheap_arcs import CheapArcs
from spr_gis.location.problem import Problem
from spr_gis.location.problem.arcs import count_arcs, next_radius
from spr_gis.location.problem.counting import is_plainly_impossible
from spr_gis.location.problem.plan import NO_PLAN, Plan, restated
from spr_gis.location.problem.verification import is_valid
from spr_gis.location.search import HIGHS, PLACING_WORK, Search, SearchResult, WarmStart, relative_gap

if TYPE_CHECKING:  # numba is slow to load
    from spr_gis.location.methods.annealing.annealer import Annealer

MANY_ARCS = 5000  # a smaller model with shares or groups is soon solved
VERY_MANY_ARCS = 50_000  # and with no limits on stock, each radius is soon settled below this
LEAST_WORK, GROWTH = 3e8, 4  # of the first attempt, and from each to the next
MOST_EFFORT = 1e4  # with time to spare and no proof to try
TIMED_ATTEMPTS = 3

Judge = Callable[["Pool"], tuple[Plan, float]]  # gives the best plan, and its gap


def worth_annealing(problem: Problem, search: Search, *, many_radii: bool = False) -> bool:
    """Other solvers get no shortcuts, and a small problem is solved before the compiled code would load."""
    if search.solver != HIGHS:
        return False
    if medians.needs_model(problem):
        return count_arcs(problem) > MANY_ARCS
    if problem.capacitated or problem.coverage.max() > 1 or problem.budget < problem.most_outlay:
        return not medians.is_small(problem, search)
    return many_radii and count_arcs(problem) > VERY_MANY_ARCS


def with_compiled_code(search: Search) -> Search:
    """Load it now, and give back the time that compiling it takes the first time."""
    from spr_gis.location.methods.loading import load_compiled

    search.scoreboard.clear()
    seconds = load_compiled()
    search.post(NO_PLAN, 1.0)
    return replace(search, deadline=search.deadline + seconds)


def by_cost(pool: "Pool") -> tuple[Plan, float]:
    plan = pool.within(math.inf)
    return plan, relative_gap(plan.cost, pool.floor(pool.problem.radius_limit))


def by_radius(pool: "Pool") -> tuple[Plan, float]:
    return pool.quickest, relative_gap(pool.quickest.radius, pool.radius_bound)


class Pool:
    def __init__(self, problem: Problem, search: Search, judge: Judge, *, many_radii: bool = False) -> None:
        self.problem, self.search, self.judge = problem, search, judge
        self.anneals = worth_annealing(problem, search, many_radii=many_radii)
        self.plans: list[Plan] = []  # none beats another on both counts; the quickest first
        self.floors: dict[float, float] = {}  # no plan within this radius costs less than this
        # No plan is quicker. A solver sees at once what would keep a search going for long.
        self.radius_bound = math.inf if self.anneals and is_plainly_impossible(problem) else 0.0
        self.cover_known = False  # the least radius without capacities is in that bound
        self.effort = 1.0  # of the attempt under way, as a multiple of the first
        self._answers: dict[tuple[float, float], SearchResult] = {}
        self._multipliers: dict[float, Floats] = {}

    @cached_property
    def annealer(self) -> "Annealer":
        from spr_gis.location.methods.annealing.annealer import Annealer

        return Annealer(CheapArcs(self.problem))

    @property
    def run_work(self) -> float:
        """For one run of annealing in the attempt under way."""
        return self.effort * self.annealer.short_run

    @property
    def quickest(self) -> Plan:
        return self.plans[0] if self.plans else NO_PLAN

    def within(self, radius: float) -> Plan:
        """The cheapest plan that is known."""
        return next((plan for plan in reversed(self.plans) if plan.radius <= radius), NO_PLAN)

    def floor(self, radius: float) -> float:
        if radius < self.radius_bound or self.radius_bound == math.inf:
            return math.inf
        return max((floor for wider, floor in self.floors.items() if wider >= radius), default=0.0)

    def offer(self, plan: Plan) -> None:
        """Keep the plan if it keeps every limit, and no other is as good. It may be a relaxation's."""
        if self._closed or not plan.found or len(plan.served) < len(self.problem.demand):
            return
        if plan.cost >= self.within(plan.radius).cost:
            return
        plan = restated(self.problem, plan)
        if plan.cost < self.within(plan.radius).cost and is_valid(self.problem, plan):
            kept = [other for other in self.plans if other.radius < plan.radius or other.cost < plan.cost]
            self.plans = sorted([*kept, plan], key=lambda each: each.radius)
            self._post()

    def raise_floor(self, radius: float, floor: float) -> None:
        if floor == math.inf:
            beyond = math.inf if radius >= self.problem.radius_limit else next_radius(self.problem, radius)
            self.raise_radius_bound(beyond)
        elif (floor := min(floor, self.within(radius).cost)) > self.floor(radius) and not self._closed:
            self.floors[radius] = floor
            self._post()

    def raise_radius_bound(self, bound: float) -> None:
        if bound > self.radius_bound and not self._closed:
            self.radius_bound = min(bound, self.quickest.radius)
            self._post()

    def cheapest(
        self,
        radius: float,
        search: Search,
        *,
        start: Plan = NO_PLAN,
        cutoff: float = math.inf,
        warm: WarmStart | None = None,
    ) -> SearchResult:
        """Search for the cheapest plan within a radius, among those that cost at most `cutoff`."""
        radius = min(radius, self.problem.radius_limit)
        if known := self._answers.get((radius, cutoff)):
            return known
        if self.anneals:
            if self.floor(radius) == math.inf or self.floor(radius) > cutoff * (1 + 1e-6):
                return SearchResult(NO_PLAN, math.inf)
            warm = warm or self._warm_start(radius)
            start = min(start, self.within(radius), key=lambda plan: plan.cost)
        on_bound = partial(self._raise_capped, radius, cutoff)
        watched = replace(search, on_plan=self.offer, on_bound=on_bound)
        result = medians.cheapest(self.problem.within(radius), watched, start=start, cutoff=cutoff, warm=warm)
        self.offer(result.plan)
        on_bound(result.bound)
        if result.warm:
            self._multipliers[radius] = result.warm.multipliers
        if (result.impossible or result.cheapest_proved) and not self._closed:
            self._answers[radius, cutoff] = result
            return result
        plan = self.within(radius)
        return SearchResult(plan if plan.cost <= cutoff else NO_PLAN, min(self.floor(radius), cutoff))

    def attempts(self) -> Iterator[Search]:
        """Searches of ever more work, for as long as more may help; so no question starves the others."""
        search = self.search
        if not self.anneals:  # an attempt that shared out the time may have left some
            for _ in range(1 if search.deadline == math.inf else TIMED_ATTEMPTS):
                yield search
                if search.stopped:
                    break
            return
        work = max(4 * PLACING_WORK * self.annealer.short_run, LEAST_WORK)
        while True:
            yield (attempt := replace(search, work_limit=self.effort * work, exhausted=threading.Event()))
            spare_time = search.deadline < math.inf and self.effort < MOST_EFFORT
            if (
                search.stopped
                or self.radius_bound == math.inf
                or not (attempt.exhausted.is_set() or spare_time)
            ):
                return
            self.effort *= GROWTH

    def best(self) -> Plan:
        """The best plan with the status and gap that it has earned, or the want of one."""
        if not self.plans:
            return Plan("infeasible" if self.radius_bound == math.inf else "unknown")
        plan, gap = self.judge(self)
        return replace(plan, status="feasible" if gap else "optimal", gap=gap)

    @property
    def _closed(self) -> bool:
        """Once a plan is close enough, what other threads still bring in would differ from run to run."""
        return self.search.close_enough.is_set()

    def _post(self) -> None:
        if self.plans:
            self.search.post(*self.judge(self))

    def _raise_capped(self, radius: float, cutoff: float, bound: float) -> None:
        self.raise_floor(radius, min(bound, cutoff))

    def _warm_start(self, radius: float) -> WarmStart | None:
        if not self._multipliers:
            return None
        nearest = min(self._multipliers, key=lambda other: 0.0 if other == radius else abs(other - radius))
        return WarmStart(self._multipliers[nearest], ~self.problem.excluded)


def cheapest_like(problem: Problem, search: Search, plan: Plan) -> Plan:
    """The second stage of an objective: the cheapest plan of a problem that holds the first where it is."""
    search.scoreboard.keep_gap()
    pool = Pool(problem, search.next_stage(), by_cost)
    pool.offer(plan)
    return pool.cheapest(math.inf, pool.search, start=plan).plan
