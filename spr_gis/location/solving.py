"""The ways in: solve a problem, trace its front, or write its model to a file.

The methods are imported inside each call, because SciPy and HiGHS are slow to load.
"""

from dataclasses import replace
from os import PathLike
from pathlib import Path

from spr_gis.location.problem import Problem
from spr_gis.location.problem.arguments import check_gap, check_objective, check_problem, check_time_limit
from spr_gis.location.problem.plan import Front, Plan
from spr_gis.location.problem.verification import check_plan
from spr_gis.location.search import HIGHS, Search, searching

VARIANT_GROWTH = 4  # as when its range is lifted


def solve(
    problem: Problem,
    *,
    objective: str = "goal",
    weights: tuple[float, float] = (0.5, 0.5),
    time_limit: float | None = None,
    solver: str = HIGHS,
    gap: float = 0.0,
    advise: bool = True,
    like: Problem | None = None,
) -> Plan:
    """The best plan, or one whose status and reason say why there is none.

    `objective` is goal, median, center, cover or max-cover; `weights` are the goal's, for time and
    for cost. After `time_limit` seconds, or Ctrl-C, the best plan so far comes back with its gap.
    So does the first that is proved within `gap`, a share such as 0.01. With `advise`, the reason
    for no plan also says what would give one. If this is a variant of a problem `like` it that needs no
    compiled code, it tries to do without too.
    """
    with searching(time_limit, solver, gap) as search:
        from spr_gis.location.methods import cheapest
        from spr_gis.location.objectives import covering, tradeoff

        _check_request(problem, time_limit, search)
        check_objective(problem, objective, weights)
        if like is not None and cheapest.is_small(like, search):
            search = replace(search, small_arcs=VARIANT_GROWTH * cheapest.FEW_ARCS)
        search = _prepared(problem, search, many_radii=objective not in ("median", "center"))
        if objective == "goal":
            plan = tradeoff.goal(problem, search, weights)
        else:
            methods = {
                "median": tradeoff.median,
                "center": tradeoff.center,
                "cover": covering.cover,
                "max-cover": covering.max_cover,
            }
            plan = methods[objective](problem, search)
        return _concluded(problem, plan, search, partial=objective == "max-cover", advise=advise)


def pareto_front(problem: Problem, *, time_limit: float | None = None, solver: str = HIGHS) -> Front:
    """Every plan that no other beats on both cost and response time."""
    with searching(time_limit, solver) as search:
        from spr_gis.location.objectives import tradeoff

        _check_request(problem, time_limit, search)
        front = tradeoff.front(problem, search := _prepared(problem, search, many_radii=True))
        return replace(front, plans=tuple(_concluded(problem, plan, search) for plan in front.plans))


def export_model(
    problem: Problem,
    path: str | PathLike[str],
    *,
    objective: str = "goal",
    weights: tuple[float, float] = (0.5, 0.5),
) -> None:
    """Write the paper's model as an .lp or .mps file. The goal needs its ideals, so they are solved."""
    from spr_gis.location.export import write_model

    check_problem(problem)
    check_objective(problem, objective, weights)
    write_model(problem, Path(path), objective, weights)


def _check_request(problem: Problem, time_limit: float | None, search: Search) -> None:
    from spr_gis.location.solvers.others import check_solver

    check_problem(problem)
    check_time_limit(time_limit)
    check_gap(search.gap)
    check_solver(search)


def _prepared(problem: Problem, search: Search, *, many_radii: bool) -> Search:
    from spr_gis.location.methods.pool import with_compiled_code, worth_annealing

    search.scoreboard.has_km = problem.has_km
    return with_compiled_code(search) if worth_annealing(problem, search, many_radii=many_radii) else search


def _concluded(
    problem: Problem, plan: Plan, search: Search, *, partial: bool = False, advise: bool = True
) -> Plan:
    """The plan once it is verified, or with the reason why there is none."""
    from spr_gis.location.diagnosis.causes import diagnose

    search.scoreboard.clear()
    check_plan(problem, plan)
    if plan.status == "infeasible":
        plan = replace(plan, reason=diagnose(problem, search, partial=partial, advise=advise))
    elif plan.status == "unknown":
        plan = replace(plan, reason=search.why_no_plan())
    return replace(plan, interrupted=search.interrupt.is_set())
