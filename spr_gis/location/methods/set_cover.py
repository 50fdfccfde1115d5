"""Can P sites bring every point within range? Capacities play no part here, nor does a group's min_sites.

A few hard points usually settle it, so the integer program holds only the points that have been
missed so far (Contardo, Iori and Kramer 2019).
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from spr_gis.arrays import Bools, Floats, Ints
from spr_gis.location.problem import Problem
from spr_gis.location.problem.arcs import EVERY, in_range
from spr_gis.location.search import Search
from spr_gis.location.solvers import highs
from spr_gis.location.solvers.program import Answer, Program, with_ceilings

SWAPS = 150
NEW_POINTS = 40  # how many missed points join the program at a time, at least


@dataclass(frozen=True, eq=False)
class Cover:
    sites: Ints | None = None
    impossible: bool = False  # proved


def covering_sites(problem: Problem, search: Search) -> Cover:
    return Coverer(problem, search).within(problem.radius_limit)


@dataclass(frozen=True, eq=False)
class Quotas:
    """How many more sites each group may have, beside its required ones."""

    members: Bools  # a row for each group
    spare: Ints

    @classmethod
    def of(cls, problem: Problem) -> "Quotas":
        groups = [group for group in problem.group_limits if group.max_sites is not None]
        members = np.array([group.members for group in groups], dtype=bool).reshape(-1, len(problem.required))
        limits = np.array([group.site_limit for group in groups], dtype=np.intp)
        return cls(members, limits - members[:, problem.required].sum(axis=1))

    def full(self, sites: list[int]) -> Bools:
        """The rows of the groups that can take no more than these sites."""
        return np.asarray(self.members[self.members[:, sites].sum(axis=1) >= self.spare])

    def first(self, sites: Ints, count: int) -> Ints:
        """Up to `count` of these sites, passing over those whose group is full."""
        if not len(self.spare):
            return sites[:count]
        chosen: list[int] = []
        for site in sites.tolist():
            if len(chosen) < count and not self.full(chosen)[:, site].any():
                chosen.append(site)
        return np.array(chosen, dtype=np.intp)


class Coverer:
    """Answers for one radius after another, and remembers which points were hard."""

    def __init__(self, problem: Problem, search: Search) -> None:
        self.problem, self.search = problem, search
        self._hard, self._quotas = np.zeros(len(problem.demand), dtype=bool), Quotas.of(problem)

    def within(self, radius: float, *, quickly: bool = False) -> Cover:
        """With `quickly` no integer program is solved, so the question may be left open."""
        problem = self.problem
        spare = problem.site_limit - int(problem.required.sum())
        reach = in_range(problem.within(radius), EVERY)
        reach &= ~problem.excluded
        waiting = reach[:, problem.required].sum(axis=1) == 0
        if not can_count_sites(problem) or (self._quotas.spare < 0).any() or not reach.any(axis=1).all():
            return Cover(impossible=True)
        for whole in (False,) if quickly else (False, True):
            cover = self._generate_points(reach, waiting, spare, whole)
            if cover.sites is not None:
                return Cover(_filled(problem, np.union1d(cover.sites, np.flatnonzero(problem.required))))
            if cover.impossible:
                break
        return cover

    def _generate_points(self, reach: Bools, waiting: Bools, spare: int, whole: bool) -> Cover:
        choices = reach.sum(axis=1)
        while True:
            answer = _fewest_sites(reach[self._hard & waiting], spare, self._quotas, whole, self.search)
            if answer.values is None:
                return Cover(impossible=answer.finished)
            used = np.flatnonzero(answer.values > 1e-6)
            missed = np.flatnonzero(waiting & (reach[:, used] @ answer.values[used] < 1 - 1e-4))
            if whole or not len(missed):
                likely = self._quotas.first(used[np.argsort(-answer.values[used], kind="stable")], spare)
                sites = _swap_to_cover(reach[waiting], likely, spare, self._quotas, self.search)
                if sites is not None or not len(missed):
                    return Cover(sites)
            self._hard[_unlike(reach, missed[np.argsort(choices[missed], kind="stable")])] = True


def can_count_sites(problem: Problem) -> bool:
    """Whether some set of sites keeps (6) and holds every required site."""
    least = problem.site_limit if problem.exact_sites else 1
    clash = (problem.required & problem.excluded).any()
    return bool(
        not clash and problem.required.sum() <= problem.site_limit and (~problem.excluded).sum() >= least
    )


def _filled(problem: Problem, sites: Ints) -> Ints:
    """Under exact_sites, add the sites nearest to the worst served points until there are enough."""
    missing = problem.site_limit - len(sites) if problem.exact_sites else 0
    free = ~problem.excluded
    free[sites] = False
    away = problem.response.take(sites, axis=1).min(axis=1)
    for _ in range(missing):
        point, options = away.argmax(), np.flatnonzero(free)
        site = options[problem.response[point, options].argmin()]
        away = np.minimum(away, problem.response[:, site])
        away[point], free[site], sites = -1.0, False, np.r_[sites, site]
    return np.sort(sites)


def _unlike(reach: Bools, points: Ints) -> list[int]:
    """The first few points, and each later one that shares no site with an earlier choice."""
    taken = np.zeros(reach.shape[1], dtype=bool)
    chosen: list[int] = []
    for point in points.tolist():
        if not (reach[point] & taken).any():
            taken |= reach[point]
            chosen.append(point)
    return [*chosen, *points[:NEW_POINTS]]


def _fewest_sites(reach: Bools, spare: int, quotas: Quotas, whole: bool, search: Search) -> Answer:
    """A cover of the rows by at most `spare` columns, fractional unless `whole`."""
    values = np.zeros(reach.shape[1])
    if not len(reach):
        return Answer(values, 0.0, finished=True)
    # To be outside a group is as much of a merit as to cover a point.
    sites = _undominated(np.vstack([reach, ~quotas.members & reach.any(axis=0)]))
    ones = np.ones(len(sites))
    program = Program(
        cost=ones,
        matrix=sparse.csr_array(reach[:, sites]),
        row_lower=np.ones(len(reach)),
        row_upper=np.full(len(reach), np.inf),
        lower=0 * ones,
        upper=ones,
        integer=np.full(len(sites), whole),
    )
    if len(quotas.spare):
        program = with_ceilings(
            program, sparse.csr_array(quotas.members[:, sites]), quotas.spare.astype(float)
        )
    # Any cover that is small enough will do.
    options = highs.QUICK | {"objective_target": spare + 0.5} if whole else {"presolve": "off"}
    answer = highs.run(program, search, cutoff=spare + 1e-4, **options)
    if answer.values is None:
        return answer
    values[sites] = np.round(answer.values) if whole else answer.values
    return Answer(values, answer.bound, answer.finished)


def _undominated(reach: Bools) -> Ints:
    """The sites whose points no other site covers as well. Of equals, the first is kept."""
    size = reach.sum(axis=0)
    sites = np.argsort(-size, kind="stable")[: np.count_nonzero(size)]
    if len(sites) ** 2 * len(reach) > 1e9:
        return sites
    table = reach[:, sites].astype(np.float32)
    inside = (table.T @ table) == size[sites, None].astype(np.float32)
    return sites[np.flatnonzero(inside.argmax(axis=1) == np.arange(len(sites)))]


def _swap_to_cover(reach: Bools, start: Ints, spare: int, quotas: Quotas, search: Search) -> Ints | None:
    """Exchange sites, giving ever more weight to the points that stay missed (Gao and others 2015)."""
    sites = start.tolist()
    times = reach[:, start].sum(axis=1)
    owner = reach[:, start] @ np.arange(len(sites))  # the slot of a point's site, where it has only one
    weight: Floats = np.ones(len(reach))
    random = np.random.default_rng(0)
    newest = -1
    for _ in range(SWAPS + spare):
        missed = np.flatnonzero(times == 0)
        if not len(missed):
            return np.array(sites, dtype=np.intp)
        if search.stopped or not spare:
            break
        weight[missed] += 1
        options = np.flatnonzero(reach[missed[random.integers(len(missed))]])
        gain = weight[missed] @ reach[missed][:, options]
        full = quotas.full(sites)
        if len(sites) < spare and (free := ~full[:, options].any(axis=0)).any():
            newest, site = len(sites), options[np.where(free, gain, -np.inf).argmax()]
            sites.append(site)
        else:
            alone = np.flatnonzero(times == 1)
            held = sparse.csr_array(
                (weight[alone], owner[alone], np.arange(len(alone) + 1)), (len(alone), len(sites))
            )
            profit = gain - held.T @ ~reach[:, options][alone]
            if spare > 1 and newest >= 0:
                profit[newest] = -np.inf
            profit[~full[:, sites].T @ full[:, options]] = -np.inf  # it joins a full group, which none leaves
            if profit.max(initial=-np.inf) == -np.inf:
                newest = -1
                continue
            newest, option = divmod(int(profit.argmax()), len(options))
            site, leaving = options[option], reach[:, sites[newest]]
            times, owner, sites[newest] = times - leaving, owner - newest * leaving, site
        times, owner = times + reach[:, site], owner + newest * reach[:, site]
    return None
