"""Solving one scenario many times, over a grid of settings and random draws, with a record to resume from."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from spr_gis.analysis.case import Case
from spr_gis.analysis.journal import Batch, Record, key_of, problem_key
from spr_gis.analysis.scenarios import answer
from spr_gis.arrays import Bools
from spr_gis.errors import InputError
from spr_gis.inputs.settings import Scenario, Sweep
from spr_gis.inputs.study import revised
from spr_gis.location import Problem


@dataclass(frozen=True, eq=False)
class Run:
    key: str
    scenario: Scenario
    problem: Problem  # before the draw
    sweep: Sweep
    draw: int | None
    weight_is_demand: Bools
    setting: dict[str, Any]  # its point in the grid


def run_sweep(case: Case, sweep: Sweep, batch: Batch) -> pd.DataFrame:
    """One row for each run, in an order and with values that do not depend on who solved which."""
    runs = list(_runs(case, sweep))
    records = batch.records(_solve, {run.key: run for run in runs}, f"Sweeping: {sweep.name}")
    rows = [run.setting | ({} if run.draw is None else {"draw": run.draw}) | records[run.key] for run in runs]
    table = pd.DataFrame(rows).drop(columns="key")
    return table.astype(
        dict.fromkeys(
            ("gap", "response_km", "response_hours", "cost", "uncovered_demand", "largest_stock"), float
        )
    )


def grid_scenarios(case: Case, sweep: Sweep) -> list[Scenario]:
    base = case.study.scenario(sweep.scenario)
    return [
        revised(base, dict(zip(sweep.grid, point, strict=True))) for point in product(*sweep.grid.values())
    ]


def drawn(run: Run) -> Problem:
    """The run's problem. Draw k is the same at every point of the grid, so that the points compare fairly."""
    problem = run.problem
    if run.draw is None:
        return problem
    for_demand, for_distance = np.random.default_rng([run.sweep.seed, run.draw]).spawn(2)
    factor = 1 + run.sweep.demand_spread * for_demand.uniform(-1, 1, problem.demand.shape)
    if run.sweep.distance_spread:
        stretch = for_distance.uniform(-1, 1, problem.distance.shape)
        stretch *= run.sweep.distance_spread  # in place, as the matrix may be large
        stretch += 1
        # A longer route is slower and dearer in the same proportion.
        hours, cost = (
            None if table is None else table * stretch for table in (problem.hours, problem.unit_cost)
        )
        stretch *= problem.distance
        problem = replace(problem, distance=stretch, hours=hours, unit_cost=cost)
    return replace(
        problem,
        demand=problem.demand * factor,
        weight=problem.weight * np.where(run.weight_is_demand, factor, 1),
    )


def _runs(case: Case, sweep: Sweep) -> Iterator[Run]:
    weight_is_demand = case.demand["weight"].isna().to_numpy()
    for scenario in grid_scenarios(case, sweep):
        problem = case.pose(scenario)
        if "days" in sweep.grid and not scenario.imports and problem.release_rate is None:
            raise InputError(
                "the sweep varies days, which changes no plan without imports or a release_rate. Set "
                "imports, or vary demand_factor."
            )
        shown = {key: _shown(getattr(scenario, key)) for key in sweep.grid}
        spreads = (sweep.seed, sweep.demand_spread, sweep.distance_spread)
        posed = key_of(problem_key(problem), scenario.model_dump_json(), spreads, weight_is_demand)
        for draw in range(1, sweep.draws + 1) if sweep.draws else [None]:
            yield Run(f"{posed}/{draw}", scenario, problem, sweep, draw, weight_is_demand, shown)


def _shown(value: Any) -> Any:
    if isinstance(value, tuple):
        return ", ".join(f"{item:g}" if isinstance(item, float) else str(item) for item in value)
    return np.inf if value is None else value


def _solve(run: Run) -> Record:
    problem = drawn(run)
    outcome = answer(run.scenario, problem)
    plan = outcome.plan
    return {
        "key": run.key,
        "status": plan.status,
        "gap": plan.gap,
        "open_sites": len(plan.sites),
        "response_km": plan.max_distance if problem.has_km else None,
        "response_hours": plan.max_hours,
        "cost": plan.cost if plan.found else None,
        "uncovered_demand": outcome.unserved if plan.found else None,
        "largest_stock": float(plan.stored.max()) if plan.found else None,
        "sites": plan.sites.tolist(),
        "stored": plan.stored.tolist(),
        "reason": plan.reason,
    }
