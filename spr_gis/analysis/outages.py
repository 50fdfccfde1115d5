"""What happens to a plan when one of its sites or corridors is lost."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import asdict, dataclass, fields, replace

import numpy as np
import pandas as pd
from geopandas import GeoDataFrame

from spr_gis.analysis.case import Case
from spr_gis.analysis.emergency import Emergency, Impact
from spr_gis.analysis.scenarios import SIDE_SECONDS, Outcome, answer
from spr_gis.inputs.layers import WGS84
from spr_gis.inputs.study import revised
from spr_gis.network.corridors import Corridor, corridor_edges, find_corridors
from spr_gis.network.geodesy import draw_line
from spr_gis.progress import report
from spr_gis.wording import figure, listing


@dataclass(frozen=True, eq=False)
class Stress:
    outcome: Outcome
    sites: GeoDataFrame  # worst loss first
    corridors: GeoDataFrame | None  # likewise; None without a network
    doubled: Outcome | None  # the same scenario at coverage 2, unless it already has that
    doubled_sites: GeoDataFrame | None


def stress(case: Case, outcome: Outcome) -> Stress:
    sites = site_outages(case, outcome)
    corridors = corridor_outages(case, outcome)
    # Under max-cover, coverage 2 would look safer only by serving fewer points.
    worth_asking = (outcome.problem.coverage < 2).any() and outcome.scenario.objective != "max-cover"
    worth_asking &= not outcome.scenario.split
    doubled = _at_coverage_two(case, outcome) if worth_asking else None
    doubled_sites = site_outages(case, doubled) if doubled and doubled.plan.found else None
    return Stress(outcome, sites, corridors, doubled, doubled_sites)


def site_outages(case: Case, outcome: Outcome) -> GeoDataFrame:
    plan, emergency = outcome.plan, Emergency(outcome)
    rows = []
    for lost in range(len(plan.sites)):
        report("Taking out each site", lost / len(plan.sites))
        stock = np.where(np.arange(len(plan.sites)) == lost, 0, plan.stored)
        rows.append(emergency.impact(case.distances, stock))
    sites = case.sites.iloc[plan.sites].reset_index(drop=True)
    return _ranked(sites[["id", "name"]].assign(stored=plan.stored), rows, sites.geometry.tolist())


def corridor_outages(case: Case, outcome: Outcome) -> GeoDataFrame | None:
    router, travel = case.distances.router, case.distances.travel
    if router is None or travel is None:
        return None
    plan, problem, emergency = outcome.plan, outcome.problem, Emergency(outcome)
    held = dict(zip(outcome.pairs, outcome.amounts.tolist(), strict=True))
    corridors = find_corridors(router, sorted(held, key=lambda pair: -held[pair]), travel)
    corridors.sort(key=lambda corridor: -corridor.km)  # of equal losses, the longer is the likelier
    rows = []
    losses = (corridor_edges(router, corridor) for corridor in corridors)
    for number, rerouted in enumerate(case.distances.without_each(losses, plan.sites)):
        report("Taking out each corridor", number / len(corridors))
        rows.append(emergency.impact(rerouted, plan.stored))
    columns = {
        "name": list(_corridor_names(outcome, corridors)),
        "length_km": [corridor.km for corridor in corridors],
        "carries": [sum(held[pair] for pair in c.routes) for c in corridors],
        "routes": [
            listing(f"{problem.site_names[site]} → {problem.demand_names[point]}" for point, site in c.routes)
            for c in corridors
        ],
    }
    lines = [draw_line(router.graph.xy[c.nodes]) if case.distances.network else None for c in corridors]
    return _ranked(pd.DataFrame(columns), rows, lines)


def _ranked(table: pd.DataFrame, impacts: list[Impact], geometry: list[object]) -> GeoDataFrame:
    columns = pd.DataFrame(map(asdict, impacts), columns=[field.name for field in fields(Impact)])
    order = sorted(range(len(impacts)), key=lambda row: impacts[row].severity, reverse=True)
    table = GeoDataFrame(table.join(columns), geometry=geometry, crs=WGS84).iloc[order].reset_index(drop=True)
    table.insert(0, "rank", np.arange(1, len(table) + 1))
    return table


def _corridor_names(outcome: Outcome, corridors: list[Corridor]) -> Iterator[str]:
    """By the largest of its routes, and how far along that it lies."""
    taken: Counter[str] = Counter()
    for corridor in corridors:
        point, site = corridor.routes[0]
        digits = 0 if corridor.km >= 2 else 1 if corridor.km >= 0.1 else 2
        start, stop = (figure(round(corridor.start_km + km, digits), 7) for km in (0, corridor.km))
        name = (
            f"{outcome.problem.site_names[site]} – {outcome.problem.demand_names[point]}, {start} to {stop} "
            "km"
        )
        taken[name] += 1  # two places may have one name
        yield name if taken[name] == 1 else f"{name} ({taken[name]})"


def _at_coverage_two(case: Case, outcome: Outcome) -> Outcome:
    """Where the range is what rules it out, the range is lifted: the plan then shows how far it must go."""
    base = outcome.scenario
    changes = {
        "name": f"{base.name}, coverage 2",
        "description": "Each point draws on two sites",
        "coverage": 2,
    }
    scenario = revised(base, changes | {"time_limit": base.time_limit or SIDE_SECONDS})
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
        return unlimited if unlimited.plan.found else doubled
    return doubled
