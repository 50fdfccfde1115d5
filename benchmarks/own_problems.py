"""The project's own kind of problem: real towns, and generated medians with every sort of limit on stock."""

import csv
from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy.spatial.distance import cdist

from benchmarks.instances import unconstrained
from spr_gis.location import Problem
from spr_gis.network.geodesy import straight_matrix

TOWNS = Path(__file__).parent / "towns"
KINDS = ("plain", "minimum", "zeros", "twice")


def town_rows() -> dict[str, dict[str, str]]:
    with (TOWNS / "best.csv").open(encoding="utf-8", newline="") as file:
        return {f"{row['folder']}-{Path(row['demand']).stem}": row for row in csv.DictReader(file)}


def towns(name: str) -> Problem:
    row = town_rows()[name]
    points, sites = (
        np.loadtxt(TOWNS / row["folder"] / file, delimiter=",", skiprows=1)
        for file in (row["demand"], "sites.csv")
    )
    return replace(
        _weighted(straight_matrix(points[:, 1:3], sites[:, 1:3]), points[:, 3].copy(), int(row["coverage"])),
        min_capacity=np.full(len(sites), float(row["min_capacity"])),
        max_capacity=np.full(len(sites), float(row["max_capacity"])),
        max_sites=int(row["max_sites"]),
        max_distance=float(row["max_distance"]),
    )


def town_score(name: str, km: float, cost: float) -> float:
    """As a multiple of the reference plan's."""
    row = {key: float(value) for key, value in town_rows()[name].items() if key.endswith(("_km", "_cost"))}
    reference = row["goal_km"] / row["least_km"] + row["goal_cost"] / row["least_cost"]
    return (km / row["least_km"] + cost / row["least_cost"]) / reference


def generated(kind: str, points: int, sites: int, open_sites: int) -> Problem:
    """Clustered places with skewed demands. The sites that may open hold a fifth more than is needed."""
    random = np.random.default_rng([KINDS.index(kind), points])
    centres = random.uniform(0, 2000, (max(points // 15, 3), 2))
    places = centres[random.integers(len(centres), size=points)] + random.normal(0, 150, (points, 2))
    demand = random.lognormal(3, 0.8, points).round(2)
    demand[random.random(points) < 0.25 * (kind == "zeros")] = 0.0
    coverage = 2 if kind == "twice" else 1
    share = demand.sum() / open_sites
    return replace(
        _weighted(cdist(places, places[:sites]), np.minimum(demand, share), coverage),
        min_capacity=np.full(sites, 0.0 if kind == "plain" else 0.7 * share),
        max_capacity=np.full(sites, 1.2 * share),
        max_sites=open_sites * coverage,
    )


def _weighted(distance: np.ndarray, demand: np.ndarray, coverage: int) -> Problem:
    problem = unconstrained(distance)
    return replace(problem, demand=demand, weight=demand, coverage=coverage * problem.coverage)
