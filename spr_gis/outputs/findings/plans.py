"""A run's plans with all that the writers need, and the tables that follow from them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from geopandas import GeoDataFrame

from spr_gis.analysis.case import Case
from spr_gis.analysis.scenarios import Outcome
from spr_gis.arrays import Floats
from spr_gis.inputs.layers import WGS84
from spr_gis.inputs.places import STORE_COLUMNS, has_coordinates
from spr_gis.inputs.settings import About
from spr_gis.network.distances import Trip
from spr_gis.network.routing import Pair
from spr_gis.outputs.findings.measure import Measure
from spr_gis.outputs.findings.readable import Readable
from spr_gis.outputs.findings.section import Section

# Input columns that each scenario's own values stand in for.
_POSED = ("id", "name", "geometry")
_POSED_DEMAND = (*_POSED, "demand", "weight", "coverage")
_POSED_SITES = (*_POSED, "status", "min_capacity", "max_capacity", "fixed_cost", *STORE_COLUMNS)


@dataclass(frozen=True, eq=False, repr=False)
class Plans:
    case: Case
    about: About
    trips: Mapping[Pair, Trip]  # for every pair that a plan uses
    outcomes: tuple[Outcome, ...]
    sections: tuple[Section, ...]

    @property
    def demand(self) -> GeoDataFrame:
        return self.case.demand

    @property
    def sites(self) -> GeoDataFrame:
        return self.case.sites

    @property
    def existing(self) -> GeoDataFrame | None:
        return self.case.existing

    @property
    def modes(self) -> tuple[str, ...]:
        return self.case.distances.modes

    @property
    def network(self) -> GeoDataFrame | None:
        return self.case.distances.lines

    @cached_property
    def settings(self) -> Mapping[str, Any]:
        """How the inputs were read, as JSON values."""
        return self.case.study.input_settings()

    @property
    def mappable(self) -> bool:
        return has_coordinates(self.demand) and has_coordinates(self.sites)

    @cached_property
    def measure(self) -> Measure:
        return Measure.of_case(self.case)

    @property
    def words(self) -> Readable:
        return Readable(self.about, self.measure)

    @property
    def warnings(self) -> list[str]:
        return [
            *self.case.remarks.warnings,
            *(text for section in self.sections for text in section.warnings),
        ]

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
        rows = [_scenario_row(outcome, self) for outcome in self.outcomes]
        table = pd.DataFrame(rows)
        texts = ("scenario", "status", "objective", "description", "reason", "sites", "coverage")
        return table.astype({column: float for column in table.columns if column not in texts})

    @cached_property
    def site_table(self) -> GeoDataFrame:
        """Every candidate in every scenario."""
        return _stacked([_site_rows(each, self.sites) for each in self.outcomes], self.sites, _POSED_SITES)

    @cached_property
    def demand_table(self) -> GeoDataFrame:
        """Every point in every scenario, with the quickest of the sites that serve it."""
        return _stacked([self._demand_rows(each) for each in self.outcomes], self.demand, _POSED_DEMAND)

    @cached_property
    def assignment_table(self) -> GeoDataFrame:
        return pd.concat([self._assignment_rows(each) for each in self.outcomes], ignore_index=True)

    @cached_property
    def leg_table(self) -> GeoDataFrame:
        """Every stretch of one mode, in every scenario."""
        rows = [
            (outcome.scenario.name, self.demand["id"].iat[pair[0]], self.sites["id"].iat[pair[1]], held, *leg)
            for outcome in self.outcomes
            for pair, held in zip(outcome.pairs, outcome.amounts.tolist(), strict=True)
            for leg in self.trips[pair].legs
        ]
        columns = ["scenario", "demand_id", "site_id", "amount", "mode", "distance_km", "geometry"]
        return GeoDataFrame(pd.DataFrame(rows, columns=columns), crs=WGS84)

    def in_km(self, figure: float | None) -> float | None:
        """Nothing, where the model's distances were times."""
        return figure if self.case.has_km else None

    def km_and_hours(self, outcome: Outcome) -> tuple[Floats, Floats]:
        """Of each assignment. The km are NaN where there are only times."""
        problem, pairs = outcome.problem, (outcome.plan.served, outcome.plan.serving)
        km = problem.distance[pairs]
        hours = problem.in_hours(problem.response[pairs])
        return km if self.case.has_km else np.full(len(km), np.nan), hours

    def mode_shares(self, outcome: Outcome) -> dict[str, float]:
        """Of the amounts times their km."""
        hauls = (outcome.amounts @ self._km_by_mode(outcome)).tolist()
        return {mode: haul / (sum(hauls) or 1) for mode, haul in zip(self.modes, hauls, strict=True)}

    def _km_by_mode(self, outcome: Outcome) -> Floats:
        km = np.zeros((len(outcome.pairs), len(self.modes)))
        for row, pair in enumerate(outcome.pairs):
            for leg in self.trips[pair].legs:
                km[row, self.modes.index(leg.mode)] += leg.km
        return km

    def _assignment_rows(self, outcome: Outcome) -> GeoDataFrame:
        problem, served, serving = outcome.problem, outcome.plan.served, outcome.plan.serving
        km, hours = self.km_and_hours(outcome)
        weight = problem.haul_weight[served] * outcome.plan.shares
        columns = {
            "scenario": pd.array([outcome.scenario.name] * len(km), dtype=str),
            "demand_id": self.demand["id"].array[served],
            "demand_name": self.demand["name"].array[served],
            "site_id": self.sites["id"].array[serving],
            "site_name": self.sites["name"].array[serving],
            "amount": outcome.amounts,
            "distance_km": km,
            "hours": hours,
            "haulage": weight * problem.tariff[served, serving],
        }
        if self.modes[1:]:
            by_mode = self._km_by_mode(outcome)
            columns["mode"] = pd.array([self.modes[k] for k in by_mode.argmax(axis=1)], dtype=str)
            columns |= {f"km_{mode}": by_mode[:, k] for k, mode in enumerate(self.modes)}
        return GeoDataFrame(columns, geometry=[self.trips[pair].line for pair in outcome.pairs], crs=WGS84)

    def _demand_rows(self, outcome: Outcome) -> pd.DataFrame:
        problem = outcome.problem
        columns = {
            "scenario": outcome.scenario.name,
            "id": self.demand["id"],
            "name": self.demand["name"],
            "demand": problem.demand,
            "weight": problem.weight,
            "coverage": problem.coverage,
            "days_of_cover": outcome.days_of_cover,
        }
        nearest = self._assignment_rows(outcome).drop_duplicates("demand_id").set_index("demand_id")
        return pd.DataFrame(columns).join(nearest[["site_id", "site_name", "distance_km", "hours"]], on="id")


def distance_frame(demand: GeoDataFrame, sites: GeoDataFrame, km: Floats) -> pd.DataFrame:
    return pd.DataFrame(
        np.where(np.isinf(km), np.nan, km),
        index=pd.Index(demand["id"], name="demand_id"),
        columns=pd.Index(sites["id"], name="site_id"),
        copy=False,
    )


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
    own = repeated.drop(columns=list(posed), errors="ignore")
    for column in own.columns:
        names.append(free_name(column, names))
    table = pd.concat([table, own], axis=1).set_axis(names, axis=1)
    return GeoDataFrame(table, geometry=repeated.geometry.array, crs=WGS84)


def _site_rows(outcome: Outcome, sites: GeoDataFrame) -> pd.DataFrame:
    problem, plan = outcome.problem, outcome.plan
    stored = np.bincount(plan.sites, plan.stored, len(sites)).astype(float)
    room = np.bincount(plan.sites, plan.room, len(sites)).astype(float)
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
    if problem.built_capacity is not None:
        columns |= {"built_capacity": problem.built, "added_capacity": np.maximum(room - problem.built, 0)}
    if problem.storage_cost is not None:
        columns |= {"storage_cost": problem.storage_cost, "storage_paid": problem.storage_costs(room)}
    if (rate := problem.release_rate) is not None:
        rate = np.where(np.isinf(rate), np.nan, rate)
        columns |= {"release_rate": rate, "release_days": stored / np.where(rate > 0, rate, np.nan)}
    return pd.DataFrame(columns)


def _scenario_row(outcome: Outcome, plans: Plans) -> dict[str, Any]:
    scenario, plan, measure = outcome.scenario, outcome.plan, plans.measure
    is_goal = scenario.objective == "goal"
    return {
        "scenario": scenario.name,
        "status": plan.status,
        "gap": plan.gap,
        "sites": len(plan.sites),
        "max_distance": plans.in_km(plan.max_distance),
        "hours": plan.max_hours,
        "weighted_distance": plans.in_km(plan.weighted_distance),
        "opening_cost": plan.opening_cost,
        "storage_cost": plan.storage_cost,
        "haulage": plan.haulage,
        "cost": plan.cost if plan.found else None,
        "stock": plan.stored.sum() if plan.found else None,
        "largest_stock": plan.stored.max() if plan.found else None,
        "uncovered_demand": outcome.unserved if plan.found else None,
        "ideal_max_distance": plans.in_km(plan.ideal_max_distance),
        "ideal_weighted_distance": plans.in_km(plan.ideal_weighted_distance),
        "ideal_hours": plan.ideal_max_hours,
        "ideal_cost": plan.ideal_cost,
        "objective": scenario.objective,
        "time_weight": scenario.goal_weights[0] if is_goal else None,
        "cost_weight": scenario.goal_weights[1] if is_goal else None,
        "max_sites": scenario.max_sites,
        "min_capacity": scenario.min_capacity,
        "max_capacity": scenario.max_capacity,
        "range_km": scenario.max_distance,
        "range_hours": scenario.max_hours,
        "coverage": scenario.coverage,
        "description": scenario.description,
        "reason": plan.reason and measure.reworded(plan.reason),
        **{f"share_{mode}": share for mode, share in plans.mode_shares(outcome).items() if plans.modes[1:]},
    }
