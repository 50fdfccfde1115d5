"""A scenario's Pareto front, with each point as a scenario of its own."""

from dataclasses import dataclass

from spr_gis.analysis.case import Case
from spr_gis.analysis.scenarios import Outcome, require_full_service
from spr_gis.inputs.settings import Scenario
from spr_gis.inputs.study import revised
from spr_gis.location import pareto_front
from spr_gis.progress import report


@dataclass(frozen=True, eq=False)
class TracedFront:
    scenario: Scenario
    outcomes: tuple[Outcome, ...]  # cheapest first; when there is no plan, the one that says why
    complete: bool


def trace_front(case: Case, scenario: Scenario) -> TracedFront:
    require_full_service(scenario, "front")
    problem = case.pose(scenario)
    report(f"Tracing the front of scenario {scenario.name}")
    front = pareto_front(problem, time_limit=scenario.time_limit, solver=scenario.solver)
    weighted = any(getattr(source, "factor", 1) != 1 for source in case.study.sources)
    by_time = "hours" in case.tables
    unit = "hours" if by_time else "weighted km" if weighted else "km"
    outcomes = []
    for number, plan in enumerate(front.plans, 1):
        point = {
            "name": f"point {number}",
            "description": f"The cheapest plan of scenario {scenario.name} within {plan.radius:,.1f} {unit}",
            "objective": "median",
            **({"max_hours": plan.max_hours} if by_time else {"max_distance": plan.max_distance}),
        }
        outcomes.append(Outcome(revised(scenario, point) if plan.found else scenario, problem, plan))
    return TracedFront(scenario, tuple(outcomes), front.complete)
