"""Distances and routes from demand points to sites."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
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
from spr_gis.network.geodesy import draw_line, geodesic_km, local_scale, offset, straight_matrix
from spr_gis.network.graph import Graph
from spr_gis.network.network import Network, load_network
from spr_gis.network.paths import node_distances, node_paths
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
        if len(self.demand.km) and len(self.sites.km):
            legs = node_distances(self.graph.matrix, self.demand.node, self.sites.node)
            legs += self.demand.km[:, None]
            legs += self.sites.km
            points, rows = np.unique(self.demand.place, return_index=True)
            sites, columns = np.unique(self.sites.place, return_index=True)
            if legs.shape != (len(points), len(sites)):
                legs = np.minimum.reduceat(np.minimum.reduceat(legs, rows, axis=0), columns, axis=1)
            km[np.ix_(points, sites)] = legs
        for pair, straight in self.neighbours.items():
            km[pair] = straight
        return km

    @cached_property
    def neighbours(self) -> dict[Pair, float]:
        """The pairs that use the straight line, and its length."""
        demand_legs, site_legs = (
            np.nan_to_num(access.shortest(len(xy)), posinf=0)
            for access, xy in ((self.demand, self.demand_xy), (self.sites, self.site_xy))
        )
        found: dict[Pair, float] = {}
        scales = local_scale(self.demand_xy)[:, 1]
        for point, xy in enumerate(self.demand_xy):
            legs = demand_legs[point] + site_legs
            near = np.flatnonzero(np.abs(offset(xy, self.site_xy)[:, 1]) * scales[point] <= 1.02 * legs)
            straight = geodesic_km(xy, self.site_xy[near])
            close = straight <= legs[near]
            found |= {
                (point, j): km for j, km in zip(near[close].tolist(), straight[close].tolist(), strict=True)
            }
        return found

    def without(self, edges: Bools) -> Self:
        """The same places, getting on where they did, with these edges out of use."""
        return replace(self, graph=self.graph.keeping(~edges))

    def only_sites(self, sites: Ints) -> Self:
        """The same, but quicker: other sites get no routes along the network."""
        legs = np.isin(self.sites.place, sites)
        return replace(self, sites=Access(self.sites.place[legs], self.sites.node[legs], self.sites.km[legs]))

    def paths(self, pairs: Iterable[Pair]) -> dict[Pair, Ints]:
        """The nodes that each route passes, from its site to its demand point; none on a straight line."""
        found = {}
        points_of = defaultdict(list)
        for pair in pairs:
            if pair in self.neighbours:
                found[pair] = np.empty(0, dtype=np.intp)
            else:
                points_of[pair[1]].append(pair[0])
        for site, points in points_of.items():
            legs = np.flatnonzero(np.isin(self.demand.place, points))
            places, targets = self.demand.place[legs], self.demand.node[legs]
            shortest = dict.fromkeys(points, np.inf)
            for leg in np.flatnonzero(self.sites.place == site):
                reached = node_paths(
                    self.graph.matrix, self.sites.node[leg], targets, self.km[points, site].max()
                )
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
