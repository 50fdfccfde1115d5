"""Scenarios, and the plans that answer them."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from spr_gis.analysis.stopping import heed_ctrl_c
from spr_gis.arrays import Floats
from spr_gis.errors import InputError
from spr_gis.inputs.settings import Scenario
from spr_gis.location import Plan, Problem, solve
from spr_gis.location.objectives.ties import with_earliest_sites
from spr_gis.location.problem import LEEWAY
from spr_gis.progress import report

SIDE_SECONDS = 60.0  # for each solve that only tells something of a plan, where the scenario sets no limit


@dataclass(frozen=True, eq=False)
class Outcome:
    """A scenario, the problem that it poses and the plan that answers it."""

    scenario: Scenario
    problem: Problem
    plan: Plan

    def __post_init__(self) -> None:
        heed_ctrl_c(self.plan)  # every analysis's plans come by here

    @cached_property
    def pairs(self) -> list[tuple[int, int]]:
        """The point and the site of each assignment."""
        return list(zip(self.plan.served.tolist(), self.plan.serving.tolist(), strict=True))

    @property
    def amounts(self) -> Floats:
        """The stock held under each assignment."""
        return self.problem.demand[self.plan.served] * self.plan.shares

    @property
    def new_room(self) -> Floats:
        """What each open site must build, beyond what is there; 0 where that is only rounding."""
        added = self.plan.room - self.problem.built[self.plan.sites]
        return np.where(added > LEEWAY * self.plan.stored.sum(), added, 0.0)

    @property
    def shares_held(self) -> Floats:
        """How many times its demand is held for each point."""
        return np.bincount(self.plan.served, self.plan.shares, len(self.problem.demand)).astype(float)

    @property
    def unserved(self) -> float:
        return float(self.problem.demand @ (1 - self.shares_held).round(12).clip(min=0))

    @property
    def days_of_cover(self) -> Floats:
        """NaN for a point that needs nothing, and where there is no plan."""
        known = (self.problem.demand > 0) & self.plan.found
        return np.where(known, self.scenario.days * self.shares_held.round(12), np.nan)


def answer(
    scenario: Scenario, problem: Problem, *, advise: bool = True, like: Problem | None = None
) -> Outcome:
    plan = solve(
        problem,
        objective=scenario.objective,
        weights=scenario.goal_weights,
        time_limit=scenario.time_limit,
        solver=scenario.solver,
        gap=scenario.gap or 0.0,
        advise=advise,
        like=like,
    )
    return Outcome(scenario, problem, with_earliest_sites(problem, plan))


def answer_all(
    posed: Sequence[tuple[Scenario, Problem]],
    solved: Mapping[Scenario, Outcome] | None = None,
    *,
    bare: Collection[str] = (),
) -> tuple[Outcome, ...]:
    """Solve in turn. Ctrl-C keeps the best plan so far, and leaves the later scenarios unsolved.

    The scenarios named in `bare` get no advice where they have no plan.
    """
    outcomes: list[Outcome] = []
    for scenario, problem in posed:
        if outcomes and outcomes[-1].plan.interrupted:
            skipped = Plan("unknown", reason="The run was stopped before this scenario.", interrupted=True)
            outcomes.append(Outcome(scenario, problem, skipped))
        elif solved and scenario in solved:
            outcomes.append(solved[scenario])
        else:
            report(f"Solving scenario {scenario.name}", len(outcomes) / len(posed))
            outcomes.append(answer(scenario, problem, advise=scenario.name not in bare))
    return tuple(outcomes)


def require_full_service(scenario: Scenario, question: str) -> None:
    if scenario.objective == "max-cover":
        raise InputError(
            f"scenario '{scenario.name}' has no {question}: under max-cover, plans serve different points, "
            "so their costs cannot be compared. Choose another scenario, or another objective."
        )
