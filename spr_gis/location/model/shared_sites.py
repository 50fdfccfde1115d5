"""Several problems in one model, all opening the same sites and building the same room."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from spr_gis.arrays import Floats
from spr_gis.location.model import (
    Block,
    Expression,
    add_limits,
    add_rows,
    build_model,
    minimise,
    open_sites,
    opening_cost,
    pyo,
    read_plan,
    stock_at,
    total_cost,
    write_plan,
)
from spr_gis.location.problem import LEEWAY, Problem
from spr_gis.location.problem.arcs import usable_arcs
from spr_gis.location.problem.plan import Plan, opening_all, with_shared_room
from spr_gis.location.problem.verification import check_plan
from spr_gis.location.search import Search
from spr_gis.location.solvers.limits import UNSEEN
from spr_gis.location.solvers.models import Verdict, optimise
from spr_gis.location.solvers.program import TOP, rescaling


class SharedSites:
    """Each solve that finds plans leaves them in `plans`, one for each problem."""

    def __init__(self, problems: Sequence[Problem], probabilities: Floats, search: Search) -> None:
        self.plans: list[Plan] = []
        self._problems, self._probabilities, self._search = problems, probabilities, search
        self._model = model = pyo.ConcreteModel("robust_sites")
        unpriced = [replace(problem, storage_cost=None) for problem in problems]  # storage is paid jointly
        arcs = [usable_arcs(problem) for problem in unpriced]
        self._blocks = blocks = list(map(build_model, unpriced, arcs))
        for number, block in enumerate(blocks):
            model.add_component(f"scenario_{number}", block)
            block.no_idle_site.deactivate()  # a site may stand by in one scenario for the sake of another
            if number:
                add_rows(block, "same_sites", {j: block.y[j] == blocks[0].y[j] for j in block.y})
        optional = np.flatnonzero(~np.any([problem.required for problem in problems], axis=0)).tolist()
        uses = {j: pyo.quicksum(b.x[i, j] for b in blocks for i in b.points_of[j]) for j in optional}
        if not any(problem.split for problem in problems):
            add_rows(model, "no_idle_site", {j: blocks[0].y[j] <= uses[j] for j in optional})
        self._growth = growth = add_shared_room(model, blocks, problems)
        self.has_shares = bool(growth) or any(problem.split for problem in problems)
        self._totals = [total_cost(b, p) + b.storage for b, p in zip(blocks, unpriced, strict=True)]
        # For each problem, what each of its variables costs.
        self._prices = [
            np.r_[some.cost, problem.fixed_cost, problem.storage_price[list(growth)] * list(growth.values())]
            for some, problem in zip(arcs, problems, strict=True)
        ]
        minimise(model, 0)

    @property
    def costs(self) -> Floats:
        return np.array([plan.cost for plan in self.plans])

    @property
    def dearest(self) -> Floats:
        """The largest single cost of each problem."""
        return np.array([prices.max() for prices in self._prices])

    def start_from(self, plans: list[Plan]) -> None:
        self.plans = plans
        for block, problem, plan in zip(self._blocks, self._problems, plans, strict=True):
            write_plan(block, problem, plan)
        built = np.min([problem.built for problem in self._problems], axis=0)
        room = np.bincount(plans[0].sites, plans[0].room, len(built))
        for j, most in self._growth.items():
            self._model.grown[j].set_value(float(np.clip((room[j] - built[j]) / most, 0, 1)))

    def drop_costs_above(self, ceilings: Floats) -> None:
        for block, prices, ceiling in zip(self._blocks, self._prices, ceilings, strict=True):
            variables = _variables(block)
            for dear in np.flatnonzero(prices > ceiling):
                if variables[dear].is_binary():
                    variables[dear].fix(0)
                    prices[dear] = 0.0

    def least_expected_cost(self, ceilings: Floats | None = None) -> Verdict:
        """Among the plans in which no problem costs more than its ceiling."""
        model, cutoff = self._model, math.inf
        model.del_component("ceilings")
        if ceilings is not None:
            rows = (total <= most for total, most in zip(self._totals, ceilings.tolist(), strict=True))
            add_limits(model, "ceilings", dict(enumerate(rows)))
            if (self.costs <= ceilings).all():
                cutoff = float(self._probabilities @ self.costs)
        shares = zip(self._probabilities.tolist(), self._totals, strict=True)
        model.objective.set_value(pyo.quicksum(share * total for share, total in shares))
        return self._solved(cutoff)

    def least_regret(self, best: Floats, unit: Floats) -> Verdict:
        """Minimise the largest of (cost - best) / unit. The plans may fall short of the bound."""
        model = self._model
        # No other scaling reaches a continuous column, so it is counted in a unit that suits the costs.
        step = 1 / float(rescaling((self.dearest / unit).max(), TOP // 2))
        model.worst = pyo.Var(domain=pyo.NonNegativeReals)
        if self.plans:
            model.worst.set_value(max(float(((self.costs - best) / unit).max()), 0.0) / step)
        # Leaving out the costs that a solver cannot see beside the others keeps its bound true.
        seen = [prices * (prices >= UNSEEN * prices.max()) for prices in self._prices]
        totals = [
            pyo.quicksum(price * v for price, v in zip(prices.tolist(), _variables(block), strict=True))
            for block, prices in zip(self._blocks, seen, strict=True)
        ]
        terms = zip(totals, best.tolist(), (unit * step).tolist(), strict=True)
        rows = ((total - least) / size <= model.worst for total, least, size in terms)
        add_rows(model, "regret", dict(enumerate(rows)))
        model.objective.set_value(model.worst)
        verdict = self._solved(math.inf)
        model.regret.deactivate()
        return replace(verdict, bound=verdict.bound * step)

    def _solved(self, cutoff: float) -> Verdict:
        verdict = optimise(self._model, self._search, cutoff=cutoff)
        if verdict.found:
            own = list(map(read_plan, self._blocks, self._problems))
            self.plans = with_shared_room(self._problems, own, open_sites(self._blocks[0]))
            for problem, plan in zip(self._problems, self.plans, strict=True):
                check_plan(opening_all(problem, plan), plan)
        return verdict


def add_shared_room(model: Block, blocks: Sequence[Block], problems: Sequence[Problem]) -> dict[int, float]:
    """Room is built before the future is known, so every problem pays for the most that any one stores.

    Gives the most that each priced site could grow; `model.grown` is the share of that which it does.
    """
    growth: dict[int, float] = {}
    for j in np.flatnonzero(np.any([problem.storage_price for problem in problems], axis=0)).tolist():
        for block, problem in zip(blocks, problems, strict=True):
            if (most := min(problem.room[j], problem.demand[block.points_of[j]].sum())) > problem.built[j]:
                growth[j] = max(growth.get(j, 0.0), float(most * (1 + LEEWAY) - problem.built[j]))
    model.grown = pyo.Var(list(growth), domain=pyo.UnitInterval)
    for block, problem in zip(blocks, problems, strict=True):
        built, price = problem.built.tolist(), problem.storage_price.tolist()
        added = {j: most * model.grown[j] for j, most in growth.items()}
        rows = {j: stock_at(block, problem, j) <= built[j] * block.y[j] + added[j] for j in growth}
        add_limits(block, "shared_room", rows)
        block.storage = pyo.quicksum(price[j] * added[j] for j in growth if price[j])
        if growth and problem.budget < math.inf:
            add_limits(
                block, "shared_budget", {0: opening_cost(block, problem) + block.storage <= problem.budget}
            )
    return growth


def _variables(block: Block) -> list[Expression]:
    return [*block.x.values(), *block.y.values(), *block.model().grown.values()]
