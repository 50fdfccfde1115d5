"""Finding the spots on a graph's edges that are near given points."""

from collections.abc import Iterator
from typing import NamedTuple, Self

import numpy as np
import shapely

from spr_gis.arrays import Bools, Floats, Ints
from spr_gis.network.geodesy import KM_PER_DEGREE, geodesic_km, local_scale, offset
from spr_gis.network.graph import Graph

_HITS_AT_ONCE = 500_000


class Spots(NamedTuple):
    """For pairs of a point and an edge: the spot on the edge that is nearest to the point."""

    point: Ints
    edge: Ints
    fraction: Floats
    km: Floats

    def take(self, which: Bools | Ints) -> Self:
        return type(self)(self.point[which], self.edge[which], self.fraction[which], self.km[which])

    def nearest_of_each(self, group: Ints) -> Self:
        order = np.lexsort((self.edge, self.km, group))
        return self.take(order[np.diff(group[order], prepend=-1) != 0])


def joined(parts: list[Spots]) -> Spots:
    return Spots(*(np.concatenate(field) for field in zip(*parts, strict=True)))


class EdgeIndex:
    """Edges are taken as they are drawn, straight in degrees, and distances are geodesic."""

    def __init__(self, graph: Graph) -> None:
        self.graph = graph
        start = graph.xy[graph.ends[:, 0]]
        ends = np.stack([start, start + offset(start, graph.xy[graph.ends[:, 1]])], 1)
        self.segments, self._reach = shapely.linestrings(ends), np.abs(ends[..., 0]).max(initial=0)
        self.tree = shapely.STRtree(self.segments)

    def within(self, points: Floats, radius_km: Floats | float) -> Iterator[Spots]:
        """Every edge within the radius of each point, a few points at a time to bound the memory."""
        radii = np.broadcast_to(radius_km, len(points))
        start, count = 0, 16
        while True:
            batch = np.arange(start, min(start + count, len(points)))
            point, edge = self._in_boxes(points[batch], radii[batch])
            spots = self._spots(points, batch[point], edge)
            yield spots.take(spots.km <= radii[spots.point])
            start += count
            if start >= len(points):
                return
            count = int(np.clip(count * _HITS_AT_ONCE / (len(edge) + 1), 1, min(4 * count, 20_000)))

    def nearest(self, points: Floats) -> Spots:
        """One spot for each point, in order."""
        # The nearest edge in degrees is not always the nearest in km, but it bounds the search.
        guess = self._spots(points, np.arange(len(points)), self.tree.nearest(shapely.points(points)))
        return joined([spots.nearest_of_each(spots.point) for spots in self.within(points, guess.km + 1e-6)])

    def _in_boxes(self, points: Floats, radii: Floats) -> tuple[Ints, Ints]:
        tall = radii / KM_PER_DEGREE
        wide = np.minimum(tall / np.cos(np.radians(np.minimum(np.abs(points[:, 1]) + tall, 90))), 180)
        x, y = points.T
        # An edge across the antimeridian is drawn beyond ±180°, and a box may reach there too.
        turns = (0, -360, 360) if self._reach + np.max(np.abs(x) + wide, initial=0) >= 360 else (0,)
        boxes = [shapely.box(x + turn - wide, y - tall, x + turn + wide, y + tall) for turn in turns]
        point, edge = np.hstack([self.tree.query(box) for box in boxes])
        return point, edge

    def _spots(self, points: Floats, point: Ints, edge: Ints) -> Spots:
        here = points[point]
        start, end = self.graph.xy[self.graph.ends[edge, 0]], self.graph.xy[self.graph.ends[edge, 1]]
        scale = local_scale(here)
        along, towards = offset(start, end) * scale, offset(start, here) * scale
        squared = np.maximum((along**2).sum(axis=1), np.finfo(float).tiny)
        fraction = np.clip((along * towards).sum(axis=1) / squared, 0, 1)
        return Spots(point, edge, fraction, geodesic_km(here, self.graph.spots(edge, fraction)))
