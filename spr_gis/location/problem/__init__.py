"""The location problem, as arrays: m demand points by n candidate sites."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TypeVar

import numpy as np

from spr_gis.arrays import Bools, Floats, Ints

LEEWAY = 1e-9  # a stock or a budget may pass its limit by this share, as long sums are rounded

_Radius = TypeVar("_Radius", float, Floats)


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

    @property
    def site_limit(self) -> int:
        return len(self.members) if self.max_sites is None else self.max_sites


@dataclass(frozen=True, eq=False)
class Problem:
    """Everything that limits a plan. Infinity stands for no route, or no limit."""

    distance: Floats  # d_ij: km of the cheapest route
    demand: Floats  # w_i in (7): the stock that a point needs
    weight: Floats  # w_i in (2): the units that are hauled to the point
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

    def in_hours(self, radius: _Radius) -> _Radius:
        """A value of `response`, in hours."""
        return radius / self.speed_kmh if self.hours is None else radius

    @cached_property
    def radius_limit(self) -> float:
        """The largest `response` that is in range."""
        if self.hours is not None:
            return self.max_hours
        km = self.max_hours * self.speed_kmh
        if 0 < km < math.inf:  # the product is rounded, and the hours that a plan states are what counts
            while self.in_hours(longer := math.nextafter(km, math.inf)) <= self.max_hours:
                km = longer
            while self.in_hours(km) > self.max_hours:
                km = math.nextafter(km, 0.0)
        return min(km, self.max_distance)

    def within(self, radius: float) -> "Problem":
        """With no pair whose `response` is above `radius`."""
        if self.hours is None:
            return replace(self, max_distance=min(radius, self.max_distance))
        return replace(self, max_hours=min(radius, self.max_hours))

    @cached_property
    def haul_weight(self) -> Floats:
        """What a point's haulage costs, at a tariff of 1."""
        return self.releases * self.weight

    @cached_property
    def releasable(self) -> Floats:
        """The stock that can leave each site within `days`."""
        if self.release_rate is None:
            return np.full(len(self.site_names), math.inf)
        return self.release_rate * self.days

    @cached_property
    def room(self) -> Floats:
        """The most that each site may hold."""
        return np.minimum(self.max_capacity, self.releasable)

    @cached_property
    def built(self) -> Floats:
        return np.zeros(len(self.site_names)) if self.built_capacity is None else self.built_capacity

    @cached_property
    def storage_price(self) -> Floats:
        return np.zeros(len(self.site_names)) if self.storage_cost is None else self.storage_cost

    @cached_property
    def flat_price(self) -> Floats | None:
        """The storage price of the sites that pay it on all their stock, which makes it a cost of arcs."""
        price = np.where(self.built > 0, 0.0, self.storage_price)
        return price if price.any() else None

    @cached_property
    def growing(self) -> Bools:
        """The built sites that could pay for more room."""
        most = np.minimum(self.room, self.demand.sum())
        return np.asarray((self.built > 0) & (most > self.built) & (self.storage_price > 0))

    def storage_costs(self, stock: Floats) -> Floats:
        """What each site pays to hold this stock."""
        return self.storage_price * np.where(stock > self.built * (1 + LEEWAY), stock - self.built, 0.0)

    @property
    def most_outlay(self) -> float:
        """No plan needs a larger budget."""
        return float(self.fixed_cost.sum() + self.storage_price.max() * self.total_stock)

    @property
    def quickest_is_cheapest(self) -> bool:
        """Whether one matrix ranks a point's sites by time, by cost and by range."""
        return self.hours is None and self.unit_cost is None and self.flat_price is None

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
        return bool((self.room < self.demand.sum()).any() or (self.min_capacity > self.demand.min()).any())

    def part(self, points: Ints, sites: Ints) -> "Problem":
        """The same limits on some of the points and sites."""
        pairs = np.ix_(points, sites)

        def some(values: Floats | None, index: Ints | tuple[Ints, ...]) -> Floats | None:
            return None if values is None else values[index]

        return replace(
            self,
            distance=self.distance[pairs],
            hours=some(self.hours, pairs),
            unit_cost=some(self.unit_cost, pairs),
            built_capacity=some(self.built_capacity, sites),
            storage_cost=some(self.storage_cost, sites),
            release_rate=some(self.release_rate, sites),
            group_limits=tuple(replace(group, members=group.members[sites]) for group in self.group_limits),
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
