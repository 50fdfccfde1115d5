"""Published benchmark instances as problems. The files are third-party, so they are read in place."""

import csv
from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy.sparse.csgraph import shortest_path
from scipy.spatial.distance import cdist

from spr_gis.arrays import Floats
from spr_gis.location.problem import Problem


def published(reference: Path) -> list[dict[str, str]]:
    """The rows of the table of published optima and best known values."""
    with (reference / "benchmarks" / "optima.csv").open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def load(reference: Path, collection: str, instance: str, sites: int | None) -> Problem:
    """An instance as its authors pose it: unit weights, and exactly `sites` sites if that is given."""
    if collection == "china":
        return replace(_china_doubled(), max_sites=sites)
    reader = {
        "pmed": _pmed,
        "pmedcap": _pmedcap,
        "lorena": _lorena,
        "holmberg": _holmberg,
        "cap": _cap,
        "cpcp": _cpcp,
        "tsplib": _tsplib,
    }[collection]
    problem = reader(reference / "benchmarks" / collection, instance)
    return replace(problem, max_sites=sites, exact_sites=sites is not None)


def _china_doubled() -> Problem:
    """The bundled study at twice the imports, with a capacity of 800."""
    from spr_gis.inputs.study import read_study
    from spr_gis.pipeline import load_case

    case = load_case(read_study(Path(__file__).parents[1] / "data" / "china" / "study.toml"))
    return case.pose(case.study.scenarios[0].model_copy(update={"imports": 54000, "max_capacity": 800}))


def unconstrained(distance: Floats) -> Problem:
    points, sites = distance.shape
    return Problem(
        distance=distance,
        demand=np.ones(points),
        weight=np.ones(points),
        coverage=np.ones(points, dtype=np.intp),
        min_capacity=np.zeros(sites),
        max_capacity=np.full(sites, np.inf),
        fixed_cost=np.zeros(sites),
        required=np.zeros(sites, dtype=bool),
        excluded=np.zeros(sites, dtype=bool),
        demand_names=tuple(map(str, range(1, points + 1))),
        site_names=tuple(map(str, range(1, sites + 1))),
    )


def _numbers(path: Path) -> Floats:
    """The numbers in a file. Some of Holmberg's carry rubbish after a NUL byte."""
    return np.array(path.read_bytes().partition(b"\0")[0].split(), dtype=float)


def _floored_distances(places: Floats) -> Floats:
    distance = cdist(places, places)
    return np.floor(distance, out=distance)


def _pmed(folder: Path, instance: str) -> Problem:
    numbers = _numbers(folder / f"{instance}.txt").astype(int)
    length = np.zeros((numbers[0], numbers[0]))
    for start, end, cost in numbers[3:].reshape(-1, 3):  # in order: the last duplicate edge wins
        length[start - 1, end - 1] = length[end - 1, start - 1] = cost
    return unconstrained(shortest_path(length))


def _pmedcap(folder: Path, instance: str) -> Problem:
    name, _, wanted = instance.partition("#")
    numbers = _numbers(folder / f"{name}.txt")[1:]
    for _ in range(int(wanted) - 1):
        numbers = numbers[5 + 4 * int(numbers[2]) :]
    size, capacity = int(numbers[2]), numbers[4]
    rows = numbers[5 : 5 + 4 * size].reshape(size, 4)
    problem = unconstrained(_floored_distances(rows[:, 1:3]))
    return replace(problem, demand=rows[:, 3], max_capacity=np.full(size, capacity))


def _lorena(folder: Path, instance: str) -> Problem:
    rows = _numbers(folder / f"{instance}.dat")[2:].reshape(-1, 4)
    problem = unconstrained(cdist(rows[:, :2], rows[:, :2]))
    return replace(problem, demand=rows[:, 3], max_capacity=rows[:, 2])


def _holmberg(folder: Path, instance: str) -> Problem:
    numbers = _numbers(folder / instance)
    sites, points = numbers[:2].astype(int)
    facilities, demand, cost = np.split(numbers[2:], [2 * sites, 2 * sites + points])
    problem = unconstrained(cost[: sites * points].reshape(sites, points).T.copy())
    return replace(problem, demand=demand, max_capacity=facilities[::2], fixed_cost=facilities[1::2])


def _cap(folder: Path, instance: str) -> Problem:
    numbers = _numbers(folder / f"{instance}.txt")
    sites, points = numbers[:2].astype(int)
    facilities, customers = numbers[2 : 2 + 2 * sites], numbers[2 + 2 * sites :].reshape(points, 1 + sites)
    problem = replace(unconstrained(customers[:, 1:].copy()), demand=customers[:, 0], split=True)
    return replace(problem, max_capacity=facilities[::2], fixed_cost=facilities[1::2])


def _cpcp(folder: Path, instance: str) -> Problem:
    numbers = _numbers(folder / f"{instance}.txt")
    size = int(numbers[0])
    distance, demand, capacity = np.split(numbers[2:], [size * size, size * size + size])
    return replace(unconstrained(distance.reshape(size, size)), demand=demand, max_capacity=capacity)


def _tsplib(folder: Path, instance: str) -> Problem:
    text = (folder / f"{instance}.tsp").read_text(encoding="utf-8")
    rows = text.partition("NODE_COORD_SECTION")[2].partition("EOF")[0]
    return unconstrained(_floored_distances(np.array(rows.split(), dtype=float).reshape(-1, 3)[:, 1:]))
