"""Random studies that are small enough to enumerate, as the API takes them and as arrays."""

from dataclasses import replace

import numpy as np
import pandas as pd

from tests.location.enumeration import goal_score
from tests.location.problems import problem_of

POINTS, SITES = 5, 4
IDS = np.array([f"s{j}" for j in range(SITES)])


def small_study(seed):
    """The keywords of `solve`, and the same problem made without the package's help."""
    random = np.random.default_rng(seed)
    km = random.integers(1, random.choice([6, 90]), (POINTS, SITES)).astype(float)
    demand, fixed = random.integers(1, 20, POINTS), random.integers(0, 60, SITES) * random.integers(2)
    status = random.choice(["candidate", "required", "excluded"], SITES, p=[0.84, 0.08, 0.08])
    limits = {
        "max_sites": int(random.integers(2, 4)),
        "min_capacity": float(random.choice([0, demand.sum() // 4])),
        "max_capacity": float(random.choice([demand.sum(), demand.sum() * 2 // 3])),
        "max_distance": float(np.quantile(km, random.choice([0.8, 1]))),
    }
    points = [f"p{i}" for i in range(POINTS)]
    keywords = {
        "demand": pd.DataFrame({"id": points, "demand": demand}),
        "sites": pd.DataFrame({"id": IDS, "fixed_cost": fixed, "status": status}),
        "distances": pd.DataFrame(km, columns=IDS).assign(id=points)[["id", *IDS]],
        "objective": str(random.choice(["median", "center", "goal", "cover"])),
        **limits,
    }
    problem = problem_of(km, demand=demand, fixed_cost=fixed, **limits)
    return keywords, replace(problem, required=status == "required", excluded=status == "excluded")


def best_of(plans, objective):
    """Which plans are best by the objective, and then the cheapest."""
    value = {"median": plans.cost, "center": plans.radius, "cover": plans.is_open.sum(axis=1)}.get(objective)
    value = goal_score(plans)(plans.radius, plans.cost) if value is None else value
    best = value <= value.min() * (1 + 1e-9)
    return best & (plans.cost <= plans.cost[best].min())
