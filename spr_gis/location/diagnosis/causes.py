"""Why there is no plan, in the user's terms, and what would give one."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import compress

import numpy as np

from spr_gis.arrays import Bools, Floats
from spr_gis.location.diagnosis.remedies import cannot_grow, group_words, has_plan, remedies
from spr_gis.location.problem import LEEWAY, Problem
from spr_gis.location.problem.arcs import (
    demand_in_reach,
    in_range,
    reachable,
    row_blocks,
    short_of_sites,
    viable_sites,
)
from spr_gis.location.search import Search
from spr_gis.progress import report
from spr_gis.wording import figure, listing


def diagnose(problem: Problem, search: Search, *, partial: bool = False, advise: bool = True) -> str:
    """For a problem proved to have no plan. With `partial`, serving one point would have been enough."""
    if advise:
        report("There is no plan; looking for a change that gives one")
    causes = [_site_causes(problem), _group_causes(problem)]
    if partial:
        causes.append(_nobody_causes(problem))
    else:
        causes += [_point_causes(problem), _stock_causes(problem), _budget_causes(problem)]
    causes.append(_causes_by_trial(problem, search, partial))
    cause = next((cause for found in causes for cause in found), "No plan keeps all the limits at once")
    if not advise:
        return f"{cause}."
    changes = remedies(problem, search, partial=partial)
    if changes:
        return f"{cause}; {', or '.join(changes)}."
    if search.stopped:
        return f"{cause}. The search for a remedy was cut short."
    return f"{cause}; add a candidate site, or a route to one."


def _site_causes(problem: Problem) -> Iterator[str]:
    required, viable = problem.required, viable_sites(problem)
    if required.sum() > problem.site_limit:
        yield (
            f"{required.sum()} sites are {_must_open(problem, required)}, but max_sites is "
            f"{problem.max_sites}"
        )
    if (cost := problem.fixed_cost[required].sum()) > problem.budget * (1 + LEEWAY):
        yield f"The required sites cost {figure(cost)} to open, but the budget is {figure(problem.budget)}"
    if (crossed := ~problem.excluded & (problem.min_capacity > problem.max_capacity)).any() and (
        not viable.any() or (crossed & required).any()
    ):
        yield f"min_capacity is above max_capacity at {listing(compress(problem.site_names, crossed))}"
    for j in np.flatnonzero(required & (problem.min_capacity * (1 - LEEWAY) > problem.releasable)):
        yield (
            f"{problem.site_names[j]} is required, but its release_rate lets out "
            f"{figure(problem.releasable[j])} in {problem.days:g} days and its min_capacity is "
            f"{figure(problem.min_capacity[j])}"
        )
    for j in np.flatnonzero(required & ~viable):
        yield (
            f"{problem.site_names[j]} is required, but the demand within its reach is "
            f"{figure(demand_in_reach(problem)[j])} and its min_capacity is {figure(problem.min_capacity[j])}"
        )
    if problem.exact_sites and viable.sum() < problem.site_limit:
        yield f"exact_sites asks for {problem.max_sites} sites, but only {viable.sum()} can open"


def _must_open(problem: Problem, sites: Bools) -> str:
    built = problem.built[sites] > 0
    return "built" if built.all() else "built or required" if built.any() else "required"


def _group_causes(problem: Problem) -> Iterator[str]:
    viable = viable_sites(problem)
    for group in problem.group_limits:
        limit, least, required = (
            f"The group limit on {group.name}",
            group.min_sites,
            group.members & problem.required,
        )
        if least > group.site_limit and group.max_sites is not None:
            yield f"{limit} has a min_sites above its max_sites"
        if (count := required.sum()) > group.site_limit:
            are = f"{'is' if count == 1 else 'are'} {_must_open(problem, required)}"
            yield f"{limit} has max_sites = {group.max_sites}, but {count} of its sites {are}"
        if least > (count := (group.members & viable).sum()):
            yield (
                f"{limit} has min_sites = {least}, but {f'only {count}' if count else 'none'} of its sites "
                "can open"
            )
        if least > problem.site_limit:
            yield f"{limit} has min_sites = {least}, but max_sites is {problem.max_sites}"


def _nobody_causes(problem: Problem) -> Iterator[str]:
    """Why not even one point can be served."""
    near = (
        np.any([in_range(problem, rows).any(axis=0) for rows in row_blocks(problem)], axis=0)
        & ~problem.excluded
    )
    if not near.any():
        yield "No point is in range of a site that may open"
        return
    dear = problem.fixed_cost > problem.budget * (1 + LEEWAY)
    dear |= (problem.budget == 0) & (problem.storage_price > 0) & (problem.built == 0)
    if dear[near].all():
        yield f"No site in range can open and hold stock on a budget of {figure(problem.budget)}"


def _point_causes(problem: Problem) -> Iterator[str]:
    viable = viable_sites(problem)
    is_short = short_of_sites(problem)
    stranded = np.flatnonzero(is_short)
    if len(stranded):
        worst = max(stranded.tolist(), key=lambda i: _Range.of(problem, i).needed())
        cause = _why_stranded(problem, worst)
        others = is_short & (np.arange(len(is_short)) != worst)
        yield (
            f"{cause} (also unserved: {listing(compress(problem.demand_names, others))})"
            if others.any()
            else cause
        )
    if problem.coverage.max() > problem.site_limit:
        yield f"A coverage of {problem.coverage.max()} needs more sites than max_sites = {problem.max_sites}"
    if problem.split:
        for rows in row_blocks(problem):
            near = reachable(problem, rows) & viable
            room = np.where(near, problem.room, 0.0).sum(axis=1)
            for k in np.flatnonzero(problem.demand[rows] > room * (1 + LEEWAY)):
                yield (
                    f"{problem.demand_names[rows][k]} needs {figure(problem.demand[rows][k])}, but the sites "
                    f"in its range hold at most {figure(room[k])}{_why_no_more(problem, near[k])}"
                )


@dataclass(frozen=True, eq=False)
class _Range:
    """The one of max_distance and max_hours that keeps a point from the sites that it needs."""

    problem: Problem
    point: int
    setting: str
    unit: str
    away: Floats  # each site, in that unit

    @classmethod
    def of(cls, problem: Problem, i: int) -> "_Range":
        if problem.has_km:
            km = cls(replace(problem, max_hours=math.inf), i, "max_distance", "km", problem.distance[i])
            if problem.max_hours == math.inf or km.needed() > problem.max_distance:
                return km
        return cls(problem, i, "max_hours", "hours", problem.in_hours(problem.response[i]))

    def widened(self, to: float) -> Problem:
        return (
            replace(self.problem, max_distance=to)
            if self.unit == "km"
            else replace(self.problem, max_hours=to)
        )

    def sites_within(self, limit: float) -> Bools:
        return np.asarray(reachable(self.widened(limit), np.array([self.point]))[0])

    def needed(self) -> float:
        """How far the point is from the last of the sites that it needs, with no regard to minimum stock."""
        away, count = np.sort(self.away[self.sites_within(math.inf)]), self.problem.coverage[self.point]
        return float(away[count - 1]) if len(away) >= count else math.inf


def _why_stranded(problem: Problem, i: int) -> str:
    name, needed, span = problem.demand_names[i], problem.coverage[i], _Range.of(problem, i)
    routed = np.isfinite(problem.distance[i]) & ~problem.excluded
    if not routed.any():
        return f"{name} has no route to any site that may open"
    if routed.sum() < needed:
        return f"{name} needs {needed} sites (its coverage), but has a route to only {routed.sum()}"
    if span.needed() == math.inf:
        site = np.flatnonzero(routed)[np.argsort(problem.room[routed], kind="stable")[-needed]]
        return f"{name} needs {figure(problem.demand[i])}, more than {_room_words(problem, site)}"
    nearest = "the nearest site" if needed == 1 else f"the farthest of the {needed} nearest sites"
    if span.unit == "hours" and (problem.distance[i, routed] > problem.max_distance).any():
        nearest += " within max_distance"
    too_small = (
        routed
        & ~span.sites_within(math.inf)
        & (problem.room < problem.demand[i])
        & (span.away < span.needed())
    )
    if too_small.any():
        site = int(np.flatnonzero(too_small)[span.away[too_small].argmin()])
        nearest += f" that can hold its {figure(problem.demand[i])}"
        nearer = (
            f" ({problem.site_names[site]} is nearer, but that is more than {_room_words(problem, site)})"
        )
    else:
        nearer = ""
    if not problem.min_capacity.any():
        return f"{name} is {figure(span.needed())} {span.unit} from {nearest}{nearer}"
    # A longer range also brings more demand to each site, so each is tried in turn.
    for limit in np.unique(span.away[routed & (span.away > getattr(problem, span.setting))]):
        usable = span.sites_within(limit) & viable_sites(span.widened(limit))
        if usable.sum() >= needed and np.sort(span.away[usable])[needed - 1] == limit:
            stock = "its minimum stock" if needed == 1 else "their minimum stock"
            return (
                f"{name} is {figure(limit)} {span.unit} from {nearest} {'and' if nearer else 'that'} can "
                f"reach {stock}{nearer}"
            )
        if usable.sum() >= needed:
            break
    return f"Too few sites in range of {name} have enough demand within reach to meet min_capacity"


def _room_words(problem: Problem, j: int) -> str:
    name, room = problem.site_names[j], figure(problem.room[j])
    if problem.releasable[j] < problem.max_capacity[j]:
        return f"the {room} that the release_rate of {name} lets out in {problem.days:g} days"
    return f"the {room} built at {name}" if cannot_grow(problem)[j] else f"a max_capacity of {room}"


def _why_no_more(problem: Problem, sites: Bools) -> str:
    """What keeps these sites small, where it is not plainly their max_capacity."""
    names, slow = problem.site_names, sites & (problem.releasable < problem.max_capacity)
    reasons = []
    if slow.any():
        reasons.append(
            f"the release_rate of {listing(compress(names, slow))} lets out no more in {problem.days:g} days"
        )
    if (frozen := sites & ~slow & cannot_grow(problem)).any():
        reasons.append(f"{listing(compress(names, frozen))} cannot grow beyond built_capacity")
    return f", as {' and '.join(reasons)}" if reasons else ""


def _stock_causes(problem: Problem) -> Iterator[str]:
    stock, viable = problem.total_stock, viable_sites(problem)
    if stock > problem.total_capacity * (1 + LEEWAY):
        yield f"The stock needed is {figure(stock)}, but total_capacity is {figure(problem.total_capacity)}"
    largest = np.flatnonzero(viable)[np.argsort(-problem.room[viable], kind="stable")][: problem.site_limit]
    if stock > (room := problem.room[largest].sum()) * (1 + LEEWAY):
        holders = "1 site holds" if len(largest) == 1 else f"{len(largest)} sites hold"
        why = _why_no_more(problem, np.isin(np.arange(len(viable)), largest))
        yield f"The stock needed is {figure(stock)}, but {holders} at most {figure(room)}{why}"
    least = problem.min_capacity[problem.required].sum()
    if problem.exact_sites:
        least = max(least, np.sort(problem.min_capacity[viable])[: problem.site_limit].sum())
    if least * (1 - LEEWAY) > stock:
        yield (
            f"The sites that must open need {figure(least)} as min_capacity, but the stock is {figure(stock)}"
        )


def _budget_causes(problem: Problem) -> Iterator[str]:
    """Fill what is built, then the room that is cheapest to add, wherever it is."""
    viable = viable_sites(problem)
    room = np.minimum(problem.room, problem.total_stock)[viable]
    built, price = np.minimum(problem.built[viable], room), problem.storage_price[viable]
    order = np.argsort(price, kind="stable")
    added = np.minimum((room - built)[order].cumsum(), max(problem.total_stock - built.sum(), 0.0))
    storage = price[order] @ np.diff(added, prepend=0.0)
    if (least := storage + problem.fixed_cost[problem.required].sum()) > problem.budget * (1 + LEEWAY):
        yield f"Storing the stock costs at least {figure(least)}, but the budget is {figure(problem.budget)}"


def _causes_by_trial(problem: Problem, search: Search, partial: bool) -> Iterator[str]:
    """Limits that no simple sum shows up, but without which there is a plan."""

    def works(eased: Problem) -> bool:
        return has_plan(eased, search, partial=partial)

    if problem.group_limits and works(replace(problem, group_limits=())):
        yield f"No plan keeps {group_words(problem.group_limits)} along with the other limits"
    if problem.release_rate is not None and works(replace(problem, release_rate=None)):
        yield f"No plan has stocks that their release_rate lets out in {problem.days:g} days"
    if (
        problem.storage_price.any()
        and problem.budget < math.inf
        and works(replace(problem, storage_cost=None))
    ):
        yield f"Every plan's opening and storage costs are more than the budget of {figure(problem.budget)}"
    frozen = cannot_grow(problem)
    if frozen.any() and works(replace(problem, max_capacity=np.where(frozen, np.inf, problem.max_capacity))):
        yield f"No plan keeps {listing(compress(problem.site_names, frozen))} within built_capacity"
