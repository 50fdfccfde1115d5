"""The Pareto front as a table and a chart."""

import numpy as np
import pandas as pd

from spr_gis.analysis.front import TracedFront
from spr_gis.inputs.settings import Study
from spr_gis.outputs import charts
from spr_gis.outputs.annexes import Annex
from spr_gis.outputs.figures import digest, figure, haul_heading
from spr_gis.outputs.measure import Measure

_METHOD = (
    "Each point is the cheapest plan within its longest distance, and no plan beats it on both. The front is "
    "traced by solving for cost, forbidding every route as long as that plan's longest, and repeating."
)


def front_annex(front: TracedFront, study: Study) -> Annex:
    measure = Measure.of(study.input_settings())
    plans = [outcome.plan for outcome in front.outcomes]
    km, cost = np.array([plan.radius for plan in plans]), np.array([plan.cost for plan in plans])
    table = pd.DataFrame(
        {
            "point": np.arange(1, len(plans) + 1),
            "max_distance": km,
            "hours": km / study.speed_kmh,
            "weighted_distance": [plan.weighted_distance for plan in plans],
            "cost": cost,
            "extra_cost_percent": 100 * (cost - cost[0]) / (cost[0] or np.nan),
            "sites": [len(plan.sites) for plan in plans],
            "status": [plan.status for plan in plans],
        }
    )
    if len(plans) > 1:
        findings = [
            f"The front has {len(plans)} points. Cutting the longest distance from {figure(km[0])} to "
            f"{figure(km[-1])} {measure.km} raises the cost from {figure(cost[0])} to "
            f"{figure(cost[-1])}."
        ]
    else:
        findings = (
            ["The front is one point: the cheapest plan is also the quickest."] if front.complete else []
        )
    if not front.complete:
        findings.append("The search was stopped early, so the front may have more points.")
    cost_heading = haul_heading("Cost", study, measure)
    headings = {
        "point": "Point",
        "max_distance": f"Longest ({measure.km})",
        **measure.hours_heading("hours"),
        "cost": cost_heading,
        "extra_cost_percent": "Over the cheapest (%)",
        "sites": "Sites",
    }
    return Annex(
        f"Time against cost in scenario {front.scenario.name}",
        tuple(findings),
        _METHOD,
        tables={"front": table},
        digests={"The front": digest(table, headings, rows=40)},
        charts={
            "front": charts.front(
                km.tolist(), cost.tolist(), f"Longest distance ({measure.km})", cost_heading
            )
        },
    )
