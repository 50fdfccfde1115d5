"""The paper's model in Pyomo. Numbers in brackets are its equations.

x[i, j] assigns point i to site j, y[j] opens site j, and L is the time of the slowest assignment.
Every builder takes a block, so that several problems can sit in one model and share their y.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from spr_gis.arrays import Bools
from spr_gis.location.model import pyo
from spr_gis.location.problem import LEEWAY, Problem
from spr_gis.location.problem.arcs import Arcs
from spr_gis.location.problem.plan import Plan, make_plan, served_shares, without_spare_sites

Block = Any
Expression = Any


def build_model(problem: Problem, arcs: Arcs, *, partial: bool = False) -> Block:
    """Constraints (4) to (9), with no objective yet. With `partial`, points may go unserved."""
    model = pyo.ConcreteModel("reserve_sites")
    add_site_variables(model, problem)
    add_assignment_variables(model, problem, arcs)
    add_split_supply(model, problem)
    add_open_before_use(model)
    if partial:
        add_optional_coverage(model, problem)
    else:
        add_coverage(model, problem)
    add_site_count(model, problem)
    add_group_limits(model, problem)
    add_no_idle_site(model, problem)
    add_capacities(model, problem)
    add_release_rates(model, problem)
    add_built_capacity(model, problem)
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


def add_split_supply(block: Block, problem: Problem) -> None:
    """With `split`, x_ij is the share of point i that site j holds. No demand is nothing to share."""
    if problem.split:
        for (i, _), x in block.x.items():
            if problem.demand[i] > 0:
                x.domain = pyo.UnitInterval


def response_time(block: Block, problem: Problem) -> Expression:
    """(1) V1 = L, with (3) t_ij x_ij <= L for each arc: the paper's sum is wrong when g_i > 1.

    The least share takes as long as the whole, so with `split` a binary marks the arcs in use.
    """
    block.L, pairs, used = pyo.Var(domain=pyo.NonNegativeReals), block.x.index_set(), block.x
    if problem.split:
        block.used = used = pyo.Var(pairs, domain=pyo.Binary)
        block.marked = pyo.Constraint(pairs, rule=lambda b, i, j: b.x[i, j] <= used[i, j])
    block.longest = pyo.Constraint(
        pairs, rule=lambda b, i, j: problem.in_hours(float(problem.response[i, j])) * used[i, j] <= b.L
    )
    return block.L


def haulage(block: Block, problem: Problem) -> Expression:
    """(2) The sum of w_i c_ij x_ij, once for each release."""
    w, c = problem.haul_weight, problem.tariff
    return pyo.quicksum(float(w[i] * c[i, j]) * x for (i, j), x in block.x.items())


def storage_cost(block: Block, problem: Problem) -> Expression:
    """A site pays for the stock beyond its built capacity: all of it, where nothing is built."""
    price = problem.storage_price.tolist()
    new = (
        price[j] * stock_at(block, problem, j) for j in block.points_of if price[j] and not problem.built[j]
    )
    grown = (cost * z for cost, z in zip(growth_costs(block, problem), block.z.values(), strict=True))
    return pyo.quicksum(new) + pyo.quicksum(grown)


def growth_costs(block: Block, problem: Problem) -> list[float]:
    """The cost of each z."""
    return [float(problem.storage_price[j] * most) for j, most in block.growth.items()]


def opening_cost(block: Block, problem: Problem) -> Expression:
    return pyo.quicksum(f * block.y[j] for j, f in enumerate(problem.fixed_cost.tolist()) if f)


def total_cost(block: Block, problem: Problem) -> Expression:
    """V2."""
    return haulage(block, problem) + opening_cost(block, problem) + storage_cost(block, problem)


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
    """(5) for maximal covering: u_i says that point i goes unserved, and not all do.

    With `split` it is the share that goes unserved, and no row could say that some share is above 0.
    """
    g = problem.coverage.tolist()
    block.u = pyo.Var(list(block.sites_of), domain=pyo.UnitInterval if problem.split else pyo.Binary)
    add_rows(block, "coverage", {i: _sources(block, i) == g[i] * (1 - block.u[i]) for i in block.sites_of})
    if not problem.split:
        add_rows(block, "someone_served", {0: pyo.quicksum(block.u.values()) <= len(g) - 1})


def add_site_count(block: Block, problem: Problem) -> None:
    """(6) At most P sites, or exactly P."""
    if problem.max_sites is not None:
        count, limit = site_count(block), problem.max_sites
        add_rows(block, "site_count", {0: count == limit if problem.exact_sites else count <= limit})


def add_group_limits(block: Block, problem: Problem) -> None:
    """(6) for each group of sites: at least so many, and at most so many."""
    rows = []
    for group in problem.group_limits:
        count = pyo.quicksum(block.y[j] for j in np.flatnonzero(group.members).tolist())
        rows += [count >= group.min_sites] * (group.min_sites > 0)
        rows += [count <= group.max_sites] if group.max_sites is not None else []
    add_rows(block, "group_limits", dict(enumerate(rows)))


def add_no_idle_site(block: Block, problem: Problem) -> None:
    """(6) An open site serves someone, unless it is required: a store already built may stand by.

    With `split` a speck of stock would do, so there is no row, and `read_plan` closes the idle sites.
    """
    rows = {
        j: block.y[j] <= pyo.quicksum(block.x[i, j] for i in points)
        for j, points in block.points_of.items()
        if not problem.required[j] and not problem.split
    }
    add_rows(block, "no_idle_site", rows)


def add_capacities(block: Block, problem: Problem) -> None:
    """(7) Cmin_j y_j <= sum of w_i x_ij <= Cmax_j y_j, wherever that can bind."""
    least, most = problem.min_capacity.tolist(), problem.max_capacity.tolist()
    lower = [j for j in block.points_of if least[j] > 0]
    upper = [j for j, points in block.points_of.items() if points and most[j] < problem.demand[points].sum()]
    add_limits(
        block, "min_capacity", {j: stock_at(block, problem, j) >= least[j] * block.y[j] for j in lower}
    )
    add_limits(block, "max_capacity", {j: stock_at(block, problem, j) <= most[j] * block.y[j] for j in upper})


def add_release_rates(block: Block, problem: Problem) -> None:
    """(7) A site holds no more than can leave it within `days`."""
    most = problem.releasable.tolist()
    slow = [j for j, points in block.points_of.items() if most[j] < problem.demand[points].sum()]
    add_limits(block, "release_rate", {j: stock_at(block, problem, j) <= most[j] * block.y[j] for j in slow})


def add_built_capacity(block: Block, problem: Problem) -> None:
    """Stock beyond what is built is growth. z_j is the share that site j uses of the most it could grow."""
    built, block.growth = problem.built.tolist(), {}
    for j in np.flatnonzero(problem.growing).tolist():
        if (most := float(min(problem.room[j], problem.demand[block.points_of[j]].sum()))) > built[j]:
            block.growth[j] = most * (1 + LEEWAY) - built[j]
    block.z = pyo.Var(list(block.growth), domain=pyo.UnitInterval)
    rows = {
        j: stock_at(block, problem, j) <= built[j] * block.y[j] + most * block.z[j]
        for j, most in block.growth.items()
    }
    add_limits(block, "built_capacity", rows)


def add_total_capacity(block: Block, problem: Problem) -> None:
    """(8) The national total."""
    if problem.total_capacity < problem.total_stock:
        total = pyo.quicksum(stock_at(block, problem, j) for j in block.points_of)
        add_limits(block, "total_capacity", {0: total <= problem.total_capacity})


def add_site_status(block: Block, problem: Problem) -> None:
    add_rows(block, "required", {j: block.y[j] == 1 for j in np.flatnonzero(problem.required).tolist()})
    add_rows(block, "excluded", {j: block.y[j] == 0 for j in np.flatnonzero(problem.excluded).tolist()})


def add_budget(block: Block, problem: Problem) -> None:
    if problem.budget < problem.most_outlay:
        outlay = opening_cost(block, problem) + storage_cost(block, problem)
        add_limits(block, "budget", {0: outlay <= problem.budget})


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
    held = {pair: x.value for pair, x in block.x.items() if x.value > 0}
    served, serving = np.array(list(held), dtype=np.intp).reshape(-1, 2).T
    points = np.arange(len(problem.demand))
    uncovered = np.setdiff1d(points, served)
    if not problem.split:
        return replace(make_plan(problem, served, serving), uncovered=uncovered)
    shares = np.array(list(held.values()), dtype=float)
    total = np.bincount(served, shares, len(points))
    in_part = (total > 0) & (total < 1 - LEEWAY / 2) & hasattr(block, "u")
    is_open = open_sites(block)
    is_open = without_spare_sites([problem], is_open, np.isin(np.arange(len(is_open)), serving))
    shares /= np.where(in_part, 1.0, total)[served]
    plan = make_plan(problem, served, serving, shares=shares, sites=np.flatnonzero(is_open))
    return replace(plan, uncovered=uncovered, partly_served=points[in_part])


def open_sites(block: Block) -> Bools:
    """A site that appears in no row has no value."""
    return np.array([bool(y.value) for y in block.y.values()])


def write_plan(block: Block, problem: Problem, plan: Plan) -> None:
    """Put the plan in the variables, for the solver to start from."""
    pairs = zip(plan.served.tolist(), plan.serving.tolist(), strict=True)
    shares = dict(zip(pairs, plan.shares.tolist(), strict=True))
    stock = dict(zip(plan.sites.tolist(), plan.stored.tolist(), strict=True))
    block.x.set_values({pair: shares.get(pair, 0) for pair in block.x}, skip_validation=True)
    block.y.set_values({j: int(j in stock) for j in block.y})
    grown = {j: (stock.get(j, 0.0) - problem.built[j]) / most for j, most in block.growth.items()}
    block.z.set_values({j: float(np.clip(share, 0, 1)) for j, share in grown.items()})
    if hasattr(block, "u"):
        block.u.set_values(
            dict(enumerate((1 - served_shares(problem, plan)).clip(0, 1).tolist())), skip_validation=True
        )


def _sources(block: Block, i: int) -> Expression:
    return pyo.quicksum(block.x[i, j] for j in block.sites_of[i])


def stock_at(block: Block, problem: Problem, j: int) -> Expression:
    return pyo.quicksum(float(problem.demand[i]) * block.x[i, j] for i in block.points_of[j])
