"""Refuse a problem or a request that has no meaning, before any solving."""

import math
from itertools import compress

import numpy as np

from spr_gis.errors import InputError
from spr_gis.location.problem import Problem
from spr_gis.location.problem.arcs import row_blocks
from spr_gis.wording import listing

OBJECTIVES = ("goal", "median", "center", "cover", "max-cover")
_POINT_FIELDS = ("demand", "weight", "coverage")
_SITE_FIELDS = (
    "min_capacity",
    "max_capacity",
    "fixed_cost",
    "required",
    "excluded",
    "built_capacity",
    "storage_cost",
    "release_rate",
)
_MAY_BE_INFINITE = ("max_capacity", "release_rate")


def check_problem(problem: Problem) -> None:
    shape = len(problem.demand_names), len(problem.site_names)
    if 0 in shape:
        raise InputError("A problem needs at least one demand point and one candidate site.")
    _check_matrices(problem, shape)
    for fields, names in ((_POINT_FIELDS, problem.demand_names), (_SITE_FIELDS, problem.site_names)):
        for field in fields:
            _check_column(problem, field, names)
    if (both := problem.required & problem.excluded).any():
        raise InputError(
            f"Both required and excluded: {listing(compress(problem.site_names, both))}. Choose one."
        )
    if problem.site_limit < 1 or (problem.exact_sites and problem.max_sites is None):
        raise InputError("Set max_sites to 1 or more; exact_sites needs it.")
    _check_settings(problem)
    _check_groups(problem)


def _check_settings(problem: Problem) -> None:
    for limit in ("max_distance", "max_hours", "total_capacity", "budget"):
        if not getattr(problem, limit) >= 0:
            raise InputError(f"{limit} must be 0 or more.")
    if not 0 <= problem.releases < math.inf:
        raise InputError("releases must be a number, 0 or more.")
    for setting in ("speed_kmh", "days"):
        if not 0 < getattr(problem, setting) < math.inf:
            raise InputError(f"{setting} must be a number above 0.")
    if problem.split and (several := problem.coverage > 1).any():
        raise InputError(
            f"split cannot go with a coverage above 1 ({listing(compress(problem.demand_names, several))}). "
            "Turn off split, or set coverage to 1."
        )


def _check_groups(problem: Problem) -> None:
    for group in problem.group_limits:
        if group.members.shape != problem.required.shape or group.members.dtype != bool:
            raise InputError(f"The group limit on {group.name} needs a true or false for each site.")
        if min(group.min_sites, group.site_limit) < 0:
            raise InputError(f"The group limit on {group.name} must count 0 sites or more.")


def check_objective(problem: Problem, objective: str, weights: tuple[float, float]) -> None:
    if objective not in OBJECTIVES:
        raise InputError(f"There is no objective {objective!r}. Choose from {', '.join(OBJECTIVES)}.")
    if objective in ("cover", "max-cover") and min(problem.max_distance, problem.max_hours) == math.inf:
        limits = "max_distance or max_hours" if problem.has_km else "max_hours"
        raise InputError(f"The objective {objective} needs a range to cover: set {limits}.")
    if len(weights) != 2 or not (min(weights) >= 0 and 0 < sum(weights) < math.inf):
        raise InputError("Give two weights, for time and for cost: 0 or more, and not both 0.")


def check_time_limit(time_limit: float | None) -> None:
    if time_limit is not None and not time_limit > 0:
        raise InputError("time_limit must be more than 0 seconds; leave it out for no limit.")


def check_gap(gap: float) -> None:
    if not 0 <= gap < 1:
        raise InputError("gap must be 0 or more, and below 1: give 0.01 for 1%.")


def _check_matrices(problem: Problem, shape: tuple[int, int]) -> None:
    for field, words in (("distance", "Distances"), ("hours", "Hours"), ("unit_cost", "Unit costs")):
        if (matrix := getattr(problem, field)) is None:
            continue
        if matrix.shape != shape:
            raise InputError(f"{field} needs a row for each point and a column for each site: {shape}.")
        for rows in row_blocks(problem):
            if not (matrix[rows] >= 0).all():
                raise InputError(f"{words} must be 0 or more; use infinity where there is no route.")
            if field != "distance" and (np.isinf(matrix[rows]) != np.isinf(problem.distance[rows])).any():
                raise InputError(f"{words} must be infinite for just the pairs that have no route.")


def _check_column(problem: Problem, field: str, names: tuple[str, ...]) -> None:
    if (values := getattr(problem, field)) is None:
        return
    if values.shape != (len(names),):
        raise InputError(f"{field} needs {len(names)} values, one for each place.")
    least = 1 if field == "coverage" else 0
    wrong = ~(values >= least) | (np.isinf(values) & (field not in _MAY_BE_INFINITE))
    if wrong.any():
        raise InputError(
            f"{field} must be a number, {least} or more. Correct {listing(compress(names, wrong))}."
        )
