"""Why there is no plan, in the user's terms, and what would give one."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from spr_gis.location.arcs import demand_in_reach, reachable, row_blocks, viable_sites
from spr_gis.location.problem import Problem
from spr_gis.location.remedies import figure, remedies
from spr_gis.location.search import LEEWAY, Search
from spr_gis.location.verification import listed
from spr_gis.progress import report


def explain(problem: Problem, search: Search, *, partial: bool = False) -> str:
    """For a problem proved to have no plan. With `partial`, serving one point would have been enough."""
    report("There is no plan; looking for a change that gives one")
    causes = [_site_causes(problem)]
    if not partial:
        causes += [_point_causes(problem), _stock_causes(problem)]
    cause = next((cause for found in causes for cause in found), "No plan keeps all the limits at once")
    changes = remedies(problem, search, partial=partial)
    if changes:
        return f"{cause}; {', or '.join(changes)}."
    if search.stopped:
        return f"{cause}. The search for a remedy was cut short."
    return f"{cause}; add a candidate site, or a route to one."


def _site_causes(problem: Problem) -> Iterator[str]:
    required, viable = problem.required, viable_sites(problem)
    if required.sum() > problem.site_limit:
        yield f"{required.sum()} sites are required, but max_sites is {problem.max_sites}"
    if (cost := problem.fixed_cost[required].sum()) > problem.budget * (1 + LEEWAY):
        yield f"The required sites cost {figure(cost)} to open, but the budget is {figure(problem.budget)}"
    if (crossed := ~problem.excluded & (problem.min_capacity > problem.max_capacity)).any() and (
        not viable.any() or (crossed & required).any()
    ):
        yield f"min_capacity is above max_capacity at {listed(problem.site_names, crossed)}"
    for j in np.flatnonzero(required & ~viable):
        yield (
            f"{problem.site_names[j]} is required, but the demand within its reach is "
            f"{figure(demand_in_reach(problem)[j])} and its min_capacity is {figure(problem.min_capacity[j])}"
        )
    if problem.exact_sites and viable.sum() < problem.site_limit:
        yield f"exact_sites asks for {problem.max_sites} sites, but only {viable.sum()} can open"


def _point_causes(problem: Problem) -> Iterator[str]:
    viable = viable_sites(problem)
    choices = np.concatenate(
        [(reachable(problem, rows) & viable).sum(axis=1) for rows in row_blocks(problem)]
    )
    stranded = np.flatnonzero(choices < problem.coverage)
    if len(stranded):
        worst = max(stranded.tolist(), key=lambda i: _distance_needed(problem, i))
        cause = _why_stranded(problem, worst)
        others = (choices < problem.coverage) & (np.arange(len(choices)) != worst)
        yield f"{cause} (also unserved: {listed(problem.demand_names, others)})" if others.any() else cause
    if problem.coverage.max() > problem.site_limit:
        yield f"A coverage of {problem.coverage.max()} needs more sites than max_sites = {problem.max_sites}"


def _distance_needed(problem: Problem, i: int) -> float:
    """How far point i is from the last of the sites that it needs, with no regard to minimum stock."""
    distances = np.sort(
        problem.distance[i, reachable(replace(problem, max_distance=np.inf), np.array([i]))[0]]
    )
    return float(distances[problem.coverage[i] - 1]) if len(distances) >= problem.coverage[i] else np.inf


def _why_stranded(problem: Problem, i: int) -> str:
    name, needed = problem.demand_names[i], problem.coverage[i]
    routed = np.isfinite(problem.distance[i]) & ~problem.excluded
    if not routed.any():
        return f"{name} has no route to any site that may open"
    if routed.sum() < needed:
        return f"{name} needs {needed} sites (its coverage), but has a route to only {routed.sum()}"
    if _distance_needed(problem, i) == np.inf:
        room = np.sort(problem.max_capacity[routed])[-needed]
        return f"{name} needs {figure(problem.demand[i])}, more than a max_capacity of {figure(room)}"
    nearest = "the nearest site" if needed == 1 else f"the farthest of the {needed} nearest sites"
    if not problem.min_capacity.any():
        return f"{name} is {figure(_distance_needed(problem, i))} km from {nearest}"
    # A longer range also brings more demand to each site, so each distance is tried in turn.
    for radius in np.unique(problem.distance[i, routed & (problem.distance[i] > problem.max_distance)]):
        wider = replace(problem, max_distance=radius)
        usable = reachable(wider, np.array([i]))[0] & viable_sites(wider)
        if usable.sum() >= needed and np.sort(problem.distance[i, usable])[needed - 1] == radius:
            stock = "its minimum stock" if needed == 1 else "their minimum stock"
            return f"{name} is {figure(radius)} km from {nearest} that can reach {stock}"
        if usable.sum() >= needed:
            break
    return f"Too few sites in range of {name} have enough demand within reach to meet min_capacity"


def _stock_causes(problem: Problem) -> Iterator[str]:
    stock, viable = problem.total_stock, viable_sites(problem)
    if stock > problem.total_capacity * (1 + LEEWAY):
        yield f"The stock needed is {figure(stock)}, but total_capacity is {figure(problem.total_capacity)}"
    largest = np.sort(problem.max_capacity[viable])[::-1][: problem.site_limit]
    if stock > largest.sum() * (1 + LEEWAY):
        holders = "1 site holds" if len(largest) == 1 else f"{len(largest)} sites hold"
        yield f"The stock needed is {figure(stock)}, but {holders} at most {figure(largest.sum())}"
    least = problem.min_capacity[problem.required].sum()
    if problem.exact_sites:
        least = max(least, np.sort(problem.min_capacity[viable])[: problem.site_limit].sum())
    if least * (1 - LEEWAY) > stock:
        yield (
            f"The sites that must open need {figure(least)} as min_capacity, but the stock is {figure(stock)}"
        )
