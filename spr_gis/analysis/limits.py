"""A problem's limits, each with the change that lifts it and the one that eases it a step."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from spr_gis.arrays import Floats, Ints
from spr_gis.location import Problem
from spr_gis.location.diagnosis.remedies import cannot_grow

STEP = 0.1

Change = Mapping[str, Any]  # new values for fields of the problem


@dataclass(frozen=True, eq=False)
class Limit:
    setting: str
    value: float | None  # None where it is no number, or differs from place to place
    lifted: Change
    eased: Change | None = None  # by one site, or by `STEP`

    @property
    def counts_sites(self) -> bool:
        return self.setting in ("max_sites", "exact_sites")


def limits_of(problem: Problem) -> list[Limit]:
    """Those that could matter."""
    return [*_on_the_choice(problem), *limits_on_service(problem)]


def limits_on_service(problem: Problem) -> Iterator[Limit]:
    """Those that still matter once the sites are chosen."""
    for setting in ("max_distance", "max_hours", "budget", "total_capacity"):
        if (value := getattr(problem, setting)) < math.inf:
            step = {setting: value * (1 + STEP)} if value else None
            yield Limit(setting, value, {setting: _no_limit(problem, setting)}, step)
    allowed, least, most = ~problem.excluded, problem.min_capacity, problem.max_capacity
    if least[allowed].any():
        value = _one_value(least[allowed & ((problem.built == 0) | (least > 0))])
        yield Limit("min_capacity", value, {"min_capacity": 0 * least}, {"min_capacity": least * (1 - STEP)})
    frozen, is_small = cannot_grow(problem), allowed & (most < problem.demand.sum())
    for setting, sites in (("max_capacity", is_small & ~frozen), ("built_capacity", is_small & frozen)):
        if sites.any():
            lifted, eased = (
                {"max_capacity": np.where(sites, to, most)} for to in (np.inf, most * (1 + STEP))
            )
            yield Limit(
                setting,
                _one_value(most[allowed & ~frozen]) if setting == "max_capacity" else None,
                lifted,
                eased,
            )
    if (rate := problem.release_rate) is not None and (problem.releasable < problem.demand.sum())[
        allowed
    ].any():
        yield Limit("release_rate", None, {"release_rate": None}, {"release_rate": rate * (1 + STEP)})
    if problem.coverage.max() > 1:
        yield Limit("coverage", _one_value(problem.coverage), {"coverage": np.ones_like(problem.coverage)})
    elif problem.capacitated and not problem.split:
        yield Limit("split", None, {"split": True})


def _no_limit(problem: Problem, setting: str) -> float:
    """A range stays finite, since the objectives that cover need one."""
    if setting not in ("max_distance", "max_hours"):
        return math.inf
    table = problem.distance if setting == "max_distance" else problem.response
    farthest = float(table.max(where=np.isfinite(table), initial=0.0))
    return farthest if setting == "max_distance" else problem.in_hours(farthest)


def _on_the_choice(problem: Problem) -> Iterator[Limit]:
    if problem.site_limit < (~problem.excluded).sum() or problem.exact_sites:
        lifted = {"max_sites": None, "exact_sites": False}
        yield Limit(
            "exact_sites" if problem.exact_sites else "max_sites",
            problem.site_limit,
            lifted,
            {"max_sites": problem.site_limit + 1},
        )
    if problem.group_limits:
        yield Limit("group_limits", None, {"group_limits": ()})
    if (problem.required & (problem.built == 0)).any():
        yield Limit("required", None, {"required": problem.required & (problem.built > 0)})
    if problem.excluded.any():
        yield Limit("excluded", None, {"excluded": np.zeros_like(problem.excluded)})


def _one_value(values: Floats | Ints) -> float | None:
    return float(values[0]) if (values == values[0]).all() else None
