"""One run of simulated annealing: the cheapest plan that it can find within a radius."""

import math
import time
from dataclasses import dataclass

import numpy as np

from spr_gis.arrays import Bools, Floats, Ints
from spr_gis.location.methods.annealing import moves
from spr_gis.location.methods.cheap_arcs import CheapArcs
from spr_gis.location.methods.compiled import Records, records
from spr_gis.location.problem import LEEWAY, Problem
from spr_gis.location.problem.arcs import viable_sites
from spr_gis.location.problem.plan import NO_PLAN, Plan, make_plan
from spr_gis.location.problem.verification import is_valid
from spr_gis.location.search import Search
from spr_gis.threads import side_by_side

HOT, COLD = 0.04, 0.005  # temperatures: the first of what a site's points cost, the last of what one does
FROZEN = 300.0  # a penalty beside which costs hardly count
LEAST_WORK, WORK_PER_COPY, MOST_WORK = 20_000, 400, 4_000_000  # placings in a short run
SLICE, FEWEST_SLICES = 30_000, 20  # placings between looks at the clock; steps of cooling
PIECES_IN_A_SITE, MOST_PIECES = 12, 200  # with split supply, a large point is cut into equal pieces


@dataclass(frozen=True, eq=False)
class Run:
    radius: float
    work: float  # how many times a point is placed, in all
    start: Plan = NO_PLAN  # it may break limits, or have only sites
    heat: float = 1.0  # less keeps more of the start


class Annealer:
    def __init__(self, cheap: CheapArcs) -> None:
        self.cheap, self.problem = cheap, cheap.problem
        self.count = _copies_of(self.problem)
        self.share = 1 / self.count if self.problem.split else np.ones(len(self.count))
        self.point = np.repeat(np.arange(len(self.count)), self.count)
        self.first_copy = np.r_[0, self.count.cumsum()]
        self._runs = 0

    @property
    def short_run(self) -> float:
        """The work that gives a fair plan."""
        return min(LEAST_WORK + WORK_PER_COPY * len(self.point), MOST_WORK)

    def run_two(self, first: Run, second: Run, search: Search) -> tuple[Plan, Plan]:
        seed = self.next_seed()
        return side_by_side(lambda: self.run(first, seed, search), lambda: self.run(second, -seed, search))

    def next_seed(self) -> int:
        self._runs += 1
        return self._runs

    def run(self, run: Run, seed: int, search: Search) -> Plan:
        """If the time would not do for the work, it cools by the clock instead."""
        problem = self.problem.within(run.radius)
        viable = viable_sites(problem)
        usable = (self.cheap.response <= run.radius) & viable[self.cheap.arcs.site]
        choices = np.bincount(self.cheap.arcs.point[usable], minlength=len(self.count))
        if search.stopped or (choices < problem.coverage).any():
            return NO_PLAN
        is_open = _first_sites(problem, viable, run.start, seed)
        state = self._state(usable, choices, run.start, int(is_open.sum()), int(viable.sum()), seed)
        moves.restart(state, self._serving(run.start).astype(np.intp), is_open)
        hot = max(run.heat * HOT * len(self.point) / max(is_open.sum(), 1), COLD)
        slices, began = max(int(run.work / SLICE), FEWEST_SLICES), time.monotonic()
        for done in range(slices):
            if search.stopped:
                break
            progress = max(done / (slices - 1), (time.monotonic() - began) / (search.deadline - began))
            moves.anneal(
                state,
                int(run.work / slices),
                _thawed(state, FROZEN * 30**progress) or hot * (COLD / hot) ** progress,
            )
        if state.totals["best"][0] == math.inf:
            return NO_PLAN
        pairs, copies = np.unique(self.point * len(viable) + state.best_serving, return_counts=True)
        served, serving = np.divmod(pairs, len(viable))
        plan = make_plan(
            problem, served, serving, shares=copies / self.count[served] if problem.split else None
        )
        return plan if is_valid(problem, plan) else NO_PLAN

    def _serving(self, start: Plan) -> Ints:
        """The site of each copy in `start`."""
        if not self.problem.split or not len(start.served):
            return (
                start.serving
                if len(start.serving) == len(self.point)
                else np.full(len(self.point), moves.NONE)
            )
        middle = (
            self.point
            + (np.arange(len(self.point)) - self.first_copy[self.point] + 0.5) * self.share[self.point]
        )
        held: Ints = np.searchsorted(start.shares.cumsum(), middle).clip(max=len(start.serving) - 1)
        return start.serving[held]

    def _state(
        self, usable: Bools, choices: Ints, start: Plan, opened: int, viable: int, seed: int
    ) -> moves.State:
        problem, arcs, point = self.problem, self.cheap.arcs, self.point
        total = start.cost
        if not start.found:
            total = float(
                self.cheap.typical_costs() @ problem.coverage + opened * np.median(problem.fixed_cost)
            )
        money = (total or problem.fixed_cost.sum() or 1.0) / len(point)
        stock = problem.total_stock / len(point) or 1.0
        cost = arcs.cost * (self.share / money)[arcs.point]
        ends, cluster = np.r_[0, choices.cumsum()], len(point) / max(opened, 1)
        copies = records(
            moves.COPY,
            len(point),
            demand=(problem.demand * self.share)[point] / stock,
            penalty=cluster,
            site=moves.NONE,
            first_option=ends[point],
            end_option=ends[point + 1],
            first_twin=self.first_copy[point],
            end_twin=np.where(problem.coverage > 1, self.first_copy[1:], 0)[point],
        )
        sites = _sites(problem, money, stock)
        limit = min(problem.site_limit, viable)
        return moves.new_state(
            copies,
            sites,
            records(moves.OPTION, ends[-1], cost=cost[usable], site=arcs.site[usable]),
            self._nearby(usable, cost, sites),
            problem.group_limits,
            budget=problem.budget * (1 + LEEWAY / 2) / money,
            seed=7919 * seed,
            fewest_sites=limit if problem.exact_sites else 1,
            most_sites=limit,
            cluster=math.ceil(cluster) + 1,
            district=math.ceil(3 * viable * problem.coverage.max() / max(opened, 1)) + 3,
        )

    def _nearby(self, usable: Bools, cost: Floats, sites: Records) -> Records:
        """Each site's copies. Notes in `sites` where they stand."""
        arcs, listed = self.cheap.arcs, self.cheap.by_site[usable[self.cheap.by_site]]
        copy = arcs.point[listed]
        if len(self.point) > len(self.count):
            times = self.count[copy]
            copy = np.arange(times.sum()) + np.repeat(self.first_copy[copy] - times.cumsum() + times, times)
            listed = np.repeat(listed, times)
        ends = np.r_[0, np.bincount(arcs.site[listed], minlength=len(sites)).cumsum()]
        sites["first_nearby"], sites["end_nearby"] = ends[:-1], ends[1:]
        return records(moves.NEARBY, len(listed), cost=cost[listed], copy=copy)


def _thawed(state: moves.State, frozen: float) -> float:
    """With no plan in sight, the penalties grow until nothing moves. Level them, and give a heat to match."""
    penalty, is_open = state.sites["penalty"], state.sites["is_open"]
    if state.totals["best"][0] < math.inf or not is_open.any():
        return 0.0
    if (level := math.exp(np.log(penalty[is_open]).mean())) < frozen:
        return 0.0
    penalty[is_open] = frozen * np.sqrt(penalty[is_open] / level)
    state.copies["penalty"] = frozen * np.maximum(state.copies["penalty"] / level, 1.0)
    return HOT * frozen


def _copies_of(problem: Problem) -> Ints:
    rooms = problem.room[~problem.excluded & (problem.room > 0)]
    if not problem.split or not len(rooms):
        return problem.coverage
    piece = min(np.median(rooms), problem.total_stock) / PIECES_IN_A_SITE or 1.0
    return np.ceil(problem.demand / piece).clip(1, MOST_PIECES).astype(np.intp)


def _sites(problem: Problem, money: float, stock: float) -> Records:
    """The sites' limits and prices, in these units of money and of stock."""
    sites = records(moves.SITE, len(problem.site_names) + 1, penalty=3.0, head=moves.NONE)
    for name, values in {
        "least": problem.min_capacity * (1 - LEEWAY / 2) / stock,
        "most": problem.room * (1 + LEEWAY / 2) / stock,
        "idle_breach": np.maximum(problem.min_capacity / stock, moves.IDLE_BREACH * ~problem.required),
        "built": problem.built / stock,
        "growth_price": problem.storage_price * problem.growing * stock / money,
        "flat_price": problem.storage_price * (problem.built == 0) * stock / money,
        "fixed_cost": problem.fixed_cost / money,
        "required": problem.required,
    }.items():
        sites[name][:-1] = values
    return sites


def _first_sites(problem: Problem, viable: Bools, start: Plan, seed: int) -> Bools:
    """The required sites, those of `start` that hold most, and random ones if more are wanted."""
    rank = np.random.default_rng(abs(seed)).random(len(viable))
    rank[start.sites] = -1.0 - (start.stored if start.found else 0.0)
    rank[problem.required] = -np.inf
    wanted = problem.site_limit
    if problem.max_sites is None and not len(start.sites):
        wanted = max(
            math.isqrt(len(viable)), round(1.5 * problem.total_stock / (np.median(problem.room) or 1.0))
        )
    elif len(start.sites) and not problem.exact_sites:
        wanted = min(wanted, int((rank < 0).sum()))
    order = np.flatnonzero(viable)[np.argsort(rank[viable], kind="stable")]
    return np.isin(np.arange(len(viable)), order[:wanted])
