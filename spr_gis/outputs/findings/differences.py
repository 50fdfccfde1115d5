"""How one plan differs from another, in a few words."""

from collections.abc import Iterable, Sequence

from spr_gis.analysis.variants import Variant
from spr_gis.outputs.findings.readable import Readable, percent
from spr_gis.wording import counted, series

_MOST_NAMES = 6
_MANY_TIMES = 4  # a greater rise is told by its two ends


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
    if worse["covered"]:
        span = f"from {percent(base.covered)} to {percent(other.covered)}"
        parts.append(f"the demand served {_verb(-worse['covered'])} {span}")
    if worse["sites"]:
        parts.append(f"it takes {counted(len(other.sites), 'site')} in place of {len(base.sites):,}")
    if worse["response"]:
        name = "response time" if words.measure.by_time else "longest route"
        was, now = (words.response(each.max_distance, each.max_hours) for each in (base, other))
        span = f"from {was} to {now}" if was != now else percent(worse["response"], 2)
        parts.append(f"the {name} {_verb(worse['response'])} {span}")
    if not worse["cost"]:
        return series(parts)
    is_modest = worse["cost"] < _MANY_TIMES
    by = (
        percent(worse["cost"], digits)
        if is_modest
        else f"from {words.cost(base.cost)} to {words.cost(other.cost)}"
    )
    if worse["cost"] > 0 and is_modest and any(worse[aim] < 0 for aim in base.aims):
        return f"{series(parts)}, for {by} more cost"
    return series([*parts, f"the cost {_verb(worse['cost'])} {by}"])


def _verb(change: float) -> str:
    return "rises" if change > 0 else "falls"
