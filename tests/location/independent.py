"""The model again, as dense matrices for scipy. It shares no code with the package."""

import copy
import itertools
import math

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp


def hours_of(problem):
    return problem.distance / problem.speed_kmh if problem.hours is None else problem.hours


class Model:
    """The columns are x, point by point; then y; then what each site adds to what is built."""

    def __init__(self, problem, *, within=math.inf, partial=False, sites=None):
        """With `sites`, those are the open ones, whether they serve or not."""
        p, (m, n) = problem, problem.distance.shape
        usable = (hours_of(p) <= min(within, p.max_hours, 1e300)) & (p.distance <= p.max_distance)
        built, price = (np.zeros(n) if a is None else a for a in (p.built_capacity, p.storage_cost))
        x, y, added = np.split(np.eye(m * n + 2 * n), [m * n, m * n + n])
        x = x.reshape(m, n, -1)
        stock, tariff = np.tensordot(p.demand, x, 1), p.distance if p.unit_cost is None else p.unit_cost
        outlay = p.fixed_cost @ y + price @ added
        self.cost = outlay + np.tensordot(p.releases * p.weight[:, None] * np.where(usable, tariff, 0), x)
        self.count, self.share = y.sum(axis=0), x.sum(axis=1) / p.coverage[:, None]
        self.covered = p.weight @ self.share
        most = (
            p.max_capacity if p.release_rate is None else np.minimum(p.max_capacity, p.release_rate * p.days)
        )
        limit = n if p.max_sites is None else p.max_sites
        self.rows = [
            ((x - y).reshape(m * n, -1), -np.inf, 0),
            (self.share, 0 if partial else 1, 1),
            (self.count, limit * p.exact_sites, limit),
            (stock - p.min_capacity[:, None] * y, 0, np.inf),
            (stock, -np.inf, most),
            (stock - added, -np.inf, built),
            (stock.sum(axis=0), -np.inf, p.total_capacity),
            (outlay, -np.inf, p.budget),
            *(
                (g.members @ y, g.min_sites, n if g.max_sites is None else g.max_sites)
                for g in p.group_limits
            ),
        ]
        if not p.split and sites is None:
            self.rows.append(((x.sum(axis=0) - y)[~p.required], 0, np.inf))
        if not p.split and partial:  # someone is served, and nobody by only some of its sites
            self.rows.append((self.share.sum(axis=0), 1, np.inf))
            self.rows += [(self.share[i] - x[i], 0, np.inf) for i in range(m)]
        may_open, must_open = ~p.excluded, p.required
        if sites is not None:
            self.rows.append((y, sites, sites))
        self.bounds = Bounds(
            np.r_[np.zeros(m * n), must_open, np.zeros(n)],
            np.r_[usable.ravel(), may_open, np.full(n, np.inf)],
        )
        self.whole = np.r_[np.full(m * n, not p.split), np.ones(n), np.zeros(n)]

    def least(self, objective, *rows):
        """Infinite when there is no solution."""
        constraints = [LinearConstraint(*row) for row in (*self.rows, *rows) if np.size(row[0])]
        options = {"mip_rel_gap": 0, "presolve": False}
        found = milp(
            objective, constraints=constraints, bounds=self.bounds, integrality=self.whole, options=options
        )
        assert found.status in (0, 2)
        return found.fun if found.status == 0 else math.inf


def least_cost(problem, **options):
    model = Model(problem, **options)
    return model.least(model.cost)


def front_of(problem):
    """Pairs of cost and hours, cheapest first."""
    radii = np.unique(hours_of(problem))
    radii, known = radii[radii < math.inf], {}

    def fill(low, high):
        """The cost never rises with the radius, so it is flat between equal ends."""
        for k in {low, high} - set(known):
            known[k] = least_cost(problem, within=radii[k])
        if high > low + 1 and not same(known[low], known[high]):
            fill(low, (low + high) // 2)
            fill((low + high) // 2, high)

    if len(radii):
        fill(0, len(radii) - 1)
    front = []
    for k in sorted(known):
        if not same(known[k], front[0][0] if front else math.inf):
            front.insert(0, (known[k], radii[k]))
    return front


def same(one, other):
    return math.isclose(one, other, rel_tol=1e-7, abs_tol=2e-5)


def fewest_sites(problem):
    """And the least cost with so few."""
    model = Model(problem)
    count = model.least(model.count)
    return (
        (count, model.least(model.cost, (model.count, 0, round(count))))
        if count < math.inf
        else (count, count)
    )


def widest_cover(problem, sites=None):
    """The most weight that can be served, and the least cost of that."""
    model = Model(problem, partial=True, sites=sites)
    if model.least(-model.share.sum(axis=0)) > -1e-6:
        return None
    covered = -model.least(-model.covered)
    return covered, model.least(model.cost, (model.covered, covered - 1e-9, np.inf))


def is_fair(problem, sites, shares):
    """No point could get more, at the same weight served, without less for one that has no more than it."""
    model = Model(problem, partial=True, sites=sites)
    held = (model.covered, problem.weight @ shares - 1e-9, np.inf)
    for i, share in enumerate(shares):
        poorer = shares <= share + 1e-6
        if (
            -model.least(-model.share[i], held, (model.share[poorer], shares[poorer] - 1e-9, np.inf))
            > share + 1e-5
        ):
            return False
    return True


def least_cost_of_shares(problem, sites, shares):
    model = Model(problem, partial=True, sites=sites)
    return model.least(model.cost, (model.share, shares - 1e-9, np.inf))


def hedged(problems, odds=None, best=None):
    """The least expected cost, or else the least worst regret, with the same sites and added room."""
    sites = len(problems[0].required)
    scores = []
    for is_open in itertools.product([0, 1], repeat=sites):
        models = [Model(problem, sites=np.array(is_open)) for problem in problems]
        width = len(models[0].whole)
        *own, worst = np.split(np.eye(width * len(models) + 1), np.arange(1, len(models) + 1) * width)
        costs = np.array([model.cost @ columns for model, columns in zip(models, own, strict=True)])
        joint = copy.copy(models[0])
        joint.rows = [
            (a @ columns, low, high)
            for m, columns in zip(models, own, strict=True)
            for a, low, high in m.rows
        ]
        joint.rows += [((columns - own[0])[-sites:], 0, 0) for columns in own[1:]]
        joint.whole = np.r_[*(model.whole for model in models), 0]
        joint.bounds = Bounds(
            np.r_[*(m.bounds.lb for m in models), 0], np.r_[*(m.bounds.ub for m in models), np.inf]
        )
        scores.append(
            joint.least(odds @ costs)
            if best is None
            else joint.least(worst[0], (costs - worst, -np.inf, best))
        )
    return min(scores)
