"""A scenario solved again with one thing changed, and how that plan compares."""

import math
from collections.abc import Hashable, Mapping
from dataclasses import asdict, dataclass, field, replace
from typing import Self, TypeVar

import numpy as np

from spr_gis.analysis.journal import Batch, Record, key_of, problem_key
from spr_gis.analysis.limits import Change
from spr_gis.analysis.scenarios import SIDE_SECONDS, Outcome, answer
from spr_gis.inputs.settings import Scenario
from spr_gis.location import Problem
from spr_gis.location.problem.plan import Status, served_shares

SAME = 1e-7  # figures this close, relatively, are equal
_FEW_CELLS = 20_000  # in all the trials together: they are solved before a worker would have started

Name = TypeVar("Name", bound=Hashable)


@dataclass(frozen=True)
class Variant:
    """A plan's figures, without its assignments. With no plan, only the status and the reason count."""

    status: Status
    gap: float
    cost: float
    max_distance: float
    max_hours: float
    covered: float  # the weight that is served
    sites: list[int]
    empty: list[int]  # the open sites that hold nothing
    reason: str

    @classmethod
    def of(cls, outcome: Outcome) -> Self:
        plan, problem = outcome.plan, outcome.problem
        if not plan.found:
            return cls(plan.status, math.nan, math.nan, math.nan, math.nan, math.nan, [], [], plan.reason)
        km = (plan.max_distance or 0.0) if problem.has_km else math.nan
        covered = float(problem.weight @ served_shares(problem, plan))
        sites = plan.sites.tolist(), plan.sites[plan.stored == 0].tolist()
        return cls(plan.status, plan.gap or 0.0, plan.cost, km, plan.max_hours or 0.0, covered, *sites, "")

    @property
    def found(self) -> bool:
        return self.status in ("optimal", "feasible")

    def worsening(self, base: "Variant") -> dict[str, float]:
        """In each figure, as a share of the base's; below 0 where this is the better."""
        return {
            "cost": rise(base.cost, self.cost),
            "response": rise(base.max_hours, self.max_hours),
            "sites": rise(len(base.sites), len(self.sites)),
            "covered": rise(self.covered, base.covered),
        }

    def loss(self, base: "Variant", scenario: Scenario) -> float:
        """The most that it is worse in any figure that the scenario goes by."""
        worse = self.worsening(base)
        return max(worse[name] for name in (*aims(scenario), "cost"))

    def sure_loss(self, base: "Variant", scenario: Scenario) -> float:
        """The same, as far as it holds for every plan of this variant's problem, and not just this one."""
        if self.status == "optimal":
            return self.loss(base, scenario)
        worse = self.worsening(base)
        # A goal's score rises by some mean of its two figures' rises, and so by no less than the smaller.
        return (
            (1 + min(worse[name] for name in aims(scenario))) * (1 - self.gap) - 1 if self.gap < 1 else -1.0
        )


def aims(scenario: Scenario) -> tuple[str, ...]:
    """The figures that the objective goes by, before it breaks ties."""
    if scenario.objective == "goal":
        return tuple(
            name for name, weight in zip(("response", "cost"), scenario.goal_weights, strict=True) if weight
        )
    return (
        {"median": "cost", "center": "response", "cover": "sites", "max-cover": "covered"}[
            scenario.objective
        ],
    )


def rise(before: float, after: float) -> float:
    if math.isclose(before, after, rel_tol=SAME):
        return 0.0
    return after / before - 1 if before else math.inf


@dataclass(frozen=True, eq=False)
class Trial:
    change: Change = field(default_factory=dict)
    without: tuple[int, ...] = ()  # demand points
    quickest: bool = False  # in place of the scenario's objective


@dataclass(frozen=True, eq=False)
class _Task:
    key: str
    scenario: Scenario
    problem: Problem  # as it was, so that all tasks share its tables
    trial: Trial


def solve_trials(
    scenario: Scenario, problem: Problem, trials: Mapping[Name, Trial], batch: Batch, doing: str
) -> dict[Name, Variant]:
    scenario = scenario.model_copy(update={"time_limit": scenario.time_limit or SIDE_SECONDS})
    posed = problem_key(problem), scenario.model_dump_json()
    keys = {
        name: key_of(*posed, *trial.change, *trial.change.values(), trial.without, trial.quickest)
        for name, trial in trials.items()
    }
    if batch.workers is None and problem.distance.size * len(trials) <= _FEW_CELLS:
        batch = replace(batch, workers=1)
    tasks = {keys[name]: _Task(keys[name], scenario, problem, trial) for name, trial in trials.items()}
    records = batch.records(_solve, tasks, doing)
    return {name: Variant(**records[key]["variant"]) for name, key in keys.items()}


def _solve(task: _Task) -> Record:
    scenario, trial = task.scenario, task.trial
    problem = replace(task.problem, **trial.change)
    if trial.without:
        points, sites = map(np.arange, problem.distance.shape)
        problem = problem.part(np.delete(points, trial.without), sites)
    if trial.quickest:
        scenario = scenario.model_copy(update={"objective": "center"})
    return {
        "key": task.key,
        "variant": asdict(Variant.of(answer(scenario, problem, advise=False, like=task.problem))),
    }
