"""What each site is worth: a table, a layer, and a reason in words."""

import math
from collections import Counter
from collections.abc import Iterator
from itertools import compress

import numpy as np
import pandas as pd
from geopandas import GeoDataFrame

from spr_gis.analysis.case import Case
from spr_gis.analysis.explanation import Explanation, SiteValue, reversal
from spr_gis.analysis.variants import Variant
from spr_gis.inputs.layers import WGS84
from spr_gis.location.problem.arcs import demand_in_reach, short_of_sites, viable_sites
from spr_gis.outputs.findings.differences import effects, swaps
from spr_gis.outputs.findings.figures import stock_heading
from spr_gis.outputs.findings.measure import Measure
from spr_gis.outputs.findings.readable import Readable, percent
from spr_gis.outputs.findings.themes import GREEN, GREY, INK, PINK, RED, Symbol, Theme
from spr_gis.wording import series

_MOST_ROWS = 40
# Rings round the plan's own site symbols.
_RINGS = {
    "essential": Symbol("Essential", RED, 40, dashed=True),
    "interchangeable": Symbol("Interchangeable", INK, 26, dashed=True),
    "burden": Symbol("Better left out", PINK, 34, dashed=True),
    "preferable": Symbol("Better taken in", GREEN, 34, dashed=True),
    "undecided": Symbol("Undecided", GREY, 26, dashed=True),
    "": Symbol("Any other: no ring", GREY, 0, dashed=True),
}


def site_value_layer(explanation: Explanation, case: Case, words: Readable) -> GeoDataFrame:
    """In the order of the sites' file."""
    base, ids = explanation.base, case.sites["id"].to_numpy()
    rows = [
        {
            "id": ids[value.site],
            "selected": value.selected,
            "status": (other := value.reversed).status,
            "cost": other.cost,
            "max_distance": other.max_distance,
            "opens": "; ".join(ids[np.setdiff1d(other.sites, base.sites).astype(int)]),
            "closes": "; ".join(
                ids[np.setdiff1d(base.sites if other.found else [], other.sites).astype(int)]
            ),
            "name": case.sites["name"].iat[value.site],
            "class": value.rank,
            **figures_beside(base, other),
            "reason": reason(explanation, value, words),
        }
        for value in explanation.sites
    ]
    places = case.sites.geometry.array[[value.site for value in explanation.sites]]
    return GeoDataFrame(pd.DataFrame(rows), geometry=places, crs=WGS84)


def figures_beside(base: Variant, other: Variant) -> dict[str, float]:
    worse = other.worsening(base) if other.found and base.found else {}
    changes = {f"{name}_change_percent": 100 * worse.get(name, math.nan) for name in ("cost", "response")}
    finite = {name: change if math.isfinite(change) else math.nan for name, change in changes.items()}
    return {"hours": other.max_hours, **finite, "gap": other.gap}


def site_value_theme(layer: GeoDataFrame, scenario: str) -> Theme:
    labels = [_RINGS.get(rank, _RINGS[""]).label for rank in layer["class"]]
    frame = layer.assign(scenario=scenario, symbol=labels)
    symbols = tuple(symbol for symbol in _RINGS.values() if symbol.label in labels)
    return Theme(
        "site_values",
        "Site values",
        frame,
        "point",
        "symbol",
        symbols,
        tooltip=("name", "reason"),
        by_scenario=True,
    )


def reason(explanation: Explanation, value: SiteValue, words: Readable) -> str:
    problem, site = explanation.outcome.problem, value.site
    fixed = ""
    if problem.required[site]:
        fixed = " It exists already." if problem.built[site] else " The study requires it."
    elif problem.excluded[site]:
        fixed = " The study rules it out."
    return (
        f"{value.rank.capitalize().replace('Burden', 'A burden')}.{fixed} "
        f"{_if_reversed(explanation, value, words)}"
    )


def _if_reversed(explanation: Explanation, value: SiteValue, words: Readable) -> str:
    base, other, side = explanation.base, value.reversed, "without" if value.selected else "with"
    if other.status == "unknown":
        return f"No plan {side} it was found in time, though one may exist."
    if not other.found:
        cause = _why_no_plan(explanation, value, words)
        return f"No plan {side} it keeps the limits{f': {cause}' if cause else ''}."
    moves = swaps(base.sites, other.sites, explanation.outcome.problem.site_names, besides=value.site)
    change = effects(base, other, words) or "the figures stay as they are"
    sentences = [f"{side.capitalize()} it, {change}{f'; {moves}' if moves else ''}."]
    if value.site in other.empty:
        sentences.append(
            "It would stand empty" + ", as only a required site may" * (other.loss(base) < 0) + "."
        )
    if other.status == "feasible":
        sentences.append(f"That plan is only proved within {percent(other.gap, 2)} of the best {side} it.")
    return " ".join(sentences)


def _why_no_plan(explanation: Explanation, value: SiteValue, words: Readable) -> str:
    """Where one plain fact shows it."""
    site = value.site
    problem = reversal(explanation.outcome.problem, site, selected=value.selected).applied(
        explanation.outcome.problem
    )
    if problem.required.sum() > problem.site_limit:
        return "the sites that must open leave no room for another"
    if not value.selected and not viable_sites(problem)[site]:
        most = min(demand_in_reach(problem)[site], problem.room[site])
        return (
            f"it could hold only {words.stock(most)}, and its minimum is "
            f"{words.stock(problem.min_capacity[site])}"
        )
    names = list(compress(problem.demand_names, short_of_sites(problem)))
    how_many = "too few sites" if problem.coverage.max() > 1 else "no site"
    return (
        f"{series(names, most=3)} would have {how_many} in range that could hold the stock" if names else ""
    )


def site_tables(
    explanation: Explanation, layer: pd.DataFrame, words: Readable
) -> Iterator[tuple[str, pd.DataFrame]]:
    base, measure, names = explanation.base, words.measure, explanation.outcome.problem.site_names
    plan, stock = explanation.outcome.plan, stock_heading("Stock", words.about)
    stored = dict(zip(plan.sites.tolist(), plan.stored.tolist(), strict=True))
    order = Counter({"essential": 3, "firm": 2, "undecided": 1})
    rows = [
        {
            "Site": names[value.site],
            stock: stored.get(value.site),
            "Class": value.rank,
            **_short_figures(base, value.reversed, change, measure),
            "Other changes": swaps(base.sites, value.reversed.sites, names, besides=value.site)
            if value.reversed.found
            else "no plan",
        }
        for value, change in zip(explanation.sites, layer["cost_change_percent"], strict=True)
    ]
    losses = [v.reversed.loss(base) if v.reversed.found else math.nan for v in explanation.sites]
    table = pd.DataFrame(rows).assign(order=layer["class"].map(order), loss=losses)
    kept = table[layer["selected"]].sort_values(["order", "loss"], ascending=False)
    others = table[~layer["selected"] & layer["cost"].notna()].sort_values("loss").drop(columns=stock)
    for caption, part, most in (
        ("Without each chosen site", kept, _MOST_ROWS),
        ("With each of the next best", others, 10),
    ):
        if len(part):
            cut = f" ({most} of {len(part):,})" if len(part) > most else ""
            yield caption + cut, part.drop(columns=["order", "loss"]).head(most)


def _short_figures(base: Variant, other: Variant, change: float, measure: Measure) -> dict[str, object]:
    served = {"Demand served (%)": round(100 * other.covered, 1)} if "covered" in base.aims else {}
    count = {"Sites": len(other.sites) or math.nan} if "sites" in base.aims else {}
    longest = measure.response(other.max_distance, other.max_hours)
    return {
        **served,
        **count,
        "Cost change (%)": round(change, 2),
        f"Longest ({measure.response_unit})": longest,
    }
