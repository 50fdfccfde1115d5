"""A run's plans with all that the writers need, and the tables that follow from them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from geopandas import GeoDataFrame
from shapely.geometry.base import BaseGeometry

from spr_gis.analysis.scenarios import Outcome
from spr_gis.arrays import Floats
from spr_gis.inputs.layers import WGS84
from spr_gis.inputs.places import has_coordinates
from spr_gis.inputs.settings import About
from spr_gis.outputs.annexes import Annex
from spr_gis.outputs.measure import Measure

# Input columns that each scenario's own values stand in for.
_POSED = ("id", "name", "geometry")
_POSED_DEMAND = (*_POSED, "demand", "weight", "coverage")
_POSED_SITES = (*_POSED, "status", "min_capacity", "max_capacity", "fixed_cost")


@dataclass(frozen=True, eq=False, repr=False)
class Plans:
    about: About
    demand: GeoDataFrame
    sites: GeoDataFrame
    existing: GeoDataFrame | None
    km: Floats
    network: GeoDataFrame | None
    routes: Mapping[tuple[int, int], BaseGeometry]  # by (point, site), for every pair that a plan uses
    outcomes: tuple[Outcome, ...]
    annexes: tuple[Annex, ...]
    settings: Mapping[str, Any]  # how the inputs were read, as JSON values
    input_files: tuple[Path, ...]
    checksums: Mapping[str, str]
    warnings: tuple[str, ...]
    notes: tuple[str, ...]  # how the inputs were read

    @property
    def mappable(self) -> bool:
        return has_coordinates(self.demand) and has_coordinates(self.sites)

    @property
    def measure(self) -> Measure:
        return Measure.of(self.settings)

    @property
    def planned(self) -> list[Outcome]:
        return [outcome for outcome in self.outcomes if outcome.plan.found]

    @property
    def shown(self) -> Outcome:
        """The scenario that is shown first: the study's choice, unless that has no plan and another has."""
        choices = self.planned or self.outcomes
        return next((each for each in choices if each.scenario.name == self.about.show), choices[0])

    @cached_property
    def scenario_table(self) -> pd.DataFrame:
        rows = [_scenario_row(outcome, self.about, self.measure) for outcome in self.outcomes]
        table = pd.DataFrame(rows)
        texts = ("scenario", "status", "objective", "description", "reason", "sites", "coverage")
        return table.astype({column: float for column in table.columns if column not in texts})

    @cached_property
    def site_table(self) -> GeoDataFrame:
        """Every candidate in every scenario."""
        return _stacked([_site_rows(each, self.sites) for each in self.outcomes], self.sites, _POSED_SITES)

    @cached_property
    def demand_table(self) -> GeoDataFrame:
        """Every point in every scenario, with the nearest of the sites that serve it."""
        return _stacked([self._demand_rows(each) for each in self.outcomes], self.demand, _POSED_DEMAND)

    @cached_property
    def assignment_table(self) -> GeoDataFrame:
        return pd.concat([self._assignment_rows(each) for each in self.outcomes], ignore_index=True)

    def _assignment_rows(self, outcome: Outcome) -> GeoDataFrame:
        served, serving = outcome.plan.served, outcome.plan.serving
        km = self.km[served, serving]
        columns = {
            "scenario": pd.array([outcome.scenario.name] * len(km), dtype=str),
            "demand_id": self.demand["id"].array[served],
            "demand_name": self.demand["name"].array[served],
            "site_id": self.sites["id"].array[serving],
            "site_name": self.sites["name"].array[serving],
            "amount": outcome.problem.demand[served],
            "distance_km": km,
            "hours": km / self.about.speed_kmh,
        }
        lines = [self.routes.get(pair) for pair in zip(served.tolist(), serving.tolist(), strict=True)]
        return GeoDataFrame(columns, geometry=lines, crs=WGS84)

    def _demand_rows(self, outcome: Outcome) -> pd.DataFrame:
        problem = outcome.problem
        columns = {
            "scenario": outcome.scenario.name,
            "id": self.demand["id"],
            "name": self.demand["name"],
            "demand": problem.demand,
            "weight": problem.weight,
            "coverage": problem.coverage,
        }
        nearest = self._assignment_rows(outcome).drop_duplicates("demand_id").set_index("demand_id")
        return pd.DataFrame(columns).join(nearest[["site_id", "site_name", "distance_km", "hours"]], on="id")


def free_name(name: str, taken: Sequence[str]) -> str:
    """A column name of the user's that clashes with none of `taken`, whatever its letter case."""
    folded = {each.casefold() for each in taken}
    while name.casefold() in folded:
        name += "_input"
    return name


def _stacked(parts: list[pd.DataFrame], places: GeoDataFrame, posed: Sequence[str]) -> GeoDataFrame:
    table = pd.concat(parts, ignore_index=True)
    repeated = pd.concat([places] * len(parts), ignore_index=True)
    names = list(table.columns)
    own = repeated.drop(columns=list(posed))
    for column in own.columns:
        names.append(free_name(column, names))
    table = pd.concat([table, own], axis=1).set_axis(names, axis=1)
    return GeoDataFrame(table, geometry=repeated.geometry.array, crs=WGS84)


def _site_rows(outcome: Outcome, sites: GeoDataFrame) -> pd.DataFrame:
    problem, plan = outcome.problem, outcome.plan
    stored = np.bincount(plan.sites, plan.stored, len(sites)).astype(float)
    limit = np.where(np.isinf(problem.max_capacity), np.nan, problem.max_capacity)
    columns = {
        "scenario": outcome.scenario.name,
        "id": sites["id"],
        "name": sites["name"],
        "selected": np.isin(np.arange(len(sites)), plan.sites),
        "stored": stored,
        "utilisation": stored / np.where(limit > 0, limit, np.nan),
        "serves": np.bincount(plan.serving, minlength=len(sites)),
        "status": np.select([problem.required, problem.excluded], ["required", "excluded"], "candidate"),
        "min_capacity": problem.min_capacity,
        "max_capacity": limit,
        "fixed_cost": problem.fixed_cost,
    }
    return pd.DataFrame(columns)


def _scenario_row(outcome: Outcome, about: About, measure: Measure) -> dict[str, Any]:
    scenario, plan = outcome.scenario, outcome.plan
    is_goal = scenario.objective == "goal"
    return {
        "scenario": scenario.name,
        "status": plan.status,
        "gap": plan.gap,
        "sites": len(plan.sites),
        "max_distance": plan.max_distance,
        "hours": plan.radius / about.speed_kmh if plan.found else None,
        "weighted_distance": plan.weighted_distance,
        "opening_cost": plan.opening_cost,
        "cost": plan.cost if plan.found else None,
        "stock": plan.stored.sum() if plan.found else None,
        "largest_stock": plan.stored.max() if plan.found else None,
        "uncovered_demand": outcome.problem.demand[plan.uncovered].sum() if plan.found else None,
        "ideal_max_distance": plan.ideal_max_distance,
        "ideal_weighted_distance": plan.ideal_weighted_distance,
        "objective": scenario.objective,
        "time_weight": scenario.goal_weights[0] if is_goal else None,
        "cost_weight": scenario.goal_weights[1] if is_goal else None,
        "max_sites": scenario.max_sites,
        "min_capacity": scenario.min_capacity,
        "max_capacity": scenario.max_capacity,
        "range_km": scenario.max_distance,
        "coverage": scenario.coverage,
        "description": scenario.description,
        "reason": plan.reason and measure.reworded(plan.reason),
    }
