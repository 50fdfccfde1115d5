"""What happens to a plan when one of its sites or corridors is lost."""

import math
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from geopandas import GeoDataFrame

from spr_gis.analysis.case import Case
from spr_gis.analysis.scenarios import Outcome, answer
from spr_gis.arrays import Floats
from spr_gis.inputs.layers import WGS84
from spr_gis.inputs.study import revised
from spr_gis.location.objectives.release import release
from spr_gis.network.corridors import Corridor, corridor_edges, find_corridors
from spr_gis.network.distances import Distances
from spr_gis.network.geodesy import draw_line, geodesic_km
from spr_gis.network.routing import Router
from spr_gis.progress import report
from spr_gis.wording import listing

_IMPACT = ["shortfall", "cut_off", "worst_km", "worst_hours", "extra_haul"]
_DIGITS = 13
_COVERAGE_SECONDS = 60.0  # for the side question, where the scenario sets no limit


@dataclass(frozen=True, eq=False)
class Stress:
    outcome: Outcome
    sites: GeoDataFrame  # worst loss first
    corridors: GeoDataFrame | None  # likewise; None without a network
    doubled: Outcome | None  # the same scenario at coverage 2, unless it already has that
    doubled_sites: GeoDataFrame | None


def stress(case: Case, outcome: Outcome) -> Stress:
    sites = site_outages(case, outcome)
    corridors = corridor_outages(case, outcome, case.distances.router) if case.distances.router else None
    # Under max-cover, coverage 2 would look safer only by serving fewer points.
    worth_asking = (outcome.problem.coverage < 2).any() and outcome.scenario.objective != "max-cover"
    worth_asking &= not outcome.scenario.split
    doubled = _at_coverage_two(case, outcome) if worth_asking else None
    if doubled and doubled.plan.interrupted:
        raise KeyboardInterrupt
    doubled_sites = site_outages(case, doubled) if doubled and doubled.plan.found else None
    return Stress(outcome, sites, corridors, doubled, doubled_sites)


def site_outages(case: Case, outcome: Outcome) -> GeoDataFrame:
    plan, emergency = outcome.plan, _Emergency(case, outcome)
    rows = []
    for lost in range(len(plan.sites)):
        report("Taking out each site", lost / len(plan.sites))
        stock = np.where(np.arange(len(plan.sites)) == lost, 0, plan.stored)
        rows.append(emergency.impact(case.distances, stock))
    sites = case.sites.iloc[plan.sites].reset_index(drop=True)
    return _ranked(sites[["id", "name"]].assign(stored=plan.stored), rows, sites.geometry.tolist())


def corridor_outages(case: Case, outcome: Outcome, router: Router) -> GeoDataFrame:
    plan, problem, emergency = outcome.plan, outcome.problem, _Emergency(case, outcome)
    corridors = find_corridors(router, outcome.pairs)
    held = dict(zip(outcome.pairs, outcome.amounts.tolist(), strict=True))
    rows = []
    for number, corridor in enumerate(corridors):
        report("Taking out each corridor", number / len(corridors))
        rerouted = case.distances.without(corridor_edges(router, corridor), plan.sites)
        rows.append(emergency.impact(rerouted, plan.stored))
    columns = {
        "name": [_corridor_name(case, router, corridor) for corridor in corridors],
        "length_km": [corridor.km for corridor in corridors],
        "carries": [sum(held[pair] for pair in c.routes) for c in corridors],
        "routes": [
            listing(f"{problem.site_names[site]} → {problem.demand_names[point]}" for point, site in c.routes)
            for c in corridors
        ],
    }
    lines = [draw_line(router.graph.xy[c.nodes]) if case.distances.network else None for c in corridors]
    return _ranked(pd.DataFrame(columns), rows, lines)


class _Emergency:
    """Every point calls at once for as much of its demand as the plan holds for it."""

    def __init__(self, case: Case, outcome: Outcome) -> None:
        self._problem, self._sites = outcome.problem, outcome.plan.sites
        self._demand = outcome.problem.demand * outcome.shares_held.clip(max=1)
        cost = self._problem.tariff[:, self._sites]
        sent = release(cost, self._demand, outcome.plan.stored)
        self._usual_cost = _haul(sent, cost) / np.where(self._demand > 0, self._demand, 1)

    def impact(self, distances: Distances, stock: Floats) -> dict[str, float]:
        km = distances.km[:, self._sites]
        cost = km if distances.cost is None else distances.cost[:, self._sites]
        hours = km / self._problem.speed_kmh if distances.hours is None else distances.hours[:, self._sites]
        sent = release(cost, self._demand, stock)
        delivered = sent.sum(axis=1)
        worst_km, worst_hours = (
            np.where(sent > 0, table, np.inf).min(axis=1)[delivered > 0].max() if delivered.any() else np.nan
            for table in (km, hours)
        )
        extra_haul = (_haul(sent, cost) - delivered * self._usual_cost).sum()
        return {
            "shortfall": _rounded((self._demand - delivered).sum(), self._demand.sum()),
            "cut_off": int(((self._demand > 0) & (delivered == 0)).sum()),
            "worst_km": worst_km if self._problem.has_km else np.nan,
            "worst_hours": worst_hours,
            "extra_haul": _rounded(extra_haul, float(self._demand @ self._usual_cost) or extra_haul),
        }


def _haul(sent: Floats, cost: Floats) -> Floats:
    return np.asarray((sent * np.where(sent > 0, cost, 0)).sum(axis=1))


def _rounded(amount: float, whole: float) -> float:
    """Without the solver's noise, a tiny share of the `whole`, which would otherwise decide the ranking."""
    return round(float(amount), _DIGITS - math.ceil(math.log10(abs(whole) or 1))) + 0.0


def _ranked(table: pd.DataFrame, impacts: list[dict[str, float]], geometry: list[object]) -> GeoDataFrame:
    table = GeoDataFrame(table.join(pd.DataFrame(impacts, columns=_IMPACT)), geometry=geometry, crs=WGS84)
    table = table.sort_values(["shortfall", "extra_haul", "worst_hours"], ascending=False).reset_index(
        drop=True
    )
    table.insert(0, "rank", np.arange(1, len(table) + 1))
    return table


def _corridor_name(case: Case, router: Router, corridor: Corridor) -> str:
    """By the places of its own routes that are nearest to its ends."""
    points, sites = np.array(corridor.routes).T
    start, end = router.graph.xy[corridor.nodes[[0, -1]]]
    site = sites[np.nan_to_num(geodesic_km(start, router.site_xy[sites])).argmin()]
    point = points[np.nan_to_num(geodesic_km(end, router.demand_xy[points])).argmin()]
    return f"{case.sites['name'][site]} – {case.demand['name'][point]}, {corridor.km:,.0f} km"


def _at_coverage_two(case: Case, outcome: Outcome) -> Outcome:
    """Where the range is what rules it out, the range is lifted: the plan then shows how far it must go."""
    base = outcome.scenario
    changes = {
        "name": f"{base.name}, coverage 2",
        "description": "Each point draws on two sites",
        "coverage": 2,
    }
    scenario = revised(base, changes | {"time_limit": base.time_limit or _COVERAGE_SECONDS})
    # Coverage 2 overrides the points' own, so no advice may point to their file.
    origins = {name: origin for name, origin in outcome.problem.origins.items() if name != "coverage"}
    problem = replace(outcome.problem, coverage=np.maximum(outcome.problem.coverage, 2), origins=origins)
    report("Solving at coverage 2")
    doubled = answer(scenario, problem)
    ranges = [
        f"{v:g} {unit}" for v, unit in ((base.max_distance, "km"), (base.max_hours, "hours")) if v is not None
    ]
    if doubled.plan.status == "infeasible" and ranges and base.objective != "cover":
        lifted = {
            "max_distance": "none",
            "max_hours": "none",
            "description": f"Two sites each cannot be had within {' and '.join(ranges)}",
        }
        unlimited = answer(revised(scenario, lifted), replace(problem, max_distance=np.inf, max_hours=np.inf))
        return unlimited if unlimited.plan.found or unlimited.plan.interrupted else doubled
    return doubled
