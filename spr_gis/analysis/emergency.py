"""An emergency: every point calls at once for as much of its demand as the plan holds for it."""

import math
from dataclasses import dataclass

import numpy as np

from spr_gis.analysis.scenarios import Outcome
from spr_gis.arrays import Bools, Floats
from spr_gis.location.objectives.release import SHARE_DIGITS, release, worst_served
from spr_gis.network.distances import Distances
from spr_gis.wording import series

_DIGITS = 13
_DAY_DIGITS, _HOUR_DIGITS = 2, 9
_FAIR = 0.9  # of an even share; with less, a point is short because stock is out of its range
_SAME = 1e-9


@dataclass(frozen=True)
class Impact:
    """What a loss does. No figure is better than with nothing lost."""

    shortfall: float
    cut_off: int
    worst_km: float  # infinite where a point is cut off
    worst_hours: float
    extra_haul: float
    cut_off_points: str
    cut_off_demand: float
    days_in_range: float  # of the points that are worst off
    worst_off: str  # empty where all fare much alike
    days_if_even: float  # were the stock that is left shared by all, at any range
    out_of_reach: float  # the stock by which the worst off fall below that
    delayed_point: str  # the slowest of those held up, if it is slower than the plan; else the most delayed
    delayed_km: float
    delayed_hours: float
    delay_hours: float
    mean_delay_hours: float  # over all the demand

    @property
    def severity(self) -> tuple[float, ...]:
        """What the others cannot make up comes first. The shortfall alone would rank sites by their stock."""
        lateness = round(self.worst_hours, _HOUR_DIGITS), self.mean_delay_hours
        return self.cut_off_demand, self.out_of_reach, *lateness, self.shortfall, self.extra_haul


class Emergency:
    def __init__(self, outcome: Outcome) -> None:
        problem, plan = outcome.problem, outcome.plan
        held = outcome.shares_held.clip(max=1)
        self._outcome, self._demand = outcome, problem.demand * held
        self._days = outcome.scenario.days * held
        cost = problem.tariff[:, plan.sites]
        sent = release(cost, self._demand, plan.stored)
        self._usual_cost = _haul(sent, cost) / np.where(self._demand > 0, self._demand, 1)
        # A point's first supplies come from the best of its own sites.
        self._usual_km, self._usual_hours = np.full((2, len(self._demand)), np.inf)
        pairs = plan.served, plan.serving
        np.minimum.at(self._usual_km, plan.served, problem.distance[pairs])
        np.minimum.at(self._usual_hours, plan.served, problem.in_hours(problem.response[pairs]))

    def impact(self, distances: Distances, stock: Floats) -> Impact:
        """With this stock left at each of the plan's sites."""
        problem, sites, needy = self._outcome.problem, self._outcome.plan.sites, self._demand > 0
        km = distances.km[:, sites]
        cost = km if distances.cost is None else distances.cost[:, sites]
        hours = km / problem.speed_kmh if distances.hours is None else distances.hours[:, sites]
        sent = release(cost, self._demand, stock)
        delivered = sent.sum(axis=1)
        extra_haul = max((_haul(sent, cost) - delivered * self._usual_cost).sum(), 0.0)
        first_km, first_hours = (
            np.where(needy, np.maximum(table[:, stock > 0].min(axis=1, initial=np.inf), usual), 0.0)
            for table, usual in ((km, self._usual_km), (hours, self._usual_hours))
        )
        first_km = first_km if problem.has_km else np.full(len(km), np.nan)
        cut_off = np.isinf(first_hours)
        is_late = ~cut_off & (first_hours > self._usual_hours * (1 + _SAME))
        delay = np.where(is_late, first_hours - self._usual_hours, 0.0)
        waits = np.where(is_late, first_hours, 0.0)
        late = int((waits if waits.max() > (self._outcome.plan.max_hours or 0.0) else delay).argmax())
        share, worst_off = self._share_in_range(km, hours, stock)
        even = min(stock.sum() / (self._demand.sum() or 1), 1.0)
        is_uneven = share < _FAIR * even
        days = self._days[worst_off if worst_off.any() else needy].min(initial=self._days.max())
        mean_days = self._outcome.scenario.days * self._demand.sum() / (problem.demand[needy].sum() or 1)
        return Impact(
            shortfall=_rounded((self._demand - delivered).sum(), self._demand.sum()),
            cut_off=int(cut_off.sum()),
            worst_km=first_km.max(),
            worst_hours=first_hours.max(),
            extra_haul=_rounded(extra_haul, float(self._demand @ self._usual_cost) or extra_haul),
            cut_off_points="; ".join(self._names(cut_off)),
            cut_off_demand=float(self._demand[cut_off].sum()),
            days_in_range=round(days * share, _DAY_DIGITS),
            worst_off=series(self._names(worst_off), most=4) if is_uneven else "",
            days_if_even=round(mean_days * even, _DAY_DIGITS),
            out_of_reach=round(even - share, SHARE_DIGITS) * self._demand[worst_off].sum()
            if is_uneven
            else 0.0,
            delayed_point=problem.demand_names[late] if is_late.any() else "",
            delayed_km=first_km[late] if is_late.any() else math.nan,
            delayed_hours=first_hours[late] if is_late.any() else math.nan,
            delay_hours=round(float(delay[late]), _HOUR_DIGITS),
            mean_delay_hours=round(float(delay @ self._demand / (self._demand.sum() or 1)), _HOUR_DIGITS),
        )

    def _share_in_range(self, km: Floats, hours: Floats, stock: Floats) -> tuple[float, Bools]:
        plan, problem = self._outcome.plan, self._outcome.problem
        most_km, most_hours = problem.max_distance, problem.max_hours
        near = np.isfinite(km) & (km <= most_km * (1 + _SAME)) & (hours <= most_hours * (1 + _SAME))
        if (stock == plan.stored).all() and near[
            plan.served, np.searchsorted(plan.sites, plan.serving)
        ].all():
            return 1.0, np.zeros(len(km), dtype=bool)
        return worst_served(near, self._demand, stock)

    def _names(self, points: Bools) -> list[str]:
        """The largest first."""
        order = np.flatnonzero(points)[np.argsort(-self._demand[points], kind="stable")]
        return [self._outcome.problem.demand_names[point] for point in order]


def _haul(sent: Floats, cost: Floats) -> Floats:
    return np.asarray((sent * np.where(sent > 0, cost, 0)).sum(axis=1))


def _rounded(amount: float, whole: float) -> float:
    """Without the solver's noise, a tiny share of the `whole`, which would otherwise decide the ranking."""
    return round(float(amount), _DIGITS - math.ceil(math.log10(abs(whole) or 1))) + 0.0
