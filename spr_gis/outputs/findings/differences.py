"""How one plan differs from another, in a few words."""

from collections.abc import Iterable, Sequence

from spr_gis.analysis.variants import Variant
from spr_gis.outputs.findings.readable import Readable, percent
from spr_gis.wording import counted, series

_MOST_NAMES = 6


def swaps(
    before: Iterable[int], after: Iterable[int], names: Sequence[str], *, besides: int | None = None
) -> str:
    """``A and B open, and C closes``; empty for the same sites."""
    old, new = set(before) - {besides}, set(after) - {besides}
    parts = []
    for verb, some in (("open", new - old), ("close", old - new)):
        named = [name for site, name in enumerate(names) if site in some]
        if named:
            who = series(named) if len(named) <= _MOST_NAMES else counted(len(named), "site")
            parts.append(f"{who} {verb}{'s' * (len(named) == 1)}")
    return ", and ".join(parts)


def effects(base: Variant, other: Variant, words: Readable, *, digits: int = 3) -> str:
    """``the cost rises 5.18%, and ...``; empty for the same figures."""
    worse, parts = other.worsening(base), []
    if worse["covered"] and base.covered:
        change = other.covered / base.covered - 1
        parts.append(f"the demand served {_verb(change)} {percent(change, digits)}")
    if worse["response"]:
        name = "response time" if words.measure.by_time else "longest route"
        was, now = (words.response(each.max_distance, each.max_hours) for each in (base, other))
        span = f"from {was} to {now}" if was != now else percent(worse["response"], 2)
        parts.append(f"the {name} {_verb(worse['response'])} {span}")
    if worse["cost"]:
        by = percent(worse["cost"], digits) if base.cost else f"from nothing to {words.cost(other.cost)}"
        parts.append(f"the cost {_verb(worse['cost'])} {by}")
    return series(parts)


def _verb(change: float) -> str:
    return "rises" if change > 0 else "falls"
