"""One set of sites for several problems, each of which keeps its own assignments and limits."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from spr_gis.arrays import Floats
from spr_gis.location.problem import Problem
from spr_gis.location.problem.arcs import count_arcs
from spr_gis.location.problem.magnitudes import in_scale
from spr_gis.location.problem.plan import Plan, opening_all, with_shared_room
from spr_gis.location.problem.verification import is_valid
from spr_gis.location.search import HIGHS, TIE, Search, relative_gap, searching

if TYPE_CHECKING:  # the solvers are slow to load
    from spr_gis.location.model.shared_sites import SharedSites

NOISE = 1e-13  # a regret below this share of the cost is rounding
LEAST_GAIN = 1e-6  # where there are shares, a regret must fall by this share of the cost to count as less
CLEAR_REGRET = 1e-4  # a solver that minimises the regret itself is trusted down to this share of the cost


@dataclass(frozen=True, eq=False)
class Hedge:
    """What to minimise: the expected cost, or else the largest of (cost - best) / scale."""

    probabilities: Floats
    best: Floats | None = None  # each problem's own least cost
    scale: Floats | None = None  # in proportion to `best`
    gaps: Floats | float = 0.0  # by what share the least costs may lie below `best`

    @property
    def unit(self) -> Floats:
        return np.ones(len(self.probabilities)) if self.scale is None else self.scale

    def value(self, costs: Floats) -> float:
        if self.best is None:
            return float(self.probabilities @ costs)
        regret = costs - self.best
        return float((np.where(regret > NOISE * costs, regret, 0.0) / self.unit).max())

    def at_worst(self) -> "Hedge":
        """With the least costs as low as they may prove to be, which makes every regret its largest."""
        if self.best is None:
            return self
        left = np.maximum(1 - self.gaps, TIE)
        return Hedge(self.probabilities, self.best * left, None if self.scale is None else self.scale * left)


def solve_robust(
    problems: Sequence[Problem],
    hedge: Hedge,
    *,
    time_limit: float | None = None,
    solver: str = HIGHS,
    starts: Sequence[Plan] = (),
) -> tuple[Plan, ...]:
    """A plan for each problem, all with the same sites and room. Status and gap are those of the whole.

    `starts` are each problem's own cheapest plan, with its gap. Their sites are tried first.
    """
    with searching(time_limit, solver) as search:
        from spr_gis.location.methods.pool import with_compiled_code, worth_annealing
        from spr_gis.location.model.shared_sites import SharedSites
        from spr_gis.location.solvers.others import check_solver

        check_solver(search)
        search.scoreboard.has_km = problems[0].has_km
        choices = []
        if starts and any(worth_annealing(problem, search, many_radii=True) for problem in problems):
            search = with_compiled_code(search)
            choices = _first_choices(problems, starts, search.share(0.5))
        bound = 0.0
        # No future costs less than on its own, unless it may now leave idle a site that it had to use.
        idling = any(
            each.exact_sites or any(group.min_sites for group in each.group_limits) for each in problems
        )
        if hedge.best is None and starts and not idling:
            bound = hedge.value(np.array([plan.cost * (1 - (plan.gap or 0.0)) for plan in starts]))

        def value(plans: list[Plan], hedge: Hedge = hedge) -> float:
            return hedge.value(np.array([plan.cost for plan in plans]))

        if choices:
            choices = [min(choices, key=value)]
            search.post(choices[0][0], relative_gap(value(choices[0], hedge.at_worst()), bound))
        if search.can_model(sum(map(count_arcs, problems))):
            shared = SharedSites(problems, hedge.probabilities, search)
            if choices:
                shared.start_from(choices[0])
            if hedge.best is None:
                bound = max(bound, shared.least_expected_cost().bound)
            else:
                bound = _least_regret(shared, hedge, hedge.best)
            choices = [shared.plans, *choices] if shared.plans else choices
        if not choices:
            return (_no_plan(bound == np.inf, search),) * len(problems)
        plans = min(choices, key=value)
        gap, stopped = relative_gap(value(plans, hedge.at_worst()), bound), search.interrupt.is_set()
        return tuple(
            replace(plan, status="feasible" if gap else "optimal", gap=gap, interrupted=stopped)
            for plan in plans
        )


def _first_choices(problems: Sequence[Problem], starts: Sequence[Plan], search: Search) -> list[list[Plan]]:
    """For each start whose sites can serve every problem, the plans on those sites."""
    from spr_gis.location.methods.annealing.covers import on_sites  # loads numba

    choices = []
    for sites in {plan.sites.tobytes(): plan.sites for plan in starts}.values():
        plans = [on_sites(problem, sites, search.share(1 / len(problems))) for problem in problems]
        if all(plan.found for plan in plans):
            plans = with_shared_room(problems, plans, opening_all(problems[0], plans[0]).required)
            if all(
                is_valid(opening_all(problem, plan), plan)
                for problem, plan in zip(problems, plans, strict=True)
            ):
                choices.append(plans)
    return choices


def _least_regret(shared: "SharedSites", hedge: Hedge, best: Floats) -> float:
    """Leave the plans of least regret in `shared`, and give a bound."""
    bound, proved = _regret_as_objective(shared, hedge, best)
    if not shared.plans:
        return bound
    # Limits on the costs are kept exactly at any scale, so ask for less regret until there is no such plan.
    while not proved and (regret := hedge.value(shared.costs)) > 0:
        if shared.has_shares and (shared.costs * (1 - LEAST_GAIN) <= best).all():
            break
        less = (best + hedge.unit * regret * (1 - TIE)) * (
            1 - (LEAST_GAIN if shared.has_shares else NOISE / 2)
        )
        verdict = shared.least_expected_cost(np.maximum(less, best))
        if not verdict.found and not verdict.finished:
            return bound
        proved = not verdict.found or (shared.has_shares and hedge.value(shared.costs) >= regret)
    # Only the worst problem is held tight by the regret; make the others as cheap as that allows.
    regret = hedge.value(shared.costs)
    shared.least_expected_cost(np.maximum(best + hedge.unit * regret, shared.costs))
    return max(regret, hedge.value(shared.costs))


def _regret_as_objective(shared: "SharedSites", hedge: Hedge, best: Floats) -> tuple[float, bool]:
    """Find plans, by minimising the regret itself if the numbers allow. Gives a bound, and if it is met."""
    sizes = best / hedge.unit

    def alike() -> bool:
        return in_scale(max(sizes.max(), (shared.dearest / hedge.unit).max()), sizes.min())

    if not alike():
        verdict = shared.least_expected_cost()
        if not verdict.found:
            return (np.inf if verdict.finished else 0.0), False
        shared.drop_costs_above((best + hedge.unit * hedge.value(shared.costs)) * (1 + TIE))
        if not alike():
            return 0.0, False
    verdict = shared.least_regret(best, hedge.unit)
    if not verdict.found:
        return (np.inf if verdict.finished and not shared.plans else 0.0), False
    regret = hedge.value(shared.costs)
    clear = regret > CLEAR_REGRET * sizes.max() and regret - verdict.bound <= TIE * sizes.max()
    return min(verdict.bound, regret) - TIE * sizes.max(), verdict.finished and clear


def _no_plan(proved: bool, search: Search) -> Plan:
    if proved:
        reason = "No one set of sites meets the limits of all these scenarios; loosen them, or leave one out."
        return Plan("infeasible", reason=reason)
    return Plan("unknown", reason=search.why_no_plan(), interrupted=search.interrupt.is_set())
