"""Refuse a problem or a request that has no meaning, before any solving."""

import math

import numpy as np

from spr_gis.errors import InputError
from spr_gis.location.arcs import row_blocks
from spr_gis.location.problem import Problem
from spr_gis.location.verification import listed

OBJECTIVES = ("goal", "median", "center", "cover", "max-cover")
_POINT_FIELDS = ("demand", "weight", "coverage")
_SITE_FIELDS = ("min_capacity", "max_capacity", "fixed_cost", "required", "excluded")


def check_problem(problem: Problem) -> None:
    shape = len(problem.demand_names), len(problem.site_names)
    if 0 in shape:
        raise InputError("A problem needs at least one demand point and one candidate site.")
    if problem.distance.shape != shape:
        raise InputError(f"distance needs a row for each point and a column for each site: {shape}.")
    if not all((problem.distance[rows] >= 0).all() for rows in row_blocks(problem)):
        raise InputError("Distances must be 0 or more; use infinity where there is no route.")
    for fields, names in ((_POINT_FIELDS, problem.demand_names), (_SITE_FIELDS, problem.site_names)):
        for field in fields:
            _check_column(problem, field, names)
    if (both := problem.required & problem.excluded).any():
        raise InputError(f"Both required and excluded: {listed(problem.site_names, both)}. Choose one.")
    if problem.site_limit < 1 or (problem.exact_sites and problem.max_sites is None):
        raise InputError("Set max_sites to 1 or more; exact_sites needs it.")
    for limit in ("max_distance", "total_capacity", "budget"):
        if not getattr(problem, limit) >= 0:
            raise InputError(f"{limit} must be 0 or more.")


def check_objective(problem: Problem, objective: str, weights: tuple[float, float]) -> None:
    if objective not in OBJECTIVES:
        raise InputError(f"There is no objective {objective!r}. Choose from {', '.join(OBJECTIVES)}.")
    if objective in ("cover", "max-cover") and problem.max_distance == math.inf:
        raise InputError(f"The objective {objective} needs a range to cover: set max_distance.")
    if len(weights) != 2 or not (min(weights) >= 0 and 0 < sum(weights) < math.inf):
        raise InputError("Give two weights, for time and for cost: 0 or more, and not both 0.")


def check_time_limit(time_limit: float | None) -> None:
    if time_limit is not None and not time_limit > 0:
        raise InputError("time_limit must be more than 0 seconds; leave it out for no limit.")


def _check_column(problem: Problem, field: str, names: tuple[str, ...]) -> None:
    values = getattr(problem, field)
    if values.shape != (len(names),):
        raise InputError(f"{field} needs {len(names)} values, one for each place.")
    least = 1 if field == "coverage" else 0
    wrong = ~(values >= least) | (np.isinf(values) & (field != "max_capacity"))
    if wrong.any():
        raise InputError(f"{field} must be a number, {least} or more. Correct {listed(names, wrong)}.")
