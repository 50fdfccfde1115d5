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
from shapely.geometry.base import BaseGeometry

from spr_gis.arrays import Bools, Floats, Ints
from spr_gis.errors import InputError
from spr_gis.inputs.places import has_coordinates
from spr_gis.inputs.settings import NetworkSettings
from spr_gis.network.attach import Access, attach
from spr_gis.network.geodesy import KM_PER_DEGREE, draw_line, geodesic_km, straight_matrix
from spr_gis.network.graph import Graph
from spr_gis.network.network import Network, load_network
from spr_gis.network.paths import Searcher, node_paths
from spr_gis.network.stations import is_mileage, station_graph
from spr_gis.progress import report, warn
from spr_gis.wording import counted, listing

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


@dataclass(frozen=True, eq=False)
class Distances:
    km: Floats  # demand points by sites; infinite where there is no route
    router: Router | None = None
    network: Network | None = None

    @property
    def lines(self) -> GeoDataFrame | None:
        if self.network is None:
            return None
        lines = self.network.lines[self.network.lines.geometry.notna()].reset_index(drop=True)
        lines.attrs["credit"] = "; ".join(self.network.credits)
        return lines

    def routes(
        self, demand: GeoDataFrame, sites: GeoDataFrame, pairs: Iterable[Pair]
    ) -> dict[Pair, BaseGeometry]:
        """Each pair's route from site to demand point: along the track where there is one, else straight."""
        if not (has_coordinates(demand) and has_coordinates(sites)):
            return {}
        starts, stops = coordinates(sites), coordinates(demand)
        tracks = dict.fromkeys(pairs, np.empty((0, 2)))
        if self.router and self.network:
            tracks = {pair: self.router.graph.xy[path] for pair, path in self.router.paths(tracks).items()}
        return {
            (i, j): draw_line(np.vstack([starts[j], track, stops[i]])) for (i, j), track in tracks.items()
        }


def coordinates(places: GeoDataFrame) -> Floats:
    if not has_coordinates(places):
        raise InputError(
            f"{places.attrs['label']}: it has no coordinates. Add lon and lat columns, or give a distance "
            "matrix or a mileage table."
        )
    return np.asarray(shapely.get_coordinates(places.geometry.array))


def straight_distances(demand: GeoDataFrame, sites: GeoDataFrame) -> Distances:
    return Distances(straight_matrix(coordinates(demand), coordinates(sites)))


def network_distances(settings: NetworkSettings, demand: GeoDataFrame, sites: GeoDataFrame) -> Distances:
    network = None
    if len({is_mileage(source) for source in (settings, *settings.extra)}) > 1:
        raise InputError(
            "mileage tables cannot be combined with line files. Use one kind, and add links to it."
        )
    if is_mileage(settings):
        graph, access = station_graph(settings, (demand, sites))
        demand_xy, site_xy = np.full((len(demand), 2), np.nan), np.full((len(sites), 2), np.nan)
    else:
        demand_xy, site_xy = coordinates(demand), coordinates(sites)
        report(f"Building the network from {settings.file.name}")
        network = load_network(settings, (sites, demand))
        graph, access = attach(network, (demand, sites), settings)
    report("Measuring distances")
    router = Router(graph, access[0], access[1], demand_xy, site_xy)
    _warn_of_islands(router, demand, sites)
    return Distances(router.km, router, network)


def _warn_of_islands(router: Router, demand: GeoDataFrame, sites: GeoDataFrame) -> None:
    piece = router.graph.piece
    main = np.bincount(piece[np.r_[router.demand.node, router.sites.node]], minlength=1).argmax()
    off_main = {
        id_: None
        for table, access in ((demand, router.demand), (sites, router.sites))
        for id_ in table["id"].iloc[np.setdiff1d(access.place, access.place[piece[access.node] == main])]
    }
    if off_main:
        gaps = " `spr-gis network check` shows the gaps, and tolerance_km closes small ones."
        warn(
            f"{counted(int(np.isinf(router.km).sum()), 'pair')} with no route: the lines at "
            f"{listing(off_main)} do not join the rest. If they should, add a link."
            + ("" if np.isnan(router.demand_xy).all() else gaps)
        )
