"""Changes of setting that give a plan. Each is offered only after a plan has been found with it."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial as bind

import numpy as np

from spr_gis.location import model
from spr_gis.location.arcs import row_blocks, usable_arcs
from spr_gis.location.problem import Problem
from spr_gis.location.radius import any_plan
from spr_gis.location.search import Search
from spr_gis.location.solvers import optimise
from spr_gis.location.verification import listed

NODE_LIMIT = 50  # a value at the very edge of what is possible is hard to settle, and poor advice
MOST_ALTERNATIVES = 3

Test = Callable[[Problem], bool]


@dataclass(frozen=True)
class Dial:
    """A setting that can be loosened by notches, from `tight`, which is no change, to `loose`."""

    tight: int
    loose: int
    turn: Callable[[Problem, int], Problem]
    advice: Callable[[int], str]


def figure(value: float) -> str:
    """A number for a message: whole from 100 up, and otherwise to three digits."""
    return f"{value:.0f}" if value >= 100 else f"{value:.3g}"


def remedies(problem: Problem, search: Search, *, partial: bool) -> list[str]:
    """Alternatives that each change one setting; failing that, one that changes several."""
    works = bind(_has_plan, search=replace(search, node_limit=NODE_LIMIT), partial=partial)
    dials = [*_number_dials(problem), *_site_dials(problem)]
    advice: list[str] = []
    for dial in dials:
        if len(advice) < MOST_ALTERNATIVES and works(dial.turn(problem, dial.loose)):
            advice.append(dial.advice(_least_turn(problem, dial, works)))
    return advice or _combined(problem, dials, works)


def _has_plan(problem: Problem, search: Search, partial: bool) -> bool:
    if not partial:
        return any_plan(problem, search).plan.found
    block = model.build_model(problem, usable_arcs(problem), partial=True)
    model.minimise(block, 0)
    return optimise(block, search).found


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


def _number_dial(
    words: str, now: float, loosest: float, turn: Callable[[Problem, float], Problem], digits: int = 0
) -> Dial:
    """Notches are round numbers, so that the value tried is exactly the value printed."""
    outward, inward = (math.ceil, math.floor) if loosest > now else (math.floor, math.ceil)
    return Dial(
        inward(now * 10**digits),
        outward(loosest * 10**digits),
        lambda problem, notch: turn(problem, notch / 10**digits),
        lambda notch: f"{words} {notch / 10**digits:.{digits}f}",
    )


def _amount_dial(words: str, now: float, loosest: float, turn: Callable[[Problem, float], Problem]) -> Dial:
    """Whole numbers, or three digits where the amounts are small."""
    return _number_dial(words, now, loosest, turn, max(2 - math.floor(math.log10(now or loosest)), 0))


def _number_dials(problem: Problem) -> Iterator[Dial]:
    blocks = (problem.distance[rows] for rows in row_blocks(problem))
    longest = max(block.max(initial=0.0, where=np.isfinite(block)) for block in blocks)
    least, most, sites = problem.min_capacity, problem.max_capacity, len(problem.site_names)
    if problem.max_distance < longest:
        yield _amount_dial(
            "raise max_distance to", problem.max_distance, longest, lambda p, v: replace(p, max_distance=v)
        )
    if problem.site_limit < sites:
        # With exact_sites more is not always looser, so the count becomes a ceiling.
        words = "turn off exact_sites and raise max_sites to" if problem.exact_sites else "raise max_sites to"
        yield _number_dial(
            words, problem.site_limit, sites, lambda p, v: replace(p, max_sites=int(v), exact_sites=False)
        )
    if most.min() < (enough := max(problem.demand.sum(), least.max())):
        yield _amount_dial(
            "raise max_capacity to" if (most == most[0]).all() else "raise every max_capacity to at least",
            most.min(),
            enough,
            lambda p, v: replace(p, max_capacity=np.maximum(most, v)),
        )
    if least.any():
        yield _amount_dial(
            "lower min_capacity to" if (least == least[0]).all() else "lower every min_capacity to at most",
            least.max(),
            0.0,
            lambda p, v: replace(p, min_capacity=np.minimum(least, v)),
        )
    if problem.total_capacity < problem.total_stock:
        yield _amount_dial(
            "raise total_capacity to",
            problem.total_capacity,
            problem.total_stock,
            lambda p, v: replace(p, total_capacity=v),
        )
    if problem.budget < problem.fixed_cost.sum():
        yield _amount_dial(
            "raise budget to", problem.budget, problem.fixed_cost.sum(), lambda p, v: replace(p, budget=v)
        )
    if problem.coverage.max() > 1:
        yield _number_dial(
            "lower coverage to",
            problem.coverage.max(),
            1,
            lambda p, v: replace(p, coverage=np.minimum(problem.coverage, int(v))),
        )


def _site_dials(problem: Problem) -> Iterator[Dial]:
    nowhere = np.zeros_like(problem.required)
    if problem.exact_sites:
        yield Dial(0, 1, lambda p, _: replace(p, exact_sites=False), lambda _: "turn off exact_sites")
    if problem.excluded.any():
        allow = f"allow the excluded sites ({listed(problem.site_names, problem.excluded)})"
        yield Dial(0, 1, lambda p, _: replace(p, excluded=nowhere), lambda _: allow)
    if problem.required.any():
        release = f"make the required sites optional ({listed(problem.site_names, problem.required)})"
        yield Dial(0, 1, lambda p, _: replace(p, required=nowhere), lambda _: release)
