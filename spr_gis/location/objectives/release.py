"""Releasing stock in an emergency: who gets how much from where, once sites or routes are lost."""

from dataclasses import replace

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from spr_gis.arrays import Bools, Floats, Ints
from spr_gis.location.problem.magnitudes import DWARFED
from spr_gis.location.search import Search
from spr_gis.location.solvers import highs
from spr_gis.location.solvers.program import Program, rescaling

FINEST = 24  # amounts up to 2 to this power are rounded by less than the solver's tolerance
SHARE_DIGITS = 6


def release(distance: Floats, demand: Floats, stock: Floats) -> Floats:
    """The amount sent to each point from each site.

    As much as possible is delivered. A shortage is shared in proportion to demand among the points
    that draw on the same stock, and within that the tonne-km are least. No range limit applies.
    """
    point, site = np.nonzero(np.isfinite(distance) & (stock > 0) & (demand > 0)[:, None])
    sent = np.zeros(distance.shape)
    if not len(point):
        return sent
    # Amounts are a program's bounds, which its own scaling leaves as they are.
    stock = np.minimum(stock, 2 * demand.sum())
    scale = float(rescaling(max(demand.max(), stock.max()), FINEST, FINEST))
    program = _transport(point, site, demand * scale, stock * scale)
    km, points = distance[point, site], len(demand)
    free = np.ones(len(km), dtype=bool)
    while True:
        # Serving one more tonne may shift stock along a chain through every site; it must still be worth it.
        longest = km[free].max()
        reward = (min(distance.shape) + 2) * longest or 1.0
        cost = np.r_[km * free, np.full(points, -2 * reward), np.full(points, -reward)]
        values = highs.run(replace(program, cost=cost), Search()).values
        assert values is not None  # sending nothing is always possible
        flow = values[: len(km)]
        # Distances that are dwarfed by the longest are settled with the flows on the long arcs held.
        long = free & (km >= DWARFED * longest)
        free &= ~long
        if not (km * flow)[free].any():
            break
        program = _holding(program, np.flatnonzero(long), km[long], flow[long])
    sent[point, site] = np.where(
        flow > 1e-9 * scale * np.minimum(demand[point], stock[site]), flow / scale, 0
    )
    return sent


def worst_served(near: Bools, demand: Floats, stock: Floats) -> tuple[float, Bools]:
    """The share of its demand that every point can be sure of from the sites `near` it, up to 1.

    Also gives the points that can have no more, however the stock is shared out.
    """
    near, needy = near & (stock > 0), demand > 0
    if (stranded := needy & ~near.any(axis=1)).any() or not needy.any():
        return float(not needy.any()), stranded
    # Points that have the same sites near them fare alike.
    near, group = np.unique(near[needy], axis=0, return_inverse=True)
    wanted = np.bincount(group.ravel(), demand[needy])
    point, site = np.nonzero(near)
    arcs, load = np.arange(len(point)), wanted[point] / stock[site]
    received = sparse.csr_array((np.ones(len(arcs)), (point, arcs)))
    drawn = sparse.csr_array((load, (site, arcs)), shape=(len(stock), len(arcs)))
    program = Program(
        cost=np.r_[np.zeros(len(arcs)), -1.0],
        matrix=sparse.block_array([[received, sparse.csr_array(-np.ones((len(near), 1)))], [drawn, None]]),
        row_lower=np.zeros(len(near) + len(stock)),
        row_upper=np.r_[np.zeros(len(near)), np.ones(len(stock))],
        lower=np.zeros(len(arcs) + 1),
        upper=np.ones(len(arcs) + 1),
        integer=np.zeros(len(arcs) + 1, dtype=bool),
    )
    values = highs.run(program, Search()).values
    assert values is not None  # sending nothing is always possible
    share, worst = round(float(values[-1]), SHARE_DIGITS) + 0.0, np.zeros(len(demand), dtype=bool)
    if share < 1:
        # A site has stock to spare, or can come by some if one of its points turns to a site that has.
        has_spare, is_used = drawn @ values[:-1] < 1 - 10.0**-SHARE_DIGITS, values[:-1] > 10.0**-SHARE_DIGITS
        while not has_spare[freed := site[is_used & (near @ has_spare)[point]]].all():
            has_spare[freed] = True
        worst[needy] = ~(near @ has_spare)[group.ravel()]
    return share, worst


def _transport(point: Ints, site: Ints, demand: Floats, stock: Floats) -> Program:
    """With no costs yet. Columns: the arcs, what each point gets within its ration, and what above it."""
    points, sites, ration = len(demand), len(stock), _rations(point, site, demand, stock)
    arcs, ones, each = np.arange(len(point)), np.ones(len(point)), sparse.eye_array(points)
    received = sparse.csr_array((ones, (point, arcs)), shape=(points, len(arcs)))
    drawn = sparse.csr_array((ones, (site, arcs)), shape=(sites, len(arcs)))
    upper = np.r_[demand[point], ration, demand - ration]
    return Program(
        cost=np.zeros(len(upper)),
        matrix=sparse.block_array([[received, -each, -each], [drawn, None, None]]),
        row_lower=np.zeros(points + sites),
        row_upper=np.r_[np.zeros(points), stock],
        lower=np.zeros(len(upper)),
        upper=upper,
        integer=np.zeros(len(upper), dtype=bool),
    )


def _holding(program: Program, arcs: Ints, km: Floats, flow: Floats) -> Program:
    """With no more flow on these arcs than now. Arcs of the same length may stand in for each other."""
    group = np.unique(km, return_inverse=True)[1]
    most = np.bincount(group, flow.clip(min=0))
    rows = sparse.csr_array((np.ones(len(arcs)), (group, arcs)), shape=(len(most), len(program.cost)))
    return replace(
        program,
        matrix=sparse.vstack([program.matrix, rows]),
        row_lower=np.r_[program.row_lower, np.zeros(len(most))],
        row_upper=np.r_[program.row_upper, most],
    )


def _rations(point: Ints, site: Ints, demand: Floats, stock: Floats) -> Floats:
    size = len(demand) + len(stock)
    links = sparse.coo_array((np.ones(len(point)), (point, len(demand) + site)), shape=(size, size))
    count, group = connected_components(links, directed=False)
    needed = np.bincount(group[: len(demand)], demand, count)
    held = np.bincount(group[len(demand) :], stock, count)
    share = np.divide(held, needed, out=np.ones(count), where=needed > held)
    return np.asarray(demand * share[group[: len(demand)]])
