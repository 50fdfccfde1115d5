"""A scenario's settings to a location problem, and that to a plan."""

from dataclasses import dataclass

from spr_gis.inputs.settings import Scenario
from spr_gis.location.plan import Plan
from spr_gis.location.problem import Problem


@dataclass(frozen=True, eq=False)
class Outcome:
    """A scenario, the problem that it poses and the plan that answers it."""

    scenario: Scenario
    problem: Problem
    plan: Plan
