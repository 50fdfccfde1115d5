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
NEARLY = 0.01  # a plan within this share of another is nearly as good
_LOSS_DIGITS = 9
_SOUGHT = {"median": "cost", "center": "response", "cover": "sites", "max-cover": "covered"}
_FEW_CELLS = 20_000  # in all the trials together: they are solved before a worker would have started

Name = TypeVar("Name", bound=Hashable)


@dataclass(frozen=True)
class Variant:
    """A plan's figures, without its assignments. With no plan, they are NaN."""

    status: Status
    gap: float = math.nan
    cost: float = math.nan
    max_distance: float = math.nan
    max_hours: float = math.nan
    covered: float = math.nan  # the share of the weight that is served
    sites: list[int] = field(default_factory=list)
    empty: list[int] = field(default_factory=list)  # the open sites that hold nothing
    # The figures that its objective seeks, each with how much a rise of 1% in it counts; the most is 1.
    aims: dict[str, float] = field(default_factory=dict)

    @classmethod
    def of(cls, outcome: Outcome) -> Self:
        plan, problem = outcome.plan, outcome.problem
        if not plan.found:
            return cls(plan.status)
        km = (plan.max_distance or 0.0) if problem.has_km else math.nan
        covered = float(problem.weight @ served_shares(problem, plan) / (problem.weight.sum() or 1))
        sites = plan.sites.tolist(), plan.sites[plan.stored == 0].tolist()
        return cls(
            plan.status,
            plan.gap or 0.0,
            plan.cost,
            km,
            plan.max_hours or 0.0,
            covered,
            *sites,
            _aims(outcome),
        )

    @property
    def found(self) -> bool:
        return self.status in ("optimal", "feasible")

    def worsening(self, base: "Variant") -> dict[str, float]:
        """In each figure that counts, as a share of the base's; below 0 where this is the better."""
        return {
            "cost": rise(base.cost, self.cost),
            "response": rise(base.max_hours, self.max_hours),
            "sites": rise(len(base.sites), len(self.sites)) if "sites" in base.aims else 0.0,
            "covered": rise(self.covered, base.covered) if "covered" in base.aims else 0.0,
        }

    def loss(self, base: "Variant") -> float:
        """How much worse it is by the base's objective; or in cost, where the objective hardly tells."""
        worse = self.worsening(base)
        loss = round(sum(weight * worse[name] for name, weight in base.aims.items()), _LOSS_DIGITS)
        if "cost" in base.aims or loss < -NEARLY:
            return loss
        return max(loss, worse["cost"]) if loss else worse["cost"]

    def sure_loss(self, base: "Variant") -> float:
        """The same, as far as it holds for every plan of this variant's problem, and not just this one."""
        if self.status == "optimal":
            return self.loss(base)
        # A goal's score rises by some mean of its two figures' rises, and so by no less than the smaller.
        least = min(self.worsening(base)[name] for name in base.aims)
        return (1 + least) * (1 - self.gap) - 1 if self.gap < 1 else -1.0


def _aims(outcome: Outcome) -> dict[str, float]:
    scenario, plan = outcome.scenario, outcome.plan
    if scenario.objective != "goal":
        return {_SOUGHT[scenario.objective]: 1.0}
    figures = {
        "response": (plan.max_hours or 0.0, plan.ideal_max_hours),
        "cost": (plan.cost, plan.ideal_cost),
    }
    terms = {
        name: weight * (value / ideal if ideal else 1.0)
        for (name, (value, ideal)), weight in zip(figures.items(), scenario.goal_weights, strict=True)
        if weight
    }
    return {name: term / max(terms.values()) for name, term in terms.items()}


def rise(before: float, after: float) -> float:
    if math.isclose(before, after, rel_tol=SAME):
        return 0.0
    return after / before - 1 if before else math.inf


@dataclass(frozen=True, eq=False)
class Trial:
    change: Change = field(default_factory=dict)
    without: tuple[int, ...] = ()  # demand points
    quickest: bool = False  # in place of the scenario's objective

    def applied(self, problem: Problem) -> Problem:
        problem = replace(problem, **self.change)
        points, sites = map(np.arange, problem.distance.shape)
        return problem.part(np.delete(points, self.without), sites) if self.without else problem


@dataclass(frozen=True, eq=False)
class _Task:
    key: str
    scenario: Scenario
    problem: Problem  # as it was, so that all tasks share its tables
    trial: Trial


def solve_trials(
    scenario: Scenario, problem: Problem, trials: Mapping[Name, Trial], batch: Batch, doing: str
) -> dict[Name, Variant]:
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


def solve_trial(scenario: Scenario, problem: Problem, trial: Trial) -> Outcome:
    objective = "center" if trial.quickest else scenario.objective
    scenario = scenario.model_copy(
        update={"objective": objective, "time_limit": scenario.time_limit or SIDE_SECONDS}
    )
    return answer(scenario, trial.applied(problem), advise=False, like=problem)


def _solve(task: _Task) -> Record:
    return {
        "key": task.key,
        "variant": asdict(Variant.of(solve_trial(task.scenario, task.problem, task.trial))),
    }
