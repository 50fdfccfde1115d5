"""A scenario's settings to a location problem, and that to a plan."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from geopandas import GeoDataFrame

from spr_gis.arrays import Bools, Floats
from spr_gis.errors import InputError
from spr_gis.inputs.settings import Scenario
from spr_gis.location import Plan, Problem, solve
from spr_gis.location.problem import Origin
from spr_gis.location.ties import with_earliest_sites
from spr_gis.progress import report, warn
from spr_gis.wording import suggestion


@dataclass(frozen=True, eq=False)
class Outcome:
    """A scenario, the problem that it poses and the plan that answers it."""

    scenario: Scenario
    problem: Problem
    plan: Plan


def reserve(imports: float, days: float) -> float:
    """The stock that covers so many days of a year's imports."""
    return imports * days / 365


def pose(scenario: Scenario, demand: GeoDataFrame, sites: GeoDataFrame, km: Floats) -> Problem:
    """The scenario's problem. A place's own value stands before the scenario's."""
    scenario.check_complete()
    amounts = demand[scenario.demand_column or "demand"].to_numpy(dtype=float)
    if not amounts.any():
        raise InputError(
            f"{demand.attrs['label']}: '{scenario.demand_column}' is 0 in every row, so scenario "
            f"'{scenario.name}' has no demand. Choose another demand_column."
        )
    for limit, places in (("min_capacity", sites), ("max_capacity", sites), ("coverage", demand)):
        if getattr(scenario, limit) != Scenario.model_fields[limit].default and places[limit].notna().all():
            warn(f"The setting {limit} has no effect: every row of {places.attrs['label']} has its own.")
    if scenario.imports:
        amounts = amounts * reserve(scenario.imports, scenario.days) / amounts.sum()
    amounts = amounts * scenario.demand_factor
    required, excluded = (_chosen(sites, ids, scenario) for ids in (scenario.required, scenario.excluded))
    status = sites["status"].to_numpy()
    return Problem(
        distance=km,
        demand=amounts,
        weight=np.where(demand["weight"].isna(), amounts, demand["weight"]),
        coverage=demand["coverage"].fillna(scenario.coverage).to_numpy(dtype=np.intp),
        min_capacity=sites["min_capacity"].fillna(scenario.min_capacity).to_numpy(),
        max_capacity=sites["max_capacity"].fillna(_or_unlimited(scenario.max_capacity)).to_numpy(),
        fixed_cost=sites["fixed_cost"].fillna(0).to_numpy(),
        required=required | ((status == "required") & ~excluded),
        excluded=excluded | ((status == "excluded") & ~required),
        demand_names=tuple(demand["name"]),
        site_names=tuple(sites["name"]),
        max_sites=scenario.max_sites,
        exact_sites=scenario.exact_sites,
        max_distance=_or_unlimited(scenario.max_distance),
        total_capacity=_or_unlimited(scenario.total_capacity),
        budget=_or_unlimited(scenario.budget),
        origins={
            "demand": _origin(demand, "demand"),
            "coverage": _origin(demand, "coverage"),
            "min_capacity": _origin(sites, "min_capacity"),
            "max_capacity": _origin(sites, "max_capacity"),
            # A site that the scenario no longer names falls back on its own status, whichever that is.
            "required": Origin(sites.attrs["label"], np.isin(status, ["required", "excluded"]), required),
            "excluded": Origin(sites.attrs["label"], np.isin(status, ["required", "excluded"]), excluded),
        },
    )


def answer(scenario: Scenario, problem: Problem) -> Outcome:
    plan = solve(
        problem,
        objective=scenario.objective,
        weights=scenario.goal_weights,
        time_limit=scenario.time_limit,
        solver=scenario.solver,
    )
    return Outcome(scenario, problem, with_earliest_sites(problem, plan))


def answer_all(posed: Sequence[tuple[Scenario, Problem]]) -> tuple[Outcome, ...]:
    """Solve in turn. Ctrl-C keeps the best plan so far, and leaves the later scenarios unsolved."""
    outcomes: list[Outcome] = []
    for scenario, problem in posed:
        if outcomes and outcomes[-1].plan.interrupted:
            skipped = Plan("unknown", reason="The run was stopped before this scenario.", interrupted=True)
            outcomes.append(Outcome(scenario, problem, skipped))
        else:
            report(f"Solving scenario {scenario.name}", len(outcomes) / len(posed))
            outcomes.append(answer(scenario, problem))
    return tuple(outcomes)


def require_full_service(scenario: Scenario, question: str) -> None:
    if scenario.objective == "max-cover":
        raise InputError(
            f"scenario '{scenario.name}' has no {question}: under max-cover, plans serve different points, "
            "so their costs cannot be compared. Choose another scenario, or another objective."
        )


def _origin(places: GeoDataFrame, column: str) -> Origin:
    own = places[column].notna().to_numpy()
    return Origin(places.attrs["label"], own, ~own)


def _or_unlimited(limit: float | None) -> float:
    return math.inf if limit is None else limit


def _chosen(sites: GeoDataFrame, ids: Sequence[str], scenario: Scenario) -> Bools:
    for id_ in sorted(set(ids) - set(sites["id"])):
        raise InputError(
            f"scenario '{scenario.name}' names the site '{id_}', which is not an id in "
            f"{sites.attrs['label']}.{suggestion(id_, sites['id'])}"
        )
    return np.asarray(sites["id"].isin(ids))
