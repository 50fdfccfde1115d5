"""The further questions that a loaded study can answer. Each gives ordinary results, with annexes."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from spr_gis.analysis import outages
from spr_gis.analysis.case import Case
from spr_gis.analysis.front import trace_front
from spr_gis.analysis.robust import robust_plan
from spr_gis.analysis.scenarios import Outcome, answer_all
from spr_gis.analysis.sweep import run_sweep
from spr_gis.inputs.settings import Robust, Sweep
from spr_gis.inputs.study import checked
from spr_gis.outputs.annexes import Annex
from spr_gis.outputs.annexes.front import front_annex
from spr_gis.outputs.annexes.robust import robust_annex
from spr_gis.outputs.annexes.stress import stress_annex
from spr_gis.outputs.annexes.sweep import sweep_annex
from spr_gis.outputs.results import Results
from spr_gis.pipeline import gather


def front(case: Case, scenario: str | None = None, time_limit: float | None = None) -> Results:
    traced = trace_front(case, case.study.scenario(scenario), time_limit)
    found = traced.outcomes[0].plan.found
    return gather(case, traced.outcomes, [front_annex(traced, case.study)] if found else [])


def stress(case: Case, scenario: str | None = None) -> Results:
    outcome = _solved(case, scenario)
    if not outcome.plan.found or outcome.plan.interrupted:
        return gather(case, [outcome])
    tested = outages.stress(case, outcome)
    # Coverage 2 is a side question: when it has no plan, the annex says why and the run still succeeds.
    doubled = [tested.doubled] if tested.doubled and tested.doubled.plan.found else []
    return gather(case, [outcome, *doubled], [stress_annex(tested, case.study)])


def sweep(case: Case, settings: Sweep, **how: Any) -> Results:
    annex = _swept(case, settings, **how)
    return gather(case, [_solved(case, settings.scenario)], [annex])


def robust(case: Case, changes: Mapping[str, Any]) -> Results:
    kept = case.study.robust.model_dump() if case.study.robust else {}
    if "scenarios" in changes:
        kept.pop("probabilities", None)
    plan = robust_plan(case, checked(Robust, kept | dict(changes)))
    annexes = [] if plan.prices is None else [robust_annex(plan, case.sites, case.study)]
    return gather(case, plan.outcomes + plan.own, annexes)


def dossier(case: Case, scenario: str | None, journal: Path, workers: int | None) -> Results:
    """Every scenario, with the front and outages of one, and whatever else the study file asks."""
    study = case.study
    outcomes = answer_all([(each, case.pose(each)) for each in study.scenarios])
    chosen = outcomes[study.scenarios.index(study.scenario(scenario))]
    annexes = []
    if chosen.plan.found and not outcomes[-1].plan.interrupted:
        traced = trace_front(case, chosen.scenario, None)
        annexes += [front_annex(traced, study)] if traced.outcomes[0].plan.found else []
        annexes += [_swept(case, each, journal=journal, workers=workers) for each in study.sweeps]
        annexes.append(stress_annex(outages.stress(case, chosen), study))
        if study.robust and (plan := robust_plan(case, study.robust)).prices is not None:
            annexes.append(robust_annex(plan, case.sites, study))
    return gather(case, outcomes, annexes, show=chosen.scenario.name)


def _solved(case: Case, name: str | None) -> Outcome:
    scenario = case.study.scenario(name)
    return answer_all([(scenario, case.pose(scenario))])[0]


def _swept(case: Case, settings: Sweep, **how: Any) -> Annex:
    return sweep_annex(run_sweep(case, settings, **how), settings, case.sites, case.study)
