"""The location problem, as arrays: m demand points by n candidate sites."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from spr_gis.arrays import Bools, Floats, Ints


@dataclass(frozen=True, eq=False)
class Origin:
    """Where the user gave a limit that differs from place to place, and so where it can be changed."""

    file: str
    in_file: Bools  # the places whose own row gives it
    in_setting: Bools  # the places for which the scenario does


@dataclass(frozen=True, eq=False)
class Group:
    """A limit on how many of some sites open."""

    name: str  # such as "province Hebei"
    members: Bools
    min_sites: int = 0
    max_sites: int | None = None


@dataclass(frozen=True, eq=False)
class Problem:
    """Everything that limits a plan. Infinity stands for no route, or no limit."""

    distance: Floats  # d_ij: km of the cheapest route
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
    budget: float = math.inf  # on the fixed costs and the storage costs
    origins: Mapping[str, Origin] = field(default_factory=dict)  # by the name of a field; only for advice
    hours: Floats | None = None  # of the quickest route; None: distance / speed_kmh
    unit_cost: Floats | None = None  # of hauling one unit by the cheapest route; None: distance
    speed_kmh: float = 1.0
    has_km: bool = True  # False: `distance` holds hours
    max_hours: float = math.inf
    releases: float = 1.0  # how many times the stock is hauled
    split: bool = False  # a point may draw on several sites, in any shares
    built_capacity: Floats | None = None
    storage_cost: Floats | None = None  # for each unit beyond built_capacity
    release_rate: Floats | None = None  # units a day
    days: float = 90.0  # within which a site's stock must be able to leave
    group_limits: tuple[Group, ...] = ()

    @property
    def response(self) -> Floats:
        """The matrix in which V1 is searched. At one speed, km rank the pairs as hours do."""
        return self.distance if self.hours is None else self.hours

    @property
    def tariff(self) -> Floats:
        """What it costs to haul one unit once."""
        return self.distance if self.unit_cost is None else self.unit_cost

    def in_hours(self, radius: float) -> float:
        """A value of `response`, in hours."""
        return radius / self.speed_kmh if self.hours is None else radius

    @property
    def built(self) -> Floats:
        return np.zeros(len(self.site_names)) if self.built_capacity is None else self.built_capacity

    @property
    def storage_price(self) -> Floats:
        return np.zeros(len(self.site_names)) if self.storage_cost is None else self.storage_cost

    def storage_costs(self, stock: Floats) -> Floats:
        """What each site pays to hold this stock."""
        return self.storage_price * np.maximum(stock - self.built, 0.0)

    @property
    def total_stock(self) -> float:
        """What the sites hold between them once every point is served."""
        return float((self.demand * self.coverage).sum())

    @property
    def site_limit(self) -> int:
        """P, or the number of sites when there is no limit."""
        return len(self.site_names) if self.max_sites is None else self.max_sites

    @property
    def capacitated(self) -> bool:
        """Whether (7) could keep a point from its nearest open site."""
        return bool(
            (self.max_capacity < self.demand.sum()).any() or (self.min_capacity > self.demand.min()).any()
        )

    def part(self, points: Ints, sites: Ints) -> "Problem":
        """The same limits on some of the points and sites."""
        return replace(
            self,
            distance=self.distance[np.ix_(points, sites)],
            demand=self.demand[points],
            weight=self.weight[points],
            coverage=self.coverage[points],
            min_capacity=self.min_capacity[sites],
            max_capacity=self.max_capacity[sites],
            fixed_cost=self.fixed_cost[sites],
            required=self.required[sites],
            excluded=self.excluded[sites],
            demand_names=tuple(self.demand_names[i] for i in points),
            site_names=tuple(self.site_names[j] for j in sites),
            origins={},
        )
