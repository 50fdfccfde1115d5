"""The best routes from sites to demand points."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise
from typing import Self

import numpy as np
from scipy.sparse import csr_array

from spr_gis.arrays import Bools, Floats, Ints
from spr_gis.inputs.line_fields import BACKWARD, BOTH, FORWARD
from spr_gis.network.attach import Access
from spr_gis.network.geodesy import KM_PER_DEGREE, geodesic_km
from spr_gis.network.graph import Graph, Weights, adjacency
from spr_gis.network.paths import Searcher, node_paths, real_part, shortcuts
from spr_gis.network.travel import Rates
from spr_gis.progress import report

Pair = tuple[int, int]  # a demand point and a site


@dataclass(frozen=True, eq=False)
class Router:
    """Demand points and sites attached to a graph.

    A distance is the straight leg to the network, the best path, and the straight leg from it.
    Two places closer together than their two legs use the straight line.
    """

    graph: Graph
    demand: Access
    sites: Access
    demand_xy: Floats  # NaN with a mileage table, where places are at their stations
    site_xy: Floats
    rates: Rates | None = None  # without them the best route is the shortest
    way_of_line: Ints | None = None  # None where all run both ways

    @cached_property
    def least(self) -> Weights:
        """Demand points by sites: the total of the best route, at the rates."""
        least = np.full((len(self.demand_xy), len(self.site_xy)), np.inf, np.asarray(self._leg_rate).dtype)
        for points, sites, block in self.blocks():
            least[np.ix_(points, sites)] = block
        for point in range(len(least)):
            sites, straight = self._neighbours(point)
            least[point, sites] = straight * self._leg_rate
        return least

    @cached_property
    def km(self) -> Floats:
        """Of the best route. Rates must count them."""
        return np.where(np.isinf(self.least), np.inf, self.least.imag) if self.rates else self.least

    @property
    def by_distance(self) -> Self:
        """Going the shortest way, in either direction: what the lines themselves allow."""
        return replace(self, rates=None, way_of_line=None) if self._is_directed else self

    def blocks(self) -> Iterator[tuple[Ints, Ints, Weights]]:
        """Some demand points, some sites, and their totals by the network: a large matrix in parts."""
        if not (len(self.demand.km) and len(self.sites.km)):
            return
        from_sites = len(np.unique(self.sites.node)) < len(np.unique(self.demand.node))
        sources, targets = (self.sites, self.demand) if from_sites else (self.demand, self.sites)
        matrix = self._matrix(from_sites=from_sites)
        searcher = Searcher(matrix, sources.node, targets.node, directed=self._is_directed)
        source_legs, target_legs = self._leg_totals[::-1] if from_sites else self._leg_totals
        others, columns = np.unique(targets.place, return_index=True)
        firsts = np.unique(sources.place, return_index=True)[1]
        for start, stop in pairwise([*firsts[:: searcher.step].tolist(), len(sources.km)]):
            if start:
                report("Measuring distances", start / len(sources.km))
            places, rows = np.unique(sources.place[start:stop], return_index=True)
            least = searcher.least(sources.node[start:stop])
            # In this order whichever side the search is from, so that the sums round alike.
            legs = (source_legs[start:stop, None], target_legs)
            for leg in legs[::-1] if from_sites else legs:
                least += leg
            if least.shape != (len(places), len(others)):
                least = np.minimum.reduceat(np.minimum.reduceat(least, rows, axis=0), columns, axis=1)
            yield (others, places, least.T) if from_sites else (places, others, least)

    @property
    def _is_directed(self) -> bool:
        return self.rates is not None or self.way_of_line is not None

    @property
    def _leg_rate(self) -> float | complex:
        return self.rates.of_file.item(0) if self.rates else 1.0

    @cached_property
    def _leg_totals(self) -> tuple[Weights, Weights]:
        """Of the demand points' legs, and of the sites', which end with getting on."""
        getting_on = self.rates.getting_on(self.graph, self.sites.node) if self.rates else 0
        return self.demand.km * self._leg_rate, self.sites.km * self._leg_rate + getting_on

    def _weights(self) -> tuple[Weights, Weights]:
        """Of each edge, as it is drawn and against that."""
        forward, back = self.rates.along(self.graph) if self.rates else (self.graph.km, self.graph.km)
        if self.way_of_line is None:
            return forward, back
        ways = np.r_[self.way_of_line, BOTH][self.graph.line]
        return np.where(ways == BACKWARD, np.inf, forward), np.where(ways == FORWARD, np.inf, back)

    def _matrix(self, *, from_sites: bool) -> csr_array:
        if not self._is_directed:
            return self.graph.matrix
        weights = self._weights()
        return adjacency(len(self.graph.xy), self.graph.ends, *(weights if from_sites else weights[::-1]))

    @cached_property
    def _best_edges(self) -> csr_array:
        """Its imaginary parts number the edge that a route takes from one node to the next."""
        numbers = 1j * np.arange(len(self.graph.km))
        return adjacency(
            len(self.graph.xy), self.graph.ends, *(way.real + numbers for way in self._weights())
        )

    def edges(self, path: Ints) -> Ints:
        """Those that a route takes through these nodes."""
        if len(path) < 2:
            return np.empty(0, dtype=np.intp)
        return np.asarray(self._best_edges[path[:-1], path[1:]].imag, dtype=np.intp)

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

    def without_each(self, losses: Sequence[Bools]) -> Iterator["Router"]:
        """With each set of edges out of use in turn. They give distances, and no paths."""
        at_risk = np.any(losses, axis=0)
        nodes = np.unique(np.r_[self.graph.ends[at_risk].ravel(), self.demand.node, self.sites.node])
        safe = _SafeEdges(self.graph.keeping(~at_risk), nodes, len(losses) * len(self.sites.node))
        for lost in losses:
            graph = self.graph.keeping(at_risk & ~lost)
            yield _Rerouter(
                graph,
                self.demand,
                self.sites,
                self.demand_xy,
                self.site_xy,
                self.rates,
                self.way_of_line,
                safe=safe,
            )

    def only_sites(self, sites: Ints) -> Self:
        """The same, but quicker: other sites get no routes along the network."""
        legs = np.isin(self.sites.place, sites)
        return replace(self, sites=Access(self.sites.place[legs], self.sites.node[legs], self.sites.km[legs]))

    def paths(self, pairs: Iterable[Pair], most: float | None = None) -> dict[Pair, Ints]:
        """The nodes that each route passes, from its site to its demand point; none on a straight line.

        `most` bounds the searches where such a total is known, and spares measuring the whole matrix.
        """
        found = {}
        points_of = defaultdict(list)
        for pair in pairs:
            if pair[1] in self._neighbours(pair[0])[0]:
                found[pair] = np.empty(0, dtype=np.intp)
            else:
                points_of[pair[1]].append(pair[0])
        matrix = real_part(self._matrix(from_sites=True))
        point_legs, site_legs = (totals.real for totals in self._leg_totals)
        for site, points in points_of.items():
            legs = np.flatnonzero(np.isin(self.demand.place, points))
            places, targets = self.demand.place[legs], self.demand.node[legs]
            within = self.least[points, site].real.max() if most is None else most
            shortest = dict.fromkeys(points, np.inf)
            for leg in np.flatnonzero(self.sites.place == site):
                reached = node_paths(matrix, self.sites.node[leg], targets, within)
                totals = reached.totals + point_legs[legs] + site_legs[leg]
                for point, total, path in zip(places.tolist(), totals, reached.paths, strict=True):
                    if total < shortest[point]:
                        shortest[point], found[point, site] = total, path
        return found


@dataclass(frozen=True, eq=False)
class _SafeEdges:
    """The edges that several outages spare, shrunk once for all of them."""

    graph: Graph
    nodes: Ints  # at which they meet the places and the other edges
    searches: int
    shrunk: dict[Rates | None, tuple[Ints, Weights]] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class _Rerouter(Router):
    safe: _SafeEdges = field(kw_only=True)

    def _matrix(self, *, from_sites: bool) -> csr_array:
        safe = self.safe
        if self.rates not in safe.shrunk:
            whole = adjacency(len(safe.graph.xy), safe.graph.ends, *self.on(safe.graph)._weights())
            safe.shrunk[self.rates] = shortcuts(
                whole, safe.nodes, searches=safe.searches, directed=self._is_directed
            )
        ends, one_way = safe.shrunk[self.rates]
        forward, back = self._weights()
        weights = np.r_[one_way, forward], np.r_[np.full(len(ends), np.inf), back]
        ends = np.vstack([ends, self.graph.ends])
        return adjacency(len(self.graph.xy), ends, *(weights if from_sites else weights[::-1]))
