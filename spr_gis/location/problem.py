"""The location problem, as arrays: m demand points by n candidate sites."""

import math
from dataclasses import dataclass

from spr_gis.arrays import Bools, Floats, Ints


@dataclass(frozen=True, eq=False)
class Problem:
    """Everything that limits a plan. Infinity stands for no route, or no limit."""

    distance: Floats  # d_ij, km
    demand: Floats  # w_i in (7): the stock that a point needs
    weight: Floats  # w_i in (2): what a km to the point costs
    coverage: Ints  # g_i
    min_capacity: Floats
    max_capacity: Floats
    fixed_cost: Floats
    required: Bools
    excluded: Bools
    demand_names: tuple[str, ...]
    site_names: tuple[str, ...]
    max_sites: int | None = None  # P
    exact_sites: bool = False  # "=" in (6), where the default is "<="
    max_distance: float = math.inf  # lambda
    total_capacity: float = math.inf  # C
    budget: float = math.inf  # on the sum of the open sites' fixed costs
