"""The paper's model in Pyomo. Numbers in brackets are its equations.

x[i, j] assigns point i to site j, y[j] opens site j, and L is the longest assigned distance.
Every builder takes a block, so that several problems can sit in one model and share their y.
"""

from dataclasses import replace
from typing import Any

import numpy as np
import pyomo.core as pyo

from spr_gis.location.arcs import Arcs
from spr_gis.location.plan import Plan, make_plan
from spr_gis.location.problem import Problem

Block = Any
Expression = Any


def build_model(problem: Problem, arcs: Arcs, *, partial: bool = False) -> Block:
    """Constraints (4) to (9), with no objective yet. With `partial`, points may go unserved."""
    model = pyo.ConcreteModel("reserve_sites")
    add_site_variables(model, problem)
    add_assignment_variables(model, problem, arcs)
    add_open_before_use(model)
    if partial:
        add_optional_coverage(model, problem)
    else:
        add_coverage(model, problem)
    add_site_count(model, problem)
    add_no_idle_site(model, problem)
    add_capacities(model, problem)
    add_total_capacity(model, problem)
    add_site_status(model, problem)
    add_budget(model, problem)
    return model


def add_site_variables(block: Block, problem: Problem) -> None:
    block.y = pyo.Var(range(len(problem.site_names)), domain=pyo.Binary)


def add_assignment_variables(block: Block, problem: Problem, arcs: Arcs) -> None:
    """(9) An arc that is out of range is not among `arcs`, so it has no variable."""
    pairs = list(zip(arcs.point.tolist(), arcs.site.tolist(), strict=True))
    block.x = pyo.Var(pairs, domain=pyo.Binary)
    block.sites_of = {i: [] for i in range(len(problem.demand_names))}
    block.points_of = {j: [] for j in range(len(problem.site_names))}
    for i, j in pairs:
        block.sites_of[i].append(j)
        block.points_of[j].append(i)


def response_distance(block: Block, problem: Problem) -> Expression:
    """(1) V1 = L, with (3) d_ij x_ij <= L for each arc: the paper's sum is wrong when g_i > 1."""
    block.L = pyo.Var(domain=pyo.NonNegativeReals)
    block.longest = pyo.Constraint(
        block.x.index_set(), rule=lambda b, i, j: float(problem.distance[i, j]) * b.x[i, j] <= b.L
    )
    return block.L


def weighted_distance(block: Block, problem: Problem) -> Expression:
    """(2) V2 = sum of w_i d_ij x_ij."""
    w, d = problem.weight, problem.distance
    return pyo.quicksum(float(w[i] * d[i, j]) * x for (i, j), x in block.x.items())


def opening_cost(block: Block, problem: Problem) -> Expression:
    return pyo.quicksum(f * block.y[j] for j, f in enumerate(problem.fixed_cost.tolist()) if f)


def total_cost(block: Block, problem: Problem) -> Expression:
    return weighted_distance(block, problem) + opening_cost(block, problem)


def site_count(block: Block) -> Expression:
    return pyo.quicksum(block.y.values())


def uncovered_weight(block: Block, problem: Problem) -> Expression:
    return pyo.quicksum(w * block.u[i] for i, w in enumerate(problem.weight.tolist()))


def minimise(block: Block, objective: Expression) -> None:
    block.objective = pyo.Objective(expr=objective)


def add_open_before_use(block: Block) -> None:
    """(4) x_ij <= y_j."""
    block.open_before_use = pyo.Constraint(block.x.index_set(), rule=lambda b, i, j: b.x[i, j] <= b.y[j])


def add_coverage(block: Block, problem: Problem) -> None:
    """(5) Point i draws on g_i sites."""
    g = problem.coverage.tolist()
    add_rows(block, "coverage", {i: _sources(block, i) == g[i] for i in block.sites_of})


def add_optional_coverage(block: Block, problem: Problem) -> None:
    """(5) for maximal covering: u_i says that point i goes unserved, and not all do."""
    g = problem.coverage.tolist()
    block.u = pyo.Var(list(block.sites_of), domain=pyo.Binary)
    add_rows(block, "coverage", {i: _sources(block, i) == g[i] * (1 - block.u[i]) for i in block.sites_of})
    add_rows(block, "someone_served", {0: pyo.quicksum(block.u.values()) <= len(g) - 1})


def add_site_count(block: Block, problem: Problem) -> None:
    """(6) At most P sites, or exactly P."""
    if problem.max_sites is not None:
        count, limit = site_count(block), problem.max_sites
        add_rows(block, "site_count", {0: count == limit if problem.exact_sites else count <= limit})


def add_no_idle_site(block: Block, problem: Problem) -> None:
    """(6) An open site serves someone, unless it is required: a store already built may stand by."""
    rows = {
        j: block.y[j] <= pyo.quicksum(block.x[i, j] for i in points)
        for j, points in block.points_of.items()
        if not problem.required[j]
    }
    add_rows(block, "no_idle_site", rows)


def add_capacities(block: Block, problem: Problem) -> None:
    """(7) Cmin_j y_j <= sum of w_i x_ij <= Cmax_j y_j, wherever that can bind."""
    least, most = problem.min_capacity.tolist(), problem.max_capacity.tolist()
    lower = [j for j in block.points_of if least[j] > 0]
    upper = [j for j, points in block.points_of.items() if points and most[j] < problem.demand[points].sum()]
    add_limits(block, "min_capacity", {j: _stock(block, problem, j) >= least[j] * block.y[j] for j in lower})
    add_limits(block, "max_capacity", {j: _stock(block, problem, j) <= most[j] * block.y[j] for j in upper})


def add_total_capacity(block: Block, problem: Problem) -> None:
    """(8) The national total."""
    if problem.total_capacity < problem.total_stock:
        total = pyo.quicksum(_stock(block, problem, j) for j in block.points_of)
        add_limits(block, "total_capacity", {0: total <= problem.total_capacity})


def add_site_status(block: Block, problem: Problem) -> None:
    add_rows(block, "required", {j: block.y[j] == 1 for j in np.flatnonzero(problem.required).tolist()})
    add_rows(block, "excluded", {j: block.y[j] == 0 for j in np.flatnonzero(problem.excluded).tolist()})


def add_budget(block: Block, problem: Problem) -> None:
    if problem.budget < problem.fixed_cost.sum():
        add_limits(block, "budget", {0: opening_cost(block, problem) <= problem.budget})


def add_rows(block: Block, name: str, rows: dict[int, Expression]) -> None:
    """Add a family of constraints. A row with no variable is a plain bool, which Pyomo refuses."""
    constant = {True: pyo.Constraint.Skip, False: pyo.Constraint.Infeasible}
    rule = {
        key: constant[bool(row)] if isinstance(row, bool | np.bool_) else row for key, row in rows.items()
    }
    block.add_component(name, pyo.Constraint(list(rule), rule=lambda _, key: rule[key]))


def add_limits(block: Block, name: str, rows: dict[int, Expression]) -> None:
    """Add inequalities on sums of the user's amounts, which a solver's tolerances must not bend."""
    add_rows(block, name, rows)
    block.component(name).holds_limits = True


def is_limit(row: Any) -> bool:
    return hasattr(row.parent_component(), "holds_limits")


def read_plan(block: Block, problem: Problem) -> Plan:
    """The plan that the solved block's variables hold."""
    pairs = np.array([pair for pair, x in block.x.items() if x.value > 0.5], dtype=np.intp).reshape(-1, 2)
    plan = make_plan(problem, pairs[:, 0], pairs[:, 1])
    return replace(plan, uncovered=np.setdiff1d(np.arange(len(problem.demand)), plan.served))


def write_plan(block: Block, plan: Plan) -> None:
    """Put the plan in the variables, for the solver to start from."""
    pairs, sites = (
        set(zip(plan.served.tolist(), plan.serving.tolist(), strict=True)),
        set(plan.sites.tolist()),
    )
    block.x.set_values({pair: int(pair in pairs) for pair in block.x})
    block.y.set_values({j: int(j in sites) for j in block.y})


def _sources(block: Block, i: int) -> Expression:
    return pyo.quicksum(block.x[i, j] for j in block.sites_of[i])


def _stock(block: Block, problem: Problem, j: int) -> Expression:
    return pyo.quicksum(float(problem.demand[i]) * block.x[i, j] for i in block.points_of[j])
