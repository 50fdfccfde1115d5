"""Distances and routes from demand points to sites."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import Self

import numpy as np
import shapely
from geopandas import GeoDataFrame

from spr_gis.arrays import Bools, Floats, Ints
from spr_gis.errors import InputError
from spr_gis.inputs.places import has_coordinates
from spr_gis.network.attach import Access
from spr_gis.network.geodesy import KM_PER_DEGREE, geodesic_km
from spr_gis.network.graph import Graph
from spr_gis.network.paths import Searcher, node_paths
from spr_gis.progress import report

Pair = tuple[int, int]  # a demand point and a site


@dataclass(frozen=True, eq=False)
class Router:
    """Demand points and sites attached to a graph.

    A distance is the straight leg to the network, the shortest path, and the straight leg from it.
    Two places closer together than their two legs use the straight line.
    """

    graph: Graph
    demand: Access
    sites: Access
    demand_xy: Floats  # NaN with a mileage table, where places are at their stations
    site_xy: Floats

    @cached_property
    def km(self) -> Floats:
        km = np.full((len(self.demand_xy), len(self.site_xy)), np.inf)
        for points, sites, block in self.blocks():
            km[np.ix_(points, sites)] = block
        for point in range(len(km)):
            sites, straight = self._neighbours(point)
            km[point, sites] = straight
        return km

    def blocks(self) -> Iterator[tuple[Ints, Ints, Floats]]:
        """Some demand points, some sites, and their km by the network: a large matrix a part at a time."""
        if not (len(self.demand.km) and len(self.sites.km)):
            return
        from_sites = len(np.unique(self.sites.node)) < len(np.unique(self.demand.node))
        sources, targets = (self.sites, self.demand) if from_sites else (self.demand, self.sites)
        searcher = Searcher(self.graph.matrix, sources.node, targets.node)
        others, columns = np.unique(targets.place, return_index=True)
        firsts = np.unique(sources.place, return_index=True)[1]
        for start, stop in pairwise([*firsts[:: searcher.step].tolist(), len(sources.km)]):
            if start:
                report("Measuring distances", start / len(sources.km))
            places, rows = np.unique(sources.place[start:stop], return_index=True)
            km = searcher.km(sources.node[start:stop])
            # In this order whichever side the search is from, so that the sums round alike.
            legs = (sources.km[start:stop, None], targets.km)
            for leg in legs[::-1] if from_sites else legs:
                km += leg
            if km.shape != (len(places), len(others)):
                km = np.minimum.reduceat(np.minimum.reduceat(km, rows, axis=0), columns, axis=1)
            yield (others, places, km.T) if from_sites else (places, others, km)

    def _neighbours(self, point: int) -> tuple[Ints, Floats]:
        """The sites that a demand point goes straight to, and how far they are."""
        xy, legs = self.demand_xy[point], self._legs[0][point] + self._legs[1]
        near = np.flatnonzero(np.abs(self.site_xy[:, 1] - xy[1]) * KM_PER_DEGREE <= legs)
        straight = geodesic_km(xy, self.site_xy[near])
        return near[straight <= legs[near]], straight[straight <= legs[near]]

    @cached_property
    def _legs(self) -> list[Floats]:
        sides = ((self.demand, self.demand_xy), (self.sites, self.site_xy))
        return [np.nan_to_num(access.shortest(len(xy)), posinf=0) for access, xy in sides]

    def on(self, graph: Graph) -> Self:
        """The same places, getting on where they did, on a graph that has all the same nodes."""
        return replace(self, graph=graph)

    def without(self, edges: Bools) -> Self:
        return self.on(self.graph.keeping(~edges))

    def only_sites(self, sites: Ints) -> Self:
        """The same, but quicker: other sites get no routes along the network."""
        legs = np.isin(self.sites.place, sites)
        return replace(self, sites=Access(self.sites.place[legs], self.sites.node[legs], self.sites.km[legs]))

    def paths(self, pairs: Iterable[Pair], longest_km: float | None = None) -> dict[Pair, Ints]:
        """The nodes that each route passes, from its site to its demand point; none on a straight line.

        `longest_km` bounds the searches where it is known, and spares measuring the whole matrix.
        """
        found = {}
        points_of = defaultdict(list)
        for pair in pairs:
            if pair[1] in self._neighbours(pair[0])[0]:
                found[pair] = np.empty(0, dtype=np.intp)
            else:
                points_of[pair[1]].append(pair[0])
        for site, points in points_of.items():
            legs = np.flatnonzero(np.isin(self.demand.place, points))
            places, targets = self.demand.place[legs], self.demand.node[legs]
            within_km = self.km[points, site].max() if longest_km is None else longest_km
            shortest = dict.fromkeys(points, np.inf)
            for leg in np.flatnonzero(self.sites.place == site):
                reached = node_paths(self.graph.matrix, self.sites.node[leg], targets, within_km)
                totals = reached.km + self.demand.km[legs] + self.sites.km[leg]
                for point, total, path in zip(places.tolist(), totals, reached.paths, strict=True):
                    if total < shortest[point]:
                        shortest[point], found[point, site] = total, path
        return found


def coordinates(places: GeoDataFrame) -> Floats:
    if not has_coordinates(places):
        raise InputError(
            f"{places.attrs['label']}: it has no coordinates. Add lon and lat columns, or give a distance "
            "matrix or a mileage table."
        )
    return np.asarray(shapely.get_coordinates(places.geometry.array))
