"""Changes of setting that give a plan. Each is offered only after a plan has been found with it."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial as bind
from itertools import compress, takewhile
from typing import Any

import numpy as np

from spr_gis.arrays import Bools, Floats
from spr_gis.location.methods.radius import any_plan
from spr_gis.location.objectives.covering import serves_anyone
from spr_gis.location.problem import LEEWAY, Group, Origin, Problem
from spr_gis.location.problem.arcs import row_blocks
from spr_gis.location.search import Search
from spr_gis.wording import listing

NODE_LIMIT = 50  # a value at the very edge of what is possible is hard to settle, and poor advice
MOST_ALTERNATIVES = 3
MOST_PARTS = 200  # of a point's demand
# The cause may name these limits, so other remedies must not crowd theirs out.
ALWAYS_TRIED = ("growth", "release_rate", "budget", "group max_sites", "group min_sites")
ROOM_DIALS = ("max_capacity", "growth", "release_rate")

Test = Callable[[Problem], bool]
Turn = Callable[[Problem, float], Problem]
Words = Callable[[str], str]  # the advice, given the new value


@dataclass(frozen=True)
class Dial:
    """A setting that can be loosened by notches, from `tight`, which is no change, to `loose`."""

    tight: int
    loose: int
    turn: Callable[[Problem, int], Problem]
    advice: Callable[[int], str]


def remedies(problem: Problem, search: Search, *, partial: bool) -> list[str]:
    """Alternatives that each change one setting; failing that, one that changes several."""
    works = bind(has_plan, search=search, partial=partial)
    dials = _number_dials(problem) | _group_dials(problem) | _site_dials(problem)
    advice: list[str] = []
    for name, dial in dials.items():
        wanted = len(advice) < MOST_ALTERNATIVES or name in ALWAYS_TRIED
        if wanted and works(dial.turn(problem, dial.loose)):
            advice.append(dial.advice(_least_turn(problem, dial, works)))
    advice = advice or _combined(problem, [*dials.values()], works)
    if split := _split_dial(problem):
        others = [dial for name, dial in dials.items() if name not in (*ROOM_DIALS, "split")]
        advice += _combined(problem, [split, *others], works)
    return list(dict.fromkeys(advice))


def has_plan(problem: Problem, search: Search, *, partial: bool) -> bool:
    """Whether a short search finds one. With `partial`, serving anyone will do."""
    search = replace(search, node_limit=NODE_LIMIT)
    return serves_anyone(problem, search) if partial else any_plan(problem, search).plan.found


def _least_turn(problem: Problem, dial: Dial, works: Test) -> int:
    """Bisect for the notch nearest to `tight` that works, given that `loose` does."""
    bad, good = dial.tight, dial.loose
    while abs(good - bad) > 1:
        middle = (good + bad) // 2
        bad, good = (bad, middle) if works(dial.turn(problem, middle)) else (middle, good)
    return good


def _combined(problem: Problem, dials: list[Dial], works: Test) -> list[str]:
    """Loosen everything, then turn each setting back as far as it will go, the most drastic first."""

    def loosened(base: Problem, some: list[Dial]) -> Problem:
        for dial in some:
            base = dial.turn(base, dial.loose)
        return base

    if not works(loosened(problem, dials)):
        return []
    advice: list[str] = []
    for k, dial in reversed(list(enumerate(dials))):
        rest = loosened(problem, dials[:k])
        if not works(rest):
            notch = _least_turn(rest, dial, works)
            problem = dial.turn(problem, notch)
            advice.insert(0, dial.advice(notch))
    return [" and ".join(advice)] if advice else []


def _number_dial(words: Words, now: float, loosest: float, turn: Turn, digits: int = 0) -> Dial:
    """Notches are round numbers, so that the value tried is exactly the value printed."""
    outward, inward = (math.ceil, math.floor) if loosest > now else (math.floor, math.ceil)
    return Dial(
        inward(now * 10**digits),
        outward(loosest * 10**digits),
        lambda problem, notch: turn(problem, notch / 10**digits),
        lambda notch: words(f"{notch / 10**digits:.{digits}f}"),
    )


def _amount_dial(words: Words, now: float, loosest: float, turn: Turn) -> Dial:
    """Whole numbers, or three digits where the amounts are small."""
    return _number_dial(words, now, loosest, turn, max(2 - math.floor(math.log10(now or loosest)), 0))


def _number_dials(problem: Problem) -> dict[str, Dial]:
    least, sites = problem.min_capacity, len(problem.site_names)
    dials = {}

    def add_raise(name: str, loosest: float) -> None:
        if (now := getattr(problem, name)) < loosest:
            words = f"raise {name} to {{}}".format
            dials[name] = _amount_dial(words, now, loosest, lambda p, v: _with(p, name, v))

    add_raise("max_distance", _longest(problem, problem.distance))
    add_raise("max_hours", problem.in_hours(_longest(problem, problem.response)))
    if problem.site_limit < sites:
        # With exact_sites more is not always looser, so the count becomes a ceiling.
        dials["max_sites"] = _number_dial(
            ("turn off exact_sites and " * problem.exact_sites + "raise max_sites to {}").format,
            problem.site_limit,
            sites,
            lambda p, v: replace(p, max_sites=int(v), exact_sites=False),
        )
    dials |= _room_dials(problem)
    if least.any():
        dials["min_capacity"] = _amount_dial(
            bind(_column_advice, problem, "min_capacity"),
            least.max(),
            0.0,
            lambda p, v: replace(p, min_capacity=np.minimum(least, v)),
        )
    add_raise("total_capacity", problem.total_stock)
    add_raise("budget", problem.most_outlay)
    if problem.coverage.max() > 1:
        dials["coverage"] = _number_dial(
            bind(_column_advice, problem, "coverage"),
            problem.coverage.max(),
            1,
            lambda p, v: replace(p, coverage=np.minimum(p.coverage, int(v))),
        )
    return dials


def _longest(problem: Problem, matrix: Floats) -> float:
    blocks = (matrix[rows] for rows in row_blocks(problem))
    return float(max(block.max(initial=0.0, where=np.isfinite(block)) for block in blocks))


def _room_dials(problem: Problem) -> dict[str, Dial]:
    """More room at the sites: by max_capacity, by letting the built ones grow, or by a quicker release."""
    most, rate, dials = problem.max_capacity, problem.release_rate, {}
    enough, frozen = max(problem.demand.sum(), problem.min_capacity.max()), cannot_grow(problem)

    def raised(sites: Bools) -> Turn:
        return lambda p, v: replace(p, max_capacity=np.maximum(p.max_capacity, v * sites))

    def growth_advice(value: str) -> str:
        sites = frozen & (most < float(value))
        where = f" in {origin.file}" if (origin := problem.origins.get("max_capacity")) else ""
        whom = "it" if sites.sum() == 1 else "each"
        return (
            f"let {listing(compress(problem.site_names, sites))} grow: give {whom} a max_capacity of "
            f"{value}{where}"
        )

    if (now := most[~frozen].min(initial=math.inf)) < enough:
        words = bind(_column_advice, problem, "max_capacity")
        dials["max_capacity"] = _amount_dial(words, now, enough, raised(~frozen))
    if (now := most[frozen].min(initial=math.inf)) < enough:
        dials["growth"] = _amount_dial(growth_advice, now, enough, raised(frozen))
    # More days would do too, but where the demand comes from imports it grows with them.
    if rate is not None and problem.releasable.min() < enough:
        dials["release_rate"] = _amount_dial(
            bind(_column_advice, problem, "release_rate"),
            rate.min(),
            enough / problem.days,
            lambda p, v: replace(p, release_rate=np.maximum(rate, v)),
        )
    return dials


def cannot_grow(problem: Problem) -> Bools:
    """The built sites that may hold no more than they do."""
    return (problem.built > 0) & (problem.max_capacity <= problem.built) & ~problem.excluded


def _group_dials(problem: Problem) -> dict[str, Dial]:
    groups, dials = problem.group_limits, {}

    def with_each(whole: Problem, change: Callable[[Group], Group]) -> Problem:
        return replace(whole, group_limits=tuple(map(change, whole.group_limits)))

    if capped := [group for group in groups if group.site_limit < max(group.members.sum(), group.min_sites)]:
        dials["group max_sites"] = _number_dial(
            lambda v: _group_advice(
                "raise max_sites", [g for g in capped if g.site_limit < int(v)], "least", v
            ),
            min(group.site_limit for group in capped),
            max(int(group.members.sum()) for group in capped) + max(group.min_sites for group in capped),
            lambda p, v: with_each(p, lambda g: replace(g, max_sites=max(g.site_limit, int(v)))),
        )
    if most := max((group.min_sites for group in groups), default=0):
        dials["group min_sites"] = _number_dial(
            lambda v: _group_advice(
                "lower min_sites", [g for g in groups if g.min_sites > int(v)], "most", v
            ),
            most,
            0,
            lambda p, v: with_each(p, lambda g: replace(g, min_sites=min(g.min_sites, int(v)))),
        )
    return dials


def _group_advice(change: str, groups: list[Group], end: str, value: str) -> str:
    return f"{change} of {group_words(groups)} to {f'at {end} ' * (len(groups) > 1 and value != '0')}{value}"


def group_words(groups: Sequence[Group]) -> str:
    """One setting limits every group of a column, so several go by the start that their names share."""
    columns = zip(*(group.name.split() for group in groups), strict=False)
    shared = " ".join(words[0] for words in takewhile(lambda words: len(set(words)) == 1, columns))
    return f"the group limit on {shared}" if shared else "every group limit"


def _with(problem: Problem, name: str, value: Any) -> Problem:
    return replace(problem, **{name: value})


def _column_advice(problem: Problem, name: str, value: str) -> str:
    """For a limit that each place has: the setting, the rows of the file that override it, or both."""
    values, origin = getattr(problem, name), problem.origins.get(name)
    rising = name in ROOM_DIALS
    verb, end, side = ("raise", "least", "below") if rising else ("lower", "most", "above")
    if origin is None and (values != values[0]).any():
        return f"{verb} every {name} to at {end} {value}"
    setting = f"{verb} {name} to {value}"
    if origin is None:
        return setting
    changed = values < float(value) if rising else values > float(value)
    if name == "max_capacity":
        changed &= ~cannot_grow(problem)
    names = problem.demand_names if name == "coverage" else problem.site_names
    rows = f"in {origin.file} {verb} each {name} {side} {value} to {value}"
    return _where_given(
        origin, changed, lambda _: setting, lambda own: f"{rows} ({listing(compress(names, own))})"
    )


def _where_given(
    origin: Origin, changed: Bools, for_setting: Callable[[Bools], str], for_file: Callable[[Bools], str]
) -> str:
    parts = ((for_setting, changed & origin.in_setting), (for_file, changed & origin.in_file))
    return " and ".join(words(places) for words, places in parts if places.any())


def _site_dials(problem: Problem) -> dict[str, Dial]:
    dials = {}
    if problem.exact_sites:
        dials["exact_sites"] = _switch(lambda p: replace(p, exact_sites=False), "turn off exact_sites")
    built = problem.built > 0  # open unless it is excluded, whatever its status
    if problem.excluded.any():
        dials["excluded"] = _switch(
            lambda p: replace(p, excluded=np.zeros_like(built), required=p.required | built),
            _status_advice(problem, "excluded", problem.excluded, "allow the excluded sites"),
        )
    if (optional := problem.required & ~built).any():
        dials["required"] = _switch(
            lambda p: replace(p, required=p.required & built),
            _status_advice(problem, "required", optional, "make the required sites optional"),
        )
    if not problem.split and problem.coverage.max() == 1 and problem.capacitated:
        dials["split"] = _SPLIT
    return dials


def _switch(turn: Callable[[Problem], Problem], advice: str) -> Dial:
    return Dial(0, 1, lambda problem, _: turn(problem), lambda _: advice)


_SPLIT = _switch(lambda p: replace(p, split=True), "set split")


def _status_advice(problem: Problem, name: str, sites: Bools, words: str) -> str:
    names = problem.site_names
    origin = problem.origins.get(name, Origin("", np.zeros_like(sites), sites))
    return _where_given(
        origin,
        sites,
        lambda named: f"{words} ({listing(compress(names, named))})",
        lambda own: (
            f"in {origin.file} clear the status of the {name} sites ({listing(compress(names, own))})"
        ),
    )


def _split_dial(problem: Problem) -> Dial | None:
    """For the points that need more than any site holds.

    A coverage above 1 rules out `split`; the notch is then into how many equal rows each point is cut.
    """
    room = float(problem.room.max(initial=0.0, where=~problem.excluded))
    large = problem.demand > room * (1 + LEEWAY)
    if problem.split or not large.any():
        return None
    if problem.coverage.max() == 1:
        return _SPLIT
    if problem.demand.max() > room * min(len(problem.site_names), MOST_PARTS):
        return None

    def split(whole: Problem, parts: int) -> Problem:
        rows = np.where(large, parts, 1)
        shared = replace(whole, demand=whole.demand / rows, weight=whole.weight / rows)
        return shared.part(np.repeat(np.arange(len(rows)), rows), np.arange(len(whole.site_names)))

    where = f"in {origin.file} " if (origin := problem.origins.get("demand")) else ""
    names = listing(compress(problem.demand_names, large))
    return Dial(
        1,
        4 * math.ceil(problem.demand.max() / room),  # smaller parts are easier to fit
        split,
        lambda parts: f"{where}split the demand of {names} into {parts} equal rows with ids of their own",
    )
