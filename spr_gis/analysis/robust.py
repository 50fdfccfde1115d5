"""One set of sites for several scenarios, and its price in each."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from spr_gis.analysis.case import Case
from spr_gis.analysis.scenarios import Outcome, answer_all, require_full_service
from spr_gis.arrays import Floats
from spr_gis.errors import InputError
from spr_gis.inputs.settings import Robust
from spr_gis.inputs.study import revised
from spr_gis.location.objectives.robust import Hedge, solve_robust
from spr_gis.progress import report, warn


@dataclass(frozen=True, eq=False)
class RobustPlan:
    settings: Robust
    outcomes: tuple[Outcome, ...]  # the shared sites under each scenario
    own: tuple[Outcome, ...]  # each scenario's own cheapest plan
    prices: pd.DataFrame | None  # None when there is no plan


def robust_plan(case: Case, settings: Robust) -> RobustPlan:
    """Cost is what is hedged; a scenario's response time is held by its range."""
    chosen = [case.study.scenario(name) for name in settings.scenarios] or case.study.scenarios
    probabilities = np.array(settings.probabilities or [1.0] * len(chosen))
    if len({scenario.name for scenario in chosen}) < max(len(chosen), 2):
        raise InputError("a robust plan needs two or more different scenarios. Add some to the study.")
    if len(probabilities) != len(chosen):
        raise InputError(
            f"{len(probabilities)} probabilities were given for {len(chosen)} scenarios. Give one each."
        )
    for scenario in chosen:
        require_full_service(scenario, "robust plan")
    probabilities /= probabilities.sum()
    problems = [case.pose(scenario) for scenario in chosen]
    alone = [revised(s, {"name": f"{s.name} alone", "objective": "median"}) for s in chosen]
    own = answer_all(list(zip(alone, problems, strict=True)))
    if not all(outcome.plan.found and not outcome.plan.interrupted for outcome in own):
        return RobustPlan(settings, (), own, None)
    if any(outcome.plan.status != "optimal" for outcome in own):
        warn(
            "A scenario's own optimum is not proved, so its regret may be understated. Raise its time_limit."
        )
    best = np.array([outcome.plan.cost for outcome in own])
    report("Solving for one set of sites")
    plans = solve_robust(
        problems,
        replace(_hedge(settings, probabilities, best), gaps=np.array([each.plan.gap for each in own])),
        time_limit=settings.time_limit,
        solver=chosen[0].solver,
        starts=[outcome.plan for outcome in own],
    )
    shared = [revised(s, {"name": f"{s.name} robust", "objective": "median"}) for s in chosen]
    outcomes = tuple(map(Outcome, shared, problems, plans))
    if not plans[0].found:
        return RobustPlan(settings, outcomes, own, None)
    costs = np.array([plan.cost for plan in plans])
    prices = {
        "scenario": [scenario.name for scenario in chosen],
        "probability": probabilities,
        "own_cost": best,
        "robust_cost": costs,
        "regret": costs - best,
        "regret_percent": 100 * (costs - best) / np.where(best > 0, best, np.nan),
        "own_response_km": [outcome.plan.max_distance if case.has_km else np.nan for outcome in own],
        "robust_response_km": [plan.max_distance if case.has_km else np.nan for plan in plans],
        "own_response_hours": [outcome.plan.max_hours for outcome in own],
        "robust_response_hours": [plan.max_hours for plan in plans],
    }
    return RobustPlan(settings, outcomes, own, pd.DataFrame(prices))


def _hedge(settings: Robust, probabilities: Floats, best: Floats) -> Hedge:
    if settings.criterion == "expected":
        return Hedge(probabilities)
    if settings.criterion == "regret":
        return Hedge(probabilities, best)
    if not best.all():
        raise InputError(
            "a scenario's own cost is 0, so it has no relative regret. Use the criterion regret."
        )
    return Hedge(probabilities, best, scale=best / best.max())
