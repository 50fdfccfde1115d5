"""Some sites held fixed, beside the best plan."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from spr_gis.analysis.case import Case
from spr_gis.analysis.given import Given
from spr_gis.analysis.limits import Limit, limits_on_service
from spr_gis.analysis.scenarios import SIDE_SECONDS, Outcome, answer, answer_all
from spr_gis.analysis.variants import Variant
from spr_gis.inputs.settings import Scenario
from spr_gis.inputs.study import revised
from spr_gis.location import Problem
from spr_gis.location.objectives.ties import in_place_of
from spr_gis.location.problem.verification import is_valid
from spr_gis.progress import note, report
from spr_gis.wording import listing


@dataclass(frozen=True, eq=False)
class Evaluation:
    scenario: Scenario
    source: Given
    given: Outcome
    best: Outcome
    # Where the given sites have no plan: the limits without which they have, and that plan.
    lifted: tuple[Limit, ...]
    eased: Outcome | None


def evaluate(case: Case, scenario: Scenario, source: Given) -> Evaluation:
    """The given sites open whatever the limits on the choice of sites; all other limits hold."""
    problem = case.pose(scenario)
    is_open = np.isin(np.arange(len(case.sites)), source.sites)
    if (stores := problem.required & (problem.built > 0) & ~is_open).any():
        note(f"The stores that exist count with the given sites: {listing(case.sites['name'][stores])}.")
        is_open |= stores
    free_choice = {"max_sites": None, "exact_sites": False, "group_limits": ()}
    fixed = replace(problem, required=is_open, excluded=~is_open, **free_choice)  # type: ignore[arg-type]
    held = {"name": "given", "description": "The given sites, put to their best use"}
    held_sites = {"required": tuple(case.sites["id"][is_open]), "excluded": (), **free_choice}
    anywhere = revised(
        scenario, {"name": "best", "description": f"The best plan of scenario {scenario.name}"}
    )
    known = {anywhere: replace(case.solved[scenario], scenario=anywhere)} if scenario in case.solved else {}
    given, best = answer_all(
        [(revised(scenario, held | held_sites), fixed), (anywhere, problem)], known, bare=["given"]
    )
    if given.plan.found and best.plan.found and _is_as_good(given, best):
        best = replace(best, plan=in_place_of(best.plan, given.plan))  # a tie is no reason to move a site
    if given.plan.status == "infeasible":
        for limits in _ever_more(fixed):
            eased = _without(given, limits)
            if eased.plan.found or eased.plan.interrupted:
                return Evaluation(scenario, source, given, best, limits, eased if eased.plan.found else None)
    return Evaluation(scenario, source, given, best, (), None)


def _is_as_good(given: Outcome, best: Outcome) -> bool:
    worse = Variant.of(given).worsening(Variant.of(best))
    if best.scenario.objective != "cover":
        del worse["sites"]
    return max(worse.values()) <= 0 and is_valid(best.problem, given.plan)


def _ever_more(problem: Problem) -> Iterator[tuple[Limit, ...]]:
    """Each limit alone, then each two, then all."""
    limits = tuple(limits_on_service(problem))
    for count in dict.fromkeys((1, 2, len(limits))):
        yield from combinations(limits, count) if count else ()


def _without(given: Outcome, limits: tuple[Limit, ...]) -> Outcome:
    report("Scoring the given sites with a limit lifted")
    problem, scenario = given.problem, given.scenario
    for limit in limits:
        change = dict(limit.lifted)
        if "max_capacity" in change:  # two limits share this field
            change["max_capacity"] = np.maximum(change["max_capacity"], problem.max_capacity)
        problem = replace(problem, **change)
    changes = {"time_limit": scenario.time_limit or SIDE_SECONDS}
    return answer(revised(scenario, changes), problem, advise=False, like=given.problem)
