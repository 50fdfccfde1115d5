"""Several problems in one model, all opening the same sites."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pyomo.core as pyo

from spr_gis.arrays import Floats
from spr_gis.location.arcs import usable_arcs
from spr_gis.location.limits import UNSEEN
from spr_gis.location.model import (
    Block,
    Expression,
    add_limits,
    add_rows,
    build_model,
    growth_costs,
    minimise,
    open_sites,
    read_plan,
    total_cost,
)
from spr_gis.location.plan import Plan, make_plan, without_spare_sites
from spr_gis.location.problem import Problem
from spr_gis.location.program import TOP, rescaling
from spr_gis.location.search import Search
from spr_gis.location.solvers import Verdict, optimise
from spr_gis.location.verification import check_plan


class SharedSites:
    """Each solve that finds plans leaves them in `plans`, one for each problem."""

    def __init__(self, problems: Sequence[Problem], probabilities: Floats, search: Search) -> None:
        self.plans: list[Plan] = []
        self._problems, self._probabilities, self._search = problems, probabilities, search
        self._model = model = pyo.ConcreteModel("robust_sites")
        arcs = [usable_arcs(problem) for problem in problems]
        self._blocks = blocks = list(map(build_model, problems, arcs))
        for number, block in enumerate(blocks):
            model.add_component(f"scenario_{number}", block)
            block.no_idle_site.deactivate()  # a site may stand by in one scenario for the sake of another
            if number:
                add_rows(block, "same_sites", {j: block.y[j] == blocks[0].y[j] for j in block.y})
        optional = np.flatnonzero(~np.any([problem.required for problem in problems], axis=0)).tolist()
        uses = {j: pyo.quicksum(b.x[i, j] for b in blocks for i in b.points_of[j]) for j in optional}
        if not any(problem.split for problem in problems):
            add_rows(model, "no_idle_site", {j: blocks[0].y[j] <= uses[j] for j in optional})
        self.has_shares = any(problem.split or problem.growing.any() for problem in problems)
        self._totals = list(map(total_cost, blocks, problems))
        # For each problem, what each of its variables costs.
        self._prices = [
            np.r_[some.cost, problem.fixed_cost, growth_costs(block, problem)]
            for some, problem, block in zip(arcs, problems, blocks, strict=True)
        ]
        minimise(model, 0)

    @property
    def costs(self) -> Floats:
        return np.array([plan.cost for plan in self.plans])

    @property
    def dearest(self) -> Floats:
        """The largest single cost of each problem."""
        return np.array([prices.max() for prices in self._prices])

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
            is_open = open_sites(self._blocks[0])
            in_use = np.isin(np.arange(len(is_open)), np.concatenate([plan.serving for plan in own]))
            is_open = without_spare_sites(self._problems, is_open, in_use)
            self.plans = []
            for problem, plan in zip(self._problems, own, strict=True):
                kept = replace(problem, required=is_open)
                self.plans.append(make_plan(kept, plan.served, plan.serving, shares=plan.shares))
                check_plan(kept, self.plans[-1])
        return verdict


def _variables(block: Block) -> list[Expression]:
    return [*block.x.values(), *block.y.values(), *block.z.values()]
