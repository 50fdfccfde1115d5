"""Some sites held fixed, beside the best plan."""

from dataclasses import dataclass, replace
from itertools import chain, combinations

import numpy as np

from spr_gis.analysis.case import Case
from spr_gis.analysis.given import Given
from spr_gis.analysis.limits import Change, Limit, limits_on_service
from spr_gis.analysis.scenarios import Outcome, answer_all
from spr_gis.analysis.variants import Trial, Variant, solve_trial
from spr_gis.inputs.settings import Scenario
from spr_gis.inputs.study import revised
from spr_gis.location.objectives.ties import in_place_of
from spr_gis.location.problem.verification import is_valid
from spr_gis.progress import note, report
from spr_gis.wording import listing


@dataclass(frozen=True, eq=False)
class Eased:
    """The given sites' plan where they have none as things stand."""

    left_out: tuple[int, ...]  # the points that they have no route to
    lifted: tuple[Limit, ...]
    given: Outcome
    best: Outcome  # for the same points, within all the limits


@dataclass(frozen=True, eq=False)
class Evaluation:
    scenario: Scenario
    source: Given
    given: Outcome
    best: Outcome
    eased: Eased | None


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
    # Under max-cover, no plan means that they serve nobody.
    can_ease = (
        given.plan.status == "infeasible" and scenario.objective != "max-cover" and not best.plan.interrupted
    )
    return Evaluation(
        scenario, source, given, _or_given(best, given), _eased(given, best) if can_ease else None
    )


def stranded_points(given: Outcome) -> tuple[int, ...]:
    problem = given.problem
    return tuple(np.flatnonzero(np.isinf(problem.distance[:, problem.required]).all(axis=1)).tolist())


def _or_given(best: Outcome, given: Outcome) -> Outcome:
    """A tie is no reason to move a site."""
    if not (best.plan.found and is_valid(best.problem, given.plan)):
        return best
    is_as_good = max(Variant.of(given).worsening(Variant.of(best)).values()) <= 0
    return replace(best, plan=in_place_of(best.plan, given.plan)) if is_as_good else best


def _eased(given: Outcome, best: Outcome) -> Eased | None:
    """It lifts no limit, then each alone, then each two, then all."""
    left_out, limits = stranded_points(given), tuple(limits_on_service(given.problem))
    if len(left_out) == len(given.problem.demand):
        return None
    report("Scoring the given sites as far as they go")
    counts = sorted({1, 2, len(limits)} - {0})
    for lifted in chain([()] * bool(left_out), *(combinations(limits, count) for count in counts)):
        eased = solve_trial(given.scenario, given.problem, Trial(_all_lifted(lifted), left_out))
        if eased.plan.interrupted:
            break
        if eased.plan.found:
            rival = solve_trial(best.scenario, best.problem, Trial(without=left_out)) if left_out else best
            return Eased(left_out, lifted, eased, _or_given(rival, eased))
    return None


def _all_lifted(limits: tuple[Limit, ...]) -> Change:
    change = {name: value for limit in limits for name, value in limit.lifted.items()}
    if rooms := [limit.lifted["max_capacity"] for limit in limits if "max_capacity" in limit.lifted]:
        change["max_capacity"] = np.max(rooms, axis=0)  # two limits share this field
    return change
