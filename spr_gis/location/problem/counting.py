"""What plain arithmetic tells of a problem, before any search."""

import numpy as np

from spr_gis.location.problem import LEEWAY, Problem
from spr_gis.location.problem.arcs import reachable, row_blocks

_SLACK = 1 + 2 * LEEWAY


def fewest_sites(problem: Problem) -> int:
    """Stock that fills 12.3 sites needs 13."""
    room = np.sort(problem.room[~problem.excluded])[::-1].cumsum()
    return max(int(np.searchsorted(room * _SLACK, problem.total_stock)) + 1, int(problem.coverage.max()))


def most_sites(problem: Problem) -> int:
    """Stock that gives 12.7 sites their minimum allows 12."""
    needed = np.sort(problem.min_capacity[~problem.excluded]).cumsum()
    return min(int(np.searchsorted(needed, problem.total_stock * _SLACK, side="right")), problem.site_limit)


def is_plainly_impossible(problem: Problem) -> bool:
    """Whether no number of sites, or no budget or total, allows everyone to be served."""
    fewest = max(fewest_sites(problem), problem.site_limit * problem.exact_sites)
    others = np.sort(problem.fixed_cost[~problem.excluded & ~problem.required])
    opening = (
        problem.fixed_cost[problem.required].sum() + others[: max(fewest - problem.required.sum(), 0)].sum()
    )
    storage = problem.storage_price.min() * max(problem.total_stock - problem.built.sum() * _SLACK, 0.0)
    return bool(
        fewest > most_sites(problem)
        or problem.total_stock > problem.total_capacity * _SLACK
        or opening + storage > problem.budget * _SLACK
    )


def least_unserved(problem: Problem) -> float:
    """The weight that is out of reach, or that the most room there can be would not hold."""
    sites = np.concatenate([reachable(problem, rows).sum(axis=1) for rows in row_blocks(problem)])
    near, stock = sites >= problem.coverage, problem.demand * problem.coverage
    room = min(
        np.sort(problem.room[~problem.excluded])[::-1][: problem.site_limit].sum(), problem.total_capacity
    )
    wanting = np.flatnonzero(near & (stock > 0))
    order = wanting[np.argsort(-problem.weight[wanting] / stock[wanting])]
    left_out = ((stock[order].cumsum() - room * _SLACK) / stock[order]).clip(0, 1)
    return float(problem.weight[~near].sum() + problem.weight[order] @ left_out)
