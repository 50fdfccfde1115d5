"""Set covering (Toregas and others 1971) and maximal covering (Church and ReVelle 1974)."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from spr_gis.location import model
from spr_gis.location.methods.pool import cheapest_like, worth_annealing
from spr_gis.location.methods.set_cover import Coverer
from spr_gis.location.model import pyo
from spr_gis.location.objectives.rationing import evenly_short
from spr_gis.location.problem import Problem
from spr_gis.location.problem.arcs import count_arcs, usable_arcs, without_capacities, worth_modelling
from spr_gis.location.problem.costs import extra_cost
from spr_gis.location.problem.counting import fewest_sites, is_plainly_impossible, least_unserved
from spr_gis.location.problem.plan import NO_PLAN, Plan, make_plan, served_shares
from spr_gis.location.problem.verification import is_valid
from spr_gis.location.search import Search, SearchResult, graded
from spr_gis.location.solvers.models import Verdict, compiled, optimise


class _Leader:
    """The best plan so far by a value to be minimised, and the bound on that value."""

    def __init__(
        self, problem: Problem, search: Search, value: Callable[[Plan], float], total: float | None = None
    ) -> None:
        """With a `total`, the gap is measured on what the value leaves of that."""
        self.problem, self.value, self.total = problem, value, total
        self.plan, self.bound = NO_PLAN, 0.0
        self.search = replace(search, on_bound=self.raise_bound)

    def offer(self, plan: Plan) -> None:
        if is_valid(self.problem, plan) and (
            not self.plan.found or self.value(plan) <= self.value(self.plan)
        ):
            self.plan = plan
            self._post()

    def raise_bound(self, bound: float) -> None:
        if bound > self.bound:
            self.bound = bound
            self._post()

    def graded(self, plan: Plan) -> Plan:
        value = self.value(plan) if plan.found else math.inf
        if self.total is None or not plan.found:
            return graded(SearchResult(plan, self.bound), value)
        return graded(SearchResult(plan, self.total - value), self.total - min(self.bound, value))

    def can_model(self) -> bool:
        arcs = count_arcs(self.problem)
        return (not self.plan.found or worth_modelling(self.problem, arcs)) and self.search.can_model(arcs)

    def solve(self, block: model.Block) -> Verdict:
        """Minimise the block's objective, which is the value, from the best plan."""
        if self.plan.found:
            model.write_plan(block, self.problem, self.plan)
        verdict = optimise(
            block, self.search, on_solution=lambda: self.offer(model.read_plan(block, self.problem))
        )
        if verdict.found:
            if verdict.finished:  # an earlier solution can only seem better, by bending a limit
                self.plan = NO_PLAN
            self.offer(model.read_plan(block, self.problem))
        self.raise_bound(self.value(self.plan) if verdict.finished and self.plan.found else verdict.bound)
        return verdict

    def _post(self) -> None:
        if self.plan.found:
            self.search.post(self.plan, self.graded(self.plan).gap or 0.0)


def cover(problem: Problem, search: Search) -> Plan:
    """The fewest sites that serve everyone; among those plans, the cheapest."""
    leader = _Leader(problem, search, lambda plan: len(plan.sites))
    if worth_annealing(problem, search, many_radii=True):
        from spr_gis.location.methods.annealing.covers import ever_fewer_sites  # loads numba

        leader.raise_bound(_fewest_possible(problem, search.share(0.2)))
        if leader.bound == math.inf:
            return leader.graded(NO_PLAN)
        for plan in ever_fewer_sites(problem, int(leader.bound), search.share(0.6)):
            leader.offer(plan)
    if leader.graded(leader.plan).status in ("feasible", "unknown") and leader.can_model():
        block = model.build_model(problem, usable_arcs(problem))
        model.minimise(block, model.site_count(block))
        leader.solve(block)
    if not leader.plan.found:
        return leader.graded(NO_PLAN)
    return leader.graded(
        cheapest_like(replace(problem, max_sites=len(leader.plan.sites)), search, leader.plan)
    )


def max_cover(problem: Problem, search: Search) -> Plan:
    """The most weight served; among those plans, the cheapest. With `split`, its sites then ration evenly."""

    def missed(plan: Plan) -> float:
        return math.fsum(problem.weight * (1 - served_shares(problem, plan)).round(12))

    leader = _Leader(problem, search, missed, math.fsum(problem.weight))
    if worth_annealing(problem, search, many_radii=True):
        from spr_gis.location.methods.annealing.covers import widest_cover  # loads numba

        leader.raise_bound(least_unserved(problem))
        leader.offer(widest_cover(problem, search.share(0.6)))
    if not leader.can_model():
        return leader.graded(leader.plan)
    block = model.build_model(problem, usable_arcs(problem), partial=True)
    model.minimise(block, model.uncovered_weight(block, problem))
    verdict, plan = leader.solve(block), leader.plan
    if plan.found and problem.split and not problem.weight[plan.served].any():
        return _weightless_cover(problem, search) if verdict.finished else NO_PLAN
    if not plan.found or not (verdict.finished or search.close_enough.is_set()):
        return leader.graded(plan)
    search.scoreboard.keep_gap()
    cheap = _cheapest_as_wide(block, problem, plan, search.next_stage())
    return replace(cheap, status="optimal", gap=0.0) if verdict.finished else leader.graded(cheap)


def _cheapest_as_wide(block: model.Block, problem: Problem, plan: Plan, search: Search) -> Plan:
    model.write_plan(block, problem, plan)
    unserved = math.fsum(w * u.value for w, u in zip(problem.weight, block.u.values(), strict=True))
    model.add_limits(block, "as_wide", {0: block.objective.expr <= unserved})
    block.objective.expr = model.total_cost(block, problem)
    leader = _Leader(problem, search, lambda each: each.cost)
    leader.offer(plan)
    # The leader only watches the gap: the solutions that it is shown may bend the limit on what is unserved.
    if leader.solve(block).found and extra_cost(problem, cheap := model.read_plan(block, problem), plan) < 0:
        plan = cheap
    return _rationed(block, problem, plan, search.next_stage()) if problem.split else plan


def serves_anyone(problem: Problem, search: Search) -> bool:
    """Whether `max_cover` is known to have a plan."""
    if not search.can_model(count_arcs(problem)):
        return False
    block = model.build_model(problem, usable_arcs(problem), partial=True)
    model.minimise(block, pyo.quicksum(block.u.values()) if problem.split else 0)
    return optimise(block, search).found and len(model.read_plan(block, problem).served) > 0


def _weightless_cover(problem: Problem, search: Search) -> Plan:
    """No point that has a weight can get a share, but the others may."""
    if problem.weight.all():
        return Plan("infeasible")
    plan = max_cover(replace(problem, weight=np.ones_like(problem.weight), releases=0.0), search)
    if not plan.found:
        return plan
    figures = make_plan(problem, plan.served, plan.serving, shares=plan.shares, sites=plan.sites)
    return replace(plan, weighted_distance=figures.weighted_distance, haulage=figures.haulage)


def _rationed(block: model.Block, problem: Problem, plan: Plan, search: Search) -> Plan:
    """With the plan's sites and the weight that it serves, the most even shares, and the cheapest such."""
    if not len(plan.uncovered) + len(plan.partly_served) or search.stopped:
        return plan
    model.write_plan(block, problem, plan)
    for x in block.x.values():
        x.domain = pyo.UnitInterval  # a point with no demand takes no room, so it stays whole by itself
    form = compiled(block)
    assert form is not None  # it has a solution
    shortages = np.flatnonzero([variable.parent_component() is block.u for variable in form.variables])
    form.load(evenly_short(form.program, form.values, shortages, search))
    return model.read_plan(block, problem)


def _fewest_possible(problem: Problem, search: Search) -> float:
    """A bound from the room that the stock needs, and from the linear program of the cover."""
    if is_plainly_impossible(problem):
        return math.inf
    least, most = fewest_sites(problem), problem.site_limit + 1
    relaxed = replace(without_capacities(problem), exact_sites=False)
    while least < most and not search.stopped:
        limit = min((least + most) // 2, 2 * least)
        cover = Coverer(replace(relaxed, max_sites=limit), search).within(problem.radius_limit, quickly=True)
        least, most = (limit + 1, most) if cover.impossible else (least, limit)
    return least if least <= problem.site_limit else math.inf
