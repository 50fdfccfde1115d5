"""The Pareto front as a table and a chart."""

import numpy as np
import pandas as pd

from spr_gis.analysis.case import Case
from spr_gis.analysis.front import TracedFront
from spr_gis.outputs.findings.charts import Steps
from spr_gis.outputs.findings.figures import cost_heading, short_table
from spr_gis.outputs.findings.measure import Measure
from spr_gis.outputs.findings.section import Section
from spr_gis.wording import figure

_METHOD = (
    "Each point is the cheapest plan within its response time, and no plan beats it on both. The front is "
    "traced by solving for cost, forbidding every route as slow as that plan's slowest, and repeating."
)


def front_section(front: TracedFront, case: Case) -> Section:
    measure = Measure.of_case(case)
    plans = [outcome.plan for outcome in front.outcomes]
    response, cost = np.array([plan.radius for plan in plans]), np.array([plan.cost for plan in plans])
    table = pd.DataFrame(
        {
            "point": np.arange(1, len(plans) + 1),
            "max_distance": [plan.max_distance if case.has_km else np.nan for plan in plans],
            "hours": [plan.max_hours for plan in plans],
            "weighted_distance": [plan.weighted_distance if case.has_km else np.nan for plan in plans],
            "cost": cost,
            "extra_cost_percent": 100 * (cost - cost[0]) / (cost[0] or np.nan),
            "sites": [len(plan.sites) for plan in plans],
            "status": [plan.status for plan in plans],
        }
    )
    if len(plans) > 1:
        findings = [
            f"The front has {len(plans)} points. Cutting the {measure.response_name} from "
            f"{figure(response[0])} to {figure(response[-1])} {measure.response_unit} raises the cost from "
            f"{figure(cost[0])} to {figure(cost[-1])}."
        ]
    else:
        findings = (
            ["The front is one point: the cheapest plan is also the quickest."] if front.complete else []
        )
    if not front.complete:
        findings.append("The search was stopped early, so the front may have more points.")
    heading = cost_heading("Cost", case.study, measure)
    headings = {
        "point": "Point",
        **measure.headings("Longest", "max_distance", "hours"),
        "cost": heading,
        "extra_cost_percent": "Over the cheapest (%)",
        "sites": "Sites",
    }
    return Section(
        f"Time against cost in scenario {front.scenario.name}",
        tuple(findings),
        _METHOD,
        tables={"front": table},
        short_tables={"The front": short_table(table, headings, rows=40)} if len(plans) > 1 else {},
        charts={
            "front": Steps(
                "The least cost at each response time. The numbers are the points of the table.",
                response.tolist(),
                cost.tolist(),
                f"{measure.response_name.capitalize()} ({measure.response_unit})",
                heading,
            )
        },
    )
