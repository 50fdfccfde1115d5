"""Odd assignments with their causes, in sentences and as a table."""

import pandas as pd

from spr_gis.analysis.case import Case
from spr_gis.analysis.explanation import Explanation
from spr_gis.analysis.oddities import Oddity
from spr_gis.outputs.findings.figures import amount
from spr_gis.outputs.findings.readable import Readable
from spr_gis.wording import figure

_ODDITY_COLUMNS = ["demand_id", "site_id", "cheaper_site_id", "amount", "extra_cost", "cause", "reason"]


def oddity_sentence(explanation: Explanation, odd: Oddity, words: Readable) -> str:
    problem, about = explanation.outcome.problem, words.about
    site, cheaper = problem.site_names[odd.site], problem.site_names[odd.cheaper]

    def way(to: int) -> str:
        km = problem.distance[odd.point, to]
        return words.km(km) if words.measure.has_km else f"{figure(km, 2)} hours"

    least, room = problem.min_capacity[odd.site], problem.room[odd.cheaper]
    stock = (
        figure(odd.stock, 3)
        if figure(odd.stock, 3) not in map(figure, (least, room))
        else figure(odd.stock, 9)
    )
    why = {
        "range": f"{cheaper} is out of range",
        "full": f"{cheaper} is full"
        if problem.split
        else f"{cheaper} would then hold {stock}, and may hold only {amount(room, about)}",
        "minimum": f"that lifts {site} from {stock} to its minimum stock of {amount(least, about)}",
        "in use": f"{site} makes up the number of sites, and has to serve someone",
        "response": f"{cheaper} is slower than the plan's response time",
        "storage": f"more room at {cheaper} has to be paid for",
        "unproved": "the search stopped before it could mend that",
    }[odd.cause]
    return (
        f"{problem.demand_names[odd.point]} is supplied from {site} ({way(odd.site)}), though hauling from "
        f"{cheaper} ({way(odd.cheaper)}) is cheaper, because {why}."
    )


def oddity_table(explanation: Explanation, case: Case, words: Readable) -> pd.DataFrame:
    points, sites = case.demand["id"].tolist(), case.sites["id"].tolist()
    rows = [
        (
            points[o.point],
            sites[o.site],
            sites[o.cheaper],
            o.amount,
            o.extra_cost,
            o.cause,
            oddity_sentence(explanation, o, words),
        )
        for o in explanation.oddities
    ]
    return pd.DataFrame(rows, columns=_ODDITY_COLUMNS)
