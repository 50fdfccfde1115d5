"""What each limit costs, in sentences and as a table."""

import math
from collections.abc import Iterator

import pandas as pd

from spr_gis.analysis.explanation import Explanation, LimitPrice
from spr_gis.analysis.limits import STEP
from spr_gis.analysis.variants import Variant
from spr_gis.outputs.findings.differences import effects
from spr_gis.outputs.findings.limits import limit_name
from spr_gis.outputs.findings.readable import Readable
from spr_gis.outputs.findings.site_values import figures_beside
from spr_gis.wording import counted, series

_LIMIT_COLUMNS = ["limit", "value", "change", "binds", "status", "sites", "cost", "max_distance", "hours"]
_LIMIT_COLUMNS += ["cost_change_percent", "response_change_percent", "gap"]


def gain(base: Variant, price: LimitPrice) -> float:
    plan = price.eased if price.limit.counts_sites and price.eased and price.eased.found else price.lifted
    return -plan.loss(base)


def _step(price: LimitPrice) -> str:
    if price.limit.counts_sites:
        return "one more site"
    return f"{STEP:.0%} {'less' if price.limit.setting == 'min_capacity' else 'more'}"


def price_sentences(base: Variant, price: LimitPrice, words: Readable) -> list[str]:
    """The more telling sentence first."""
    lifted, eased, name = price.lifted, price.eased, limit_name(price.limit, words)
    count = f", with {counted(len(lifted.sites), 'site')}" if len(lifted.sites) != len(base.sites) else ""
    change = effects(base, lifted, words, digits=2) + count * ("sites" not in base.aims)
    if eased is None or not eased.found or not any(eased.worsening(lifted).values()):
        return [f"Without {name}, {change}."]
    step = effects(base, eased, words, digits=2) or "nothing changes"
    if price.limit.counts_sites:
        return [f"With one site more than {name}, {step}.", f"With any number, {change}."]
    return [f"Without {name}, {change}.", f"With {_step(price)}, {step}."]


def slack_sentences(explanation: Explanation, words: Readable) -> Iterator[str]:
    openings = {
        False: "Lifting one of these alone would not better the plan",
        None: "The search stopped before it could price",
    }
    for binds, opening in openings.items():
        if names := [limit_name(price.limit, words) for price in explanation.limits if price.binds is binds]:
            yield f"{opening}: {series(names, most=len(names))}."


def limit_table(explanation: Explanation) -> pd.DataFrame:
    rows = [
        {
            "limit": price.limit.setting,
            "value": math.nan if price.limit.value is None else price.limit.value,
            "change": change,
            "binds": {True: "yes", False: "no", None: "undecided"}[price.binds],
            "status": other.status,
            "sites": len(other.sites),
            "cost": other.cost,
            "max_distance": other.max_distance,
            **figures_beside(explanation.base, other),
        }
        for price in explanation.limits
        for change, other in (("lifted", price.lifted), (_step(price), price.eased))
        if other
    ]
    return pd.DataFrame(rows, columns=_LIMIT_COLUMNS)
