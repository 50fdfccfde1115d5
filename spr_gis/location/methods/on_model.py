"""The cheapest plan from the paper's model, as it stands or with capacity cuts added."""

import math
from contextlib import suppress

import numpy as np
from scipy import sparse

from spr_gis.errors import SolverError
from spr_gis.location import model
from spr_gis.location.methods.capacitated.cuts import capacity_cuts
from spr_gis.location.model import pyo
from spr_gis.location.problem import Problem
from spr_gis.location.problem.arcs import Arcs
from spr_gis.location.problem.costs import extra_cost
from spr_gis.location.problem.magnitudes import in_scale, sure_bound
from spr_gis.location.problem.plan import NO_PLAN, Plan
from spr_gis.location.search import HIGHS, Search, SearchResult
from spr_gis.location.solvers import highs
from spr_gis.location.solvers.models import compiled, optimise

MOST_ROUNDS = 20
LEAST_RISE = 0.01  # what a few more rounds of cuts must add to the bound, as a share of what all have
SLACK = 0.001  # a cut with more than this to spare at the end is dropped
# These models have cheap nodes and a tight root, so HiGHS does best to start branching soon.
BRANCH_SOON = highs.QUICK | {
    "mip_allow_restart": False,
    "mip_detect_symmetry": False,
    "mip_find_analytic_centre": False,
    "mip_heuristic_effort": 0.0,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_lp_age_limit": 3,
    "mip_pool_soft_limit": 5,
    "mip_pscost_minreliable": 0,
}
# A larger one may not be proved in time, so its plan matters more.
MANY_ARCS = 3000
SEEK_PLANS = {"mip_heuristic_effort": 0.1, "mip_heuristic_run_rins": True, "mip_pool_soft_limit": 300}


def cheapest_on_arcs(
    problem: Problem, arcs: Arcs, search: Search, start: Plan, cutoff: float, *, cuts: bool = True
) -> SearchResult:
    """Among the plans that use only `arcs` and cost at most `cutoff`, and `start`."""
    plan, bound = start if start.cost <= cutoff else NO_PLAN, 0.0
    if not np.bincount(arcs.point, minlength=len(problem.demand)).all():
        return SearchResult(plan, plan.cost)
    if not search.can_model(len(arcs)):
        return SearchResult(plan, bound)
    block = model.build_model(problem, arcs)
    model.minimise(block, model.total_cost(block, problem))
    tight = search.solver == HIGHS and len(block.max_capacity) + len(block.release_rate) > 0
    dearest = max(arcs.cost.max(), problem.fixed_cost.max(), *model.growth_costs(block, problem))
    if tight and cuts and not problem.split and in_scale(dearest, cutoff):  # the cuts count on whole points
        # The cuts only save time, and a limit that is missed by a hair can defeat the simplex.
        with suppress(SolverError):
            bound = _add_capacity_cuts(block, problem, arcs, search, cutoff)
        if bound == math.inf:
            return SearchResult(plan, plan.cost)
    if plan.found:
        model.write_plan(block, problem, plan)
    options = (BRANCH_SOON | (SEEK_PLANS if len(arcs) > MANY_ARCS else {})) if tight else highs.QUICK
    verdict = optimise(
        block,
        search,
        cutoff=cutoff,
        on_solution=lambda: search.on_plan(model.read_plan(block, problem)),
        **options,
    )
    if verdict.found:
        found = model.read_plan(block, problem)
        plan = found if not plan.found or extra_cost(problem, found, plan) < 0 else plan
    bound = max(verdict.bound, sure_bound(bound, dearest, bound))
    return SearchResult(plan, plan.cost if verdict.finished else min(bound, plan.cost))


def _add_capacity_cuts(
    block: model.Block, problem: Problem, arcs: Arcs, search: Search, cutoff: float
) -> float:
    """Solve the linear relaxation, cut, and repeat. Gives its bound: infinite when above the cutoff."""
    form = compiled(block)
    if form is None:
        return math.inf
    variables = [*block.y.values(), *block.x.values(), *block.z.values()]
    # A site that appears in no row has no column, and no part in any cut.
    place = {id(variable): number for number, variable in enumerate(variables)}
    columns = np.array([place[id(variable)] for variable in form.variables])
    simplex = highs.Simplex(form.program, search)
    random = np.random.default_rng(0)
    values, bounds = np.zeros(len(variables)), [0.0]
    rows, needs = sparse.csr_array((0, len(variables))), np.empty(0)
    while True:
        vertex = simplex.solve(cutoff * (1 + 1e-6))
        if not math.isfinite(vertex.cost):
            return max(vertex.cost, bounds[-1])
        values[columns] = vertex.values
        bounds.append(vertex.cost)
        stalled = len(bounds) > 5 and bounds[-1] - bounds[-4] <= LEAST_RISE * (bounds[-1] - bounds[1])
        if stalled or len(bounds) > MOST_ROUNDS:
            break
        new_rows, new_needs = capacity_cuts(problem, arcs, values, random)
        if not len(new_needs):
            break
        simplex.add_cuts(new_rows[:, columns], new_needs)
        rows, needs = sparse.vstack([rows, new_rows], format="csr"), np.r_[needs, new_needs]
    block.capacity_cuts = pyo.ConstraintList()
    for k in np.flatnonzero(rows @ values < needs + SLACK):
        row = rows[[k]]
        terms = zip(row.data.tolist(), row.indices.tolist(), strict=True)
        block.capacity_cuts.add(pyo.quicksum(a * variables[column] for a, column in terms) >= needs[k])
    return bounds[-1]
