"""One set of sites for several problems, each of which keeps its own assignments and limits."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from spr_gis.arrays import Floats
from spr_gis.location.arcs import usable_arcs
from spr_gis.location.plan import Plan, make_plan
from spr_gis.location.problem import Problem
from spr_gis.location.search import HIGHS, TIE, Search, relative_gap, searching
from spr_gis.location.verification import check_plan


@dataclass(frozen=True, eq=False)
class Hedge:
    """What to minimise: the expected cost, or else the largest of (cost - best) / scale."""

    probabilities: Floats
    best: Floats | None = None  # each problem's own least cost
    scale: Floats | None = None

    def value(self, costs: Floats) -> float:
        if self.best is None:
            return float(self.probabilities @ costs)
        return float(((costs - self.best) / (1 if self.scale is None else self.scale)).max())


def solve_robust(
    problems: Sequence[Problem], hedge: Hedge, *, time_limit: float | None = None, solver: str = HIGHS
) -> tuple[Plan, ...]:
    """A plan for each problem, all opening the same sites. Status and gap are those of the whole."""
    with searching(time_limit, solver) as search:
        from spr_gis.location.solvers import check_solver, optimise

        check_solver(solver)
        model = _shared_sites_model(problems, hedge)
        verdict = optimise(model, search)
        if not verdict.found:
            return (_no_plan(verdict.finished, search),) * len(problems)
        plans = _read_plans(model, problems)
        if hedge.best is not None:
            # Only the worst problem is held tight by the regret; make the others as cheap as that allows.
            model.worst.setub(max(hedge.value(_costs(plans)), 0) * (1 + TIE) + TIE)
            model.objective.set_value(model.expected)
            if optimise(model, search, cutoff=float(hedge.probabilities @ _costs(plans))).found:
                plans = _read_plans(model, problems)
        gap = 0.0 if verdict.finished else relative_gap(hedge.value(_costs(plans)), verdict.bound)
        stopped = search.interrupt.is_set()
        return tuple(
            replace(plan, status="feasible" if gap else "optimal", gap=gap, interrupted=stopped)
            for plan in plans
        )


def _shared_sites_model(problems: Sequence[Problem], hedge: Hedge) -> Any:
    import pyomo.core as pyo

    from spr_gis.location.model import add_rows, build_model, minimise, total_cost

    model = pyo.ConcreteModel("robust_sites")
    blocks = [build_model(problem, usable_arcs(problem)) for problem in problems]
    for number, block in enumerate(blocks):
        model.add_component(f"scenario_{number}", block)
        block.no_idle_site.deactivate()  # a site may stand by in one scenario for the sake of another
        if number:
            add_rows(block, "same_sites", {j: block.y[j] == blocks[0].y[j] for j in block.y})
    optional = np.flatnonzero(~np.any([problem.required for problem in problems], axis=0)).tolist()
    uses = {j: pyo.quicksum(block.x[i, j] for block in blocks for i in block.points_of[j]) for j in optional}
    add_rows(model, "no_idle_site", {j: blocks[0].y[j] <= uses[j] for j in optional})
    costs = [total_cost(block, problem) for block, problem in zip(blocks, problems, strict=True)]
    model.expected = pyo.Expression(
        expr=pyo.sum_product(hedge.probabilities.tolist(), costs, index=range(len(costs)))
    )
    if hedge.best is None:
        minimise(model, model.expected + 0 * blocks[0].y[0])
        return model
    model.worst = pyo.Var(domain=pyo.NonNegativeReals)
    scale = np.ones(len(costs)) if hedge.scale is None else hedge.scale
    limits = zip(costs, hedge.best.tolist(), scale.tolist(), strict=True)
    add_rows(
        model, "regret", dict(enumerate(cost - best <= unit * model.worst for cost, best, unit in limits))
    )
    minimise(model, model.worst)
    return model


def _read_plans(model: Any, problems: Sequence[Problem]) -> list[Plan]:
    from spr_gis.location.model import read_plan

    own = [
        read_plan(model.component(f"scenario_{number}"), problem) for number, problem in enumerate(problems)
    ]
    sites = np.unique(np.concatenate([plan.sites for plan in own]))
    plans = []
    for problem, plan in zip(problems, own, strict=True):
        kept = replace(problem, required=problem.required | np.isin(np.arange(len(problem.required)), sites))
        plans.append(make_plan(kept, plan.served, plan.serving))
        check_plan(kept, plans[-1])
    return plans


def _costs(plans: Sequence[Plan]) -> Floats:
    return np.array([plan.cost for plan in plans])


def _no_plan(proved: bool, search: Search) -> Plan:
    if proved:
        reason = "No one set of sites meets the limits of all these scenarios; loosen them, or leave one out."
        return Plan("infeasible", reason=reason)
    reason = "No set of sites was found before the search was stopped; raise time_limit."
    return Plan("unknown", reason=reason, interrupted=search.interrupt.is_set())
