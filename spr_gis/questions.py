"""The further questions that a loaded study can answer. Each gives ordinary results, with sections."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any

from spr_gis.analysis import evaluation, explanation, outages
from spr_gis.analysis.case import Case
from spr_gis.analysis.compare import Snapshot
from spr_gis.analysis.front import trace_front
from spr_gis.analysis.given import given_sites
from spr_gis.analysis.journal import Batch
from spr_gis.analysis.robust import robust_plan
from spr_gis.analysis.scenarios import Outcome, answer_all
from spr_gis.analysis.stopping import whole_or_nothing
from spr_gis.analysis.sweep import grid_scenarios, run_sweep
from spr_gis.inputs.settings import Robust, Scenario, Sweep
from spr_gis.inputs.study import checked, revised
from spr_gis.outputs.findings.evaluation import evaluation_section
from spr_gis.outputs.findings.explanation import explanation_section
from spr_gis.outputs.findings.front import front_section
from spr_gis.outputs.findings.robust import robust_section
from spr_gis.outputs.findings.section import Section
from spr_gis.outputs.findings.stress import stress_section
from spr_gis.outputs.findings.sweep import sweep_section
from spr_gis.outputs.results import Results
from spr_gis.pipeline import gather
from spr_gis.progress import warn


def explain(case: Case, scenario: str | None, time_limit: float | None, batch: Batch) -> Results:
    outcome = _solved(case, _limited(case.study.scenario(scenario), time_limit))
    return _asked(
        case, [outcome], outcome, lambda: [explanation_section(explanation.explain(outcome, batch), case)]
    )


def evaluate(case: Case, scenario: str | None, plan: Snapshot | str | list[object]) -> Results:
    chosen = case.study.scenario(scenario)
    scored = evaluation.evaluate(case, chosen, given_sites(plan, case.sites, chosen.name))
    return gather(case, [scored.given, scored.best], [evaluation_section(scored, case)], show="given")


def front(case: Case, scenario: str | None = None, time_limit: float | None = None) -> Results:
    traced = trace_front(case, _limited(case.study.scenario(scenario), time_limit))
    found = traced.outcomes[0].plan.found
    return gather(case, traced.outcomes, [front_section(traced, case)] if found else [])


def stress(case: Case, scenario: str | None = None) -> Results:
    outcomes = [_solved(case, case.study.scenario(scenario))]

    def sections() -> Iterator[Section]:
        tested = outages.stress(case, outcomes[0])
        # Coverage 2 is a side question: when it has no plan, the section says why and the run still succeeds.
        if tested.doubled and tested.doubled.plan.found:
            outcomes.append(tested.doubled)
        yield stress_section(tested, case)

    return _asked(case, outcomes, outcomes[0], sections)


@whole_or_nothing()
def sweep(case: Case, settings: Sweep, batch: Batch) -> Results:
    """The map shows the scenario's own plan, or else that of the first point of the grid that has one."""
    runs = run_sweep(case, settings, batch)
    outcome = _solved(case, case.study.scenario(settings.scenario))
    if outcome.plan.status == "infeasible" and runs["cost"].notna().any():
        point = grid_scenarios(case, settings)[runs["cost"].first_valid_index() // max(settings.draws, 1)]
        outcome = _solved(
            case, revised(point, {"description": "The first point of the grid that has a plan"})
        )
    return gather(case, [outcome], [sweep_section(runs, settings, case, outcome)])


def robust(case: Case, changes: Mapping[str, Any]) -> Results:
    kept = case.study.robust.model_dump() if case.study.robust else {}
    if "scenarios" in changes:
        kept.pop("probabilities", None)
    plan = robust_plan(case, checked(Robust, kept | dict(changes)))
    sections = [] if plan.prices is None else [robust_section(plan, case, plan.own[0])]
    return gather(case, plan.outcomes + plan.own, sections)


def report(case: Case, scenario: str | None, batch: Batch) -> Results:
    """Every scenario, with the reasons, outages and front of one, and whatever else the study file asks."""
    study = case.study
    wanted = study.scenarios.index(study.scenario(scenario))
    outcomes = answer_all([(each, case.pose(each)) for each in study.scenarios], case.solved)
    chosen = outcomes[wanted]

    def sections() -> Iterator[Section]:
        # The front keeps no journal, so it goes before the long questions that do.
        traced = None if chosen.scenario.objective == "max-cover" else trace_front(case, chosen.scenario)
        yield explanation_section(explanation.explain(chosen, batch, open_only=True), case)
        yield stress_section(outages.stress(case, chosen), case)
        if traced and traced.outcomes[0].plan.found:
            yield front_section(traced, case)
        for each in study.sweeps:
            swept = outcomes[study.scenarios.index(study.scenario(each.scenario))]
            yield sweep_section(run_sweep(case, each, batch), each, case, swept, is_shown=swept is chosen)
        if study.robust:
            plan = robust_plan(case, study.robust)
            if plan.prices is None:
                warn(
                    "The report leaves out the robust plan, because there is none; `spr-gis robust` says why."
                )
            else:
                yield robust_section(plan, case, chosen)

    return _asked(case, outcomes, chosen, sections)


def _asked(
    case: Case, outcomes: Sequence[Outcome], chosen: Outcome, sections: Callable[[], Iterable[Section]]
) -> Results:
    """The plans, with what is asked about one of them if there is one."""
    if not chosen.plan.found or any(outcome.plan.interrupted for outcome in outcomes):
        warn(
            f"Scenario {chosen.scenario.name} was not analysed, because it has no plan or the run was "
            "stopped."
        )
        return gather(case, outcomes)
    with whole_or_nothing():
        answers = list(sections())
    return gather(case, outcomes, answers, show=chosen.scenario.name)


def _solved(case: Case, scenario: Scenario) -> Outcome:
    return answer_all([(scenario, case.pose(scenario))], case.solved)[0]


def _limited(scenario: Scenario, time_limit: float | None) -> Scenario:
    return scenario if time_limit is None else revised(scenario, {"time_limit": time_limit})
