"""Releasing stock in an emergency: who gets how much from where, once sites or routes are lost."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from spr_gis.arrays import Floats, Ints
from spr_gis.location import highs
from spr_gis.location.search import Search


def release(distance: Floats, demand: Floats, stock: Floats) -> Floats:
    """The amount sent to each point from each site.

    As much as possible is delivered. A shortage is shared in proportion to demand among the points
    that draw on the same stock, and within that the tonne-km are least. No range limit applies.
    """
    point, site = np.nonzero(np.isfinite(distance) & (stock > 0) & (demand > 0)[:, None])
    sent = np.zeros(distance.shape)
    if not len(point):
        return sent
    points, sites = distance.shape
    ration = _rations(point, site, demand, stock)
    km = distance[point, site]
    # Serving one more tonne may shift stock along a chain through every site; it must still be worth it.
    reward = (min(points, sites) + 1) * km.max() + 1
    arcs, ones, each = np.arange(len(km)), np.ones(len(km)), sparse.eye_array(points)
    received = sparse.csr_array((ones, (point, arcs)), shape=(points, len(km)))
    drawn = sparse.csr_array((ones, (site, arcs)), shape=(sites, len(km)))
    # Columns: the arcs, then what each point gets within its ration, then what it gets above it.
    cost = np.r_[km, np.full(points, -2 * reward), np.full(points, -reward)]
    program = highs.Program(
        cost=cost,
        matrix=sparse.block_array([[received, -each, -each], [drawn, None, None]]),
        row_lower=np.zeros(points + sites),
        row_upper=np.r_[np.zeros(points), stock],
        lower=np.zeros(len(cost)),
        upper=np.r_[demand[point], ration, demand - ration],
        integer=np.zeros(len(cost), dtype=bool),
    )
    values = highs.run(program, Search()).values
    assert values is not None  # sending nothing is always possible
    amounts = values[: len(km)]
    sent[point, site] = np.where(amounts > 1e-9 * demand[point], amounts, 0)
    return sent


def _rations(point: Ints, site: Ints, demand: Floats, stock: Floats) -> Floats:
    size = len(demand) + len(stock)
    links = sparse.coo_array((np.ones(len(point)), (point, len(demand) + site)), shape=(size, size))
    count, group = connected_components(links, directed=False)
    needed = np.bincount(group[: len(demand)], demand, count)
    held = np.bincount(group[len(demand) :], stock, count)
    share = np.divide(held, needed, out=np.ones(count), where=needed > held)
    return np.asarray(demand * share[group[: len(demand)]])
