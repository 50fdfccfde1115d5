"""One-way lines: a second way on to a double track, whose nearest track may run the wrong way."""

import numpy as np

from spr_gis.arrays import Floats, Ints
from spr_gis.inputs.line_fields import BOTH
from spr_gis.network.geodesy import geodesic_km, headings
from spr_gis.network.nearby import EdgeIndex, Spots, joined

TRACKS_APART_KM = 0.5  # a track this close and parallel is the same railway's other track

_ASKEW = np.cos(np.radians(60))


def with_return_tracks(spots: Spots, xy: Floats, index: EdgeIndex, way_of_line: Ints | None) -> Spots:
    """Add, for each spot on a one-way line, the nearest one abreast of it where trains run the other way."""
    if way_of_line is None:
        return spots
    graph = index.graph
    ways = np.r_[way_of_line, BOTH][graph.line]
    own = spots.take(ways[spots.edge] != BOTH)
    here = graph.spots(own.edge, own.fraction)
    found = [spots]
    for near in index.within(here, TRACKS_APART_KM):
        edge = own.edge[near.point]
        ahead = graph.headings(edge) * ways[edge, None]
        alike = (graph.headings(near.edge) * ahead).sum(axis=1)
        returns = np.where(ways[near.edge] == BOTH, np.abs(alike), -ways[near.edge] * alike) > _ASKEW
        aside = headings(here[near.point], graph.spots(near.edge, near.fraction))
        abreast = np.abs((aside * ahead).sum(axis=1)) < _ASKEW
        near = near.take(returns & abreast & (graph.edge_file[near.edge] == graph.edge_file[edge]))
        near = near.nearest_of_each(near.point)
        point = own.point[near.point]
        km = geodesic_km(xy[point], graph.spots(near.edge, near.fraction))
        found.append(near._replace(point=point, km=km))
    return joined(found)
