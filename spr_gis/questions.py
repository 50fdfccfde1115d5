"""The further questions that a loaded study can answer. Each gives ordinary results, with sections."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from spr_gis.analysis import outages
from spr_gis.analysis.case import Case
from spr_gis.analysis.front import trace_front
from spr_gis.analysis.robust import robust_plan
from spr_gis.analysis.scenarios import Outcome, answer_all
from spr_gis.analysis.sweep import grid_scenarios, run_sweep
from spr_gis.inputs.settings import Robust, Scenario, Sweep
from spr_gis.inputs.study import checked, revised
from spr_gis.outputs.findings.front import front_section
from spr_gis.outputs.findings.robust import robust_section
from spr_gis.outputs.findings.stress import stress_section
from spr_gis.outputs.findings.sweep import sweep_section
from spr_gis.outputs.results import Results
from spr_gis.pipeline import gather
from spr_gis.progress import warn


def front(case: Case, scenario: str | None = None, time_limit: float | None = None) -> Results:
    traced = trace_front(case, case.study.scenario(scenario), time_limit)
    found = traced.outcomes[0].plan.found
    return gather(case, traced.outcomes, [front_section(traced, case)] if found else [])


def stress(case: Case, scenario: str | None = None) -> Results:
    outcome = _solved(case, case.study.scenario(scenario))
    if not outcome.plan.found or outcome.plan.interrupted:
        return gather(case, [outcome])
    tested = outages.stress(case, outcome)
    # Coverage 2 is a side question: when it has no plan, the section says why and the run still succeeds.
    doubled = [tested.doubled] if tested.doubled and tested.doubled.plan.found else []
    return gather(case, [outcome, *doubled], [stress_section(tested, case)])


def sweep(case: Case, settings: Sweep, **how: Any) -> Results:
    """The map shows the scenario's own plan, or else that of the first point of the grid that has one."""
    runs = run_sweep(case, settings, **how)
    outcome = _solved(case, case.study.scenario(settings.scenario))
    if outcome.plan.status == "infeasible" and runs["cost"].notna().any():
        point = grid_scenarios(case, settings)[runs["cost"].first_valid_index() // max(settings.draws, 1)]
        outcome = _solved(
            case, revised(point, {"description": "The first point of the grid that has a plan"})
        )
    return gather(case, [outcome], [sweep_section(runs, settings, case)])


def robust(case: Case, changes: Mapping[str, Any]) -> Results:
    kept = case.study.robust.model_dump() if case.study.robust else {}
    if "scenarios" in changes:
        kept.pop("probabilities", None)
    plan = robust_plan(case, checked(Robust, kept | dict(changes)))
    sections = [] if plan.prices is None else [robust_section(plan, case)]
    return gather(case, plan.outcomes + plan.own, sections)


def report(case: Case, scenario: str | None, journal: Path | None, workers: int | None) -> Results:
    """Every scenario, with the front and outages of one, and whatever else the study file asks."""
    study = case.study
    outcomes = answer_all([(each, case.pose(each)) for each in study.scenarios], case.solved)
    chosen = outcomes[study.scenarios.index(study.scenario(scenario))]
    if not chosen.plan.found or any(outcome.plan.interrupted for outcome in outcomes):
        warn(
            f"There is no report, because scenario {chosen.scenario.name} has no plan or the run was stopped."
        )
        return gather(case, outcomes)
    sections = []
    if chosen.scenario.objective != "max-cover":
        traced = trace_front(case, chosen.scenario, None)
        _stop_if_interrupted(traced.outcomes)
        sections += [front_section(traced, case)] if traced.outcomes[0].plan.found else []
    for each in study.sweeps:
        sections.append(sweep_section(run_sweep(case, each, journal=journal, workers=workers), each, case))
    sections.append(stress_section(outages.stress(case, chosen), case))
    if study.robust:
        plan = robust_plan(case, study.robust)
        _stop_if_interrupted(plan.outcomes + plan.own)
        if plan.prices is None:
            warn("The report leaves out the robust plan, because there is none; `spr-gis robust` says why.")
        else:
            sections.append(robust_section(plan, case))
    return gather(case, outcomes, sections, show=chosen.scenario.name)


def _solved(case: Case, scenario: Scenario) -> Outcome:
    return answer_all([(scenario, case.pose(scenario))], case.solved)[0]


def _stop_if_interrupted(outcomes: Iterable[Outcome]) -> None:
    """The solver takes Ctrl-C for itself, but half a report is not worth saving."""
    if any(outcome.plan.interrupted for outcome in outcomes):
        raise KeyboardInterrupt
