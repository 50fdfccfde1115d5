"""Problems for the tests, and their answers by brute force."""

import itertools
import math
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
from hypothesis import strategies as st

from spr_gis.location import Group, Problem


def problem_of(distance, **settings):
    """A problem with no limit but those given. One value stands for every point or site."""
    distance = np.array(distance, dtype=float)
    points, sites = distance.shape
    settings.setdefault("weight", settings.get("demand", 1.0))
    columns = {
        "demand": (points, 1.0),
        "weight": (points, 1.0),
        "coverage": (points, 1),
        "min_capacity": (sites, 0.0),
        "max_capacity": (sites, math.inf),
        "fixed_cost": (sites, 0.0),
        "required": (sites, False),
        "excluded": (sites, False),
    }
    for name, (size, default) in columns.items():
        settings[name] = np.full(size, settings.get(name, default), dtype=type(default))
    for name in {"built_capacity", "storage_cost", "release_rate"} & set(settings):
        settings[name] = np.full(sites, settings[name], dtype=float)
    for name in {"hours", "unit_cost"} & set(settings):
        settings[name] = np.array(settings[name], dtype=float)
    settings.setdefault("demand_names", tuple(f"P{i}" for i in range(points)))
    settings.setdefault("site_names", tuple(f"S{j}" for j in range(sites)))
    return Problem(distance, **settings)


def scattered(seed, points, sites, **settings):
    """Places at random in a square of 100 km, with demands of 1 to 19."""
    random = np.random.default_rng(seed)
    offsets = random.uniform(0, 100, (points, 1, 2)) - random.uniform(0, 100, (sites, 2))
    return problem_of(
        np.linalg.norm(offsets, axis=2), **{"demand": random.integers(1, 20, points)} | settings
    )


def random_problem(seed, points, sites):
    """Each kind of constraint is present by chance. Small whole numbers make ties common."""
    random = np.random.default_rng(seed)
    distance = random.integers(0, random.choice([3, 10, 100]), (points, sites)) * random.choice([1, 0.37])
    farthest = distance.max()
    distance[random.random(distance.shape) < random.choice([0, 0.15])] = math.inf
    demand = random.integers(0, 10, points) * random.choice([1, 0.13])
    status = random.choice(3, sites, p=[0.7, 0.15, 0.15])
    limit = int(random.integers(min(2, sites), max(sites // 2, min(sites, 4)) + 1))
    share = demand.sum() / limit
    optional = [
        (0.3, {"weight": random.integers(0, 5, points)}),
        (0.25, {"coverage": 1 + (random.random(points) < 0.3)}),
        (0.35, {"min_capacity": share * random.uniform(0, 1.0, sites)}),
        (0.5, {"max_capacity": np.ceil(share * random.uniform(0.9, 2.0, sites))}),
        (0.4, {"fixed_cost": random.integers(0, 30, sites), "budget": random.choice([15 * limit, math.inf])}),
        (0.3, {"required": status == 1, "excluded": status == 2}),
        (0.8, {"max_sites": limit, "exact_sites": bool(random.random() < 0.3)}),
        (0.1, {"total_capacity": demand.sum() * random.uniform(0.8, 1.6)}),
    ]
    settings = {"demand": demand, "max_distance": farthest * random.choice([0.6, 0.8, 1, 1])}
    for chance, setting in optional:
        if random.random() < chance:
            settings |= setting
    return problem_of(distance, **settings)


@cache
def knotty(seed, points, sites, *, tight):
    """Distances with no geometry to them, so that the relaxations are weak and the solver must branch."""
    random = np.random.default_rng(seed)
    distance = random.integers(10, 30, (points, sites)) * random.choice([1, 0.37])
    demand = random.integers(1, 20, points) * random.choice([1, 0.13])
    limit = int(random.integers(3, 6))
    optional = [
        {"fixed_cost": random.integers(0, 15, sites)},
        {"required": np.arange(sites) == 0, "excluded": np.arange(sites) == 1},
        {"max_distance": np.quantile(distance, 0.7)},
        {"exact_sites": True},
    ]
    settings = {"demand": demand, "weight": random.integers(1, 3, points), "max_sites": limit}
    if tight:
        settings["max_capacity"] = demand.sum() / limit * random.uniform(1.02, 1.15, sites)
        optional.append({"min_capacity": 0.8 * demand.sum() / limit})
    for setting in optional:
        if random.random() < 0.35:
            settings |= setting
    return problem_of(distance, **settings)


def _with_hours(problem, random):
    hours = random.integers(0, random.choice([4, 40]), problem.distance.shape) * 0.25
    return replace(problem, hours=np.where(np.isinf(problem.distance), math.inf, hours))


def _with_max_hours(problem, random):
    problem = replace(problem, speed_kmh=random.choice([30, 90]))
    hours = problem.distance / problem.speed_kmh if problem.hours is None else problem.hours
    return replace(problem, max_hours=np.quantile(np.nan_to_num(hours, posinf=0), 0.85, method="lower"))


def _with_unit_costs(problem, random):
    cost = random.integers(0, 30, problem.distance.shape) * random.choice([1, 0.21])
    return replace(problem, unit_cost=np.where(np.isinf(problem.distance), math.inf, cost))


def _with_releases(problem, random):
    return replace(problem, releases=random.choice([0, 0.3, 2, 2]))


def _with_split(problem, random):
    most = np.minimum(
        problem.max_capacity, _site_share(problem) * random.uniform(0.8, 2, len(problem.required))
    )
    return replace(problem, split=True, coverage=np.ones_like(problem.coverage), max_capacity=most)


def _with_storage_costs(problem, random):
    price = random.integers(0, 12, len(problem.required)) * random.choice([1, 0.4])
    budget = problem.fixed_cost.sum() / 2 + price.mean() * problem.demand.sum() * random.uniform(0.5, 1.1)
    return replace(problem, storage_cost=price * 1.0, budget=random.choice([budget, math.inf]))


def _with_built_sites(problem, random):
    sites = len(problem.required)
    built = np.isin(range(sites), random.choice(sites, 2)) & ~problem.excluded
    room = built * np.ceil(_site_share(problem) * random.uniform(0.2, 1.1, sites))
    grows = random.random(sites) < 0.7
    return replace(
        problem,
        built_capacity=room,
        required=problem.required | built,
        fixed_cost=problem.fixed_cost * ~built,
        min_capacity=problem.min_capacity * ~built,
        max_capacity=np.where(built & ~grows, room, np.maximum(problem.max_capacity, room)),
    )


def _with_release_rates(problem, random):
    rate = _site_share(problem) / 30 * random.uniform(0.7, 2.5, len(problem.required))
    return replace(problem, release_rate=np.where(random.random(len(rate)) < 0.2, math.inf, rate), days=30)


def _with_groups(problem, random):
    sites = len(problem.required)
    region, most = random.integers(0, 2, sites), max(problem.site_limit // 2, 1)
    groups = [Group(f"region {k}", region == k, max_sites=most + k) for k in range(2)]
    groups.append(Group("kind cavern", random.random(sites) < 0.4, min_sites=int(random.integers(0, 3))))
    return replace(problem, group_limits=tuple(groups))


def _site_share(problem):
    return problem.demand.sum() / min(problem.site_limit, len(problem.required))


FEATURES = {
    "hours": _with_hours,
    "max_hours": _with_max_hours,
    "unit_cost": _with_unit_costs,
    "releases": _with_releases,
    "split": _with_split,
    "storage_cost": _with_storage_costs,
    "built_capacity": _with_built_sites,
    "release_rate": _with_release_rates,
    "group_limits": _with_groups,
}


def featured(problem, seed, features=None):
    """The problem with these features of time, stock and money, or else with about half of them."""
    random = np.random.default_rng(seed)
    for name, add in FEATURES.items():
        if random.random() < 0.55 if features is None else name in features:
            problem = add(problem, random)
    return problem


def _scaled(problem, factor, *fields):
    given = {field: getattr(problem, field) for field in fields}
    return replace(problem, **{field: value * factor for field, value in given.items() if value is not None})


def _in_other_units(problem, random):
    for fields in (LENGTHS, ("weight",), AMOUNTS, ("fixed_cost", "storage_cost", "budget")):
        if random.random() < 0.6:
            problem = _scaled(problem, 10.0 ** random.integers(-3, 21), *fields)
    return problem


def _in_tiny_units(problem, _):
    return _scaled(_scaled(problem, 1e-3, *LENGTHS, "weight", *AMOUNTS), 1e-6, "fixed_cost", "budget")


def _with_huge_distances(problem, random):
    """Some pairs, and at times every pair of a point, so that one has to be used."""
    shape = problem.distance.shape
    huge = random.random(shape) < random.choice([0.1, 0.3, 0.7])
    huge[0] |= random.random() < 0.3
    size = 10.0 ** random.integers(6, 21) * random.uniform(1, random.choice([1, 3]), shape)
    distance = np.where(huge, size, problem.distance)
    return replace(problem, distance=distance, max_distance=random.choice([problem.max_distance, 1e21, 1e21]))


def _with_weights_far_apart(problem, random):
    exponents = np.arange(-3, 10) if random.random() < 0.5 else [-3, 9]
    return _scaled(problem, 10.0 ** random.choice(exponents, len(problem.weight)), "weight")


def _with_huge_fixed_costs(problem, random):
    huge = 10.0 ** random.integers(9, 21)
    dear = random.random(len(problem.fixed_cost)) < random.choice([0.3, 1])
    budget = problem.budget + huge * random.integers(0, 3)
    return replace(problem, fixed_cost=np.where(dear, huge, problem.fixed_cost), budget=budget)


def _with_huge_limits(problem, random):
    huge, most = 10.0 ** random.integers(9, 21), problem.max_capacity
    return replace(
        problem,
        max_capacity=np.where(np.isinf(most) | (random.random(len(most)) < 0.3), huge, most),
        total_capacity=min(problem.total_capacity, huge),
        budget=min(problem.budget, huge),
    )


def _with_demands_far_apart(problem, random):
    """The huge ones fill a site but for a little, so that the small ones decide what fits."""
    huge = 10.0 ** random.integers(4, 13)
    heavy = random.random(len(problem.demand)) < 0.3
    demand = np.where(heavy, huge, problem.demand)
    return replace(
        problem,
        demand=demand,
        weight=demand if random.random() < 0.5 else problem.weight,
        max_capacity=problem.max_capacity + huge * random.integers(0, 3, len(problem.max_capacity)),
        total_capacity=problem.total_capacity + huge * heavy.sum(),
    )


LENGTHS = ("distance", "max_distance")
AMOUNTS = ("demand", "min_capacity", "max_capacity", "built_capacity", "total_capacity")
DISTORTIONS = (
    _in_other_units,
    _in_tiny_units,
    _with_huge_distances,
    _with_weights_far_apart,
    _with_huge_fixed_costs,
    _with_huge_limits,
    _with_demands_far_apart,
)


def distorted(problem, seed):
    """The problem with numbers from 1e-3 to 1e20, in one or two of the ways in which they come."""
    random = np.random.default_rng(seed)
    for distort in random.choice(DISTORTIONS, random.integers(1, 3), replace=False):
        problem = distort(problem, random)
    return problem


seeds = st.integers(0, 2**32)
tiny_problems = st.builds(random_problem, seeds, st.sampled_from([5, 4, 3, 1]), st.sampled_from([4, 3, 4, 1]))
middling_problems = st.builds(random_problem, seeds, st.integers(12, 22), st.integers(8, 14))


@dataclass(frozen=True)
class Enumerated:
    cost: float
    radius: float
    sites: int
    covered: float


def every_plan(problem, *, partial=False):
    """The figures of every assignment that keeps the rules, written without the package's help."""
    choices = []
    for row, needed in zip(problem.distance, problem.coverage, strict=True):
        near = [j for j, d in enumerate(row) if d < math.inf and d <= problem.max_distance]
        choices.append([*itertools.combinations(near, needed), *([()] if partial else [])])
    plans = []
    for choice in itertools.product(*choices):
        arcs = [(i, j) for i, chosen in enumerate(choice) for j in chosen]
        stock = dict.fromkeys(np.flatnonzero(problem.required), 0.0)
        for i, j in arcs:
            stock[j] = stock.get(j, 0.0) + problem.demand[i]
        opening = sum(problem.fixed_cost[j] for j in stock)
        if arcs and opening <= problem.budget and _sites_allowed(problem, stock):
            cost = opening + sum(problem.weight[i] * problem.distance[i, j] for i, j in arcs)
            covered = sum(problem.weight[i] for i, chosen in enumerate(choice) if chosen)
            radius = max(problem.distance[arc] for arc in arcs)
            plans.append(Enumerated(round(cost, 9), radius, len(stock), round(covered, 9)))
    return plans


def _sites_allowed(problem, stock):
    limit = problem.max_sites or math.inf
    return (
        (len(stock) == limit if problem.exact_sites else len(stock) <= limit)
        and sum(stock.values()) <= problem.total_capacity + 1e-9
        and all(
            not problem.excluded[j]
            and problem.min_capacity[j] - 1e-9 <= held <= problem.max_capacity[j] + 1e-9
            for j, held in stock.items()
        )
    )
