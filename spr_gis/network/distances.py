"""The km, hours and cost from sites to demand points, and the trips that they stand for."""

from collections.abc import Iterable
from dataclasses import KW_ONLY, dataclass, replace
from typing import NamedTuple, Self

import numpy as np
from geopandas import GeoDataFrame
from shapely.geometry.base import BaseGeometry

from spr_gis.arrays import Bools, Floats, Ints
from spr_gis.errors import InputError
from spr_gis.inputs.places import has_coordinates
from spr_gis.inputs.settings import NetworkSettings
from spr_gis.network.attach import attach
from spr_gis.network.geodesy import draw_line, straight_matrix
from spr_gis.network.network import Network, load_network
from spr_gis.network.routing import Pair, Router, coordinates
from spr_gis.network.stations import is_mileage, station_graph
from spr_gis.progress import report, warn
from spr_gis.wording import counted, listing


class Leg(NamedTuple):
    """An unbroken stretch of one mode."""

    mode: str
    km: float
    line: BaseGeometry | None


class Trip(NamedTuple):
    line: BaseGeometry | None  # None without coordinates
    legs: tuple[Leg, ...]  # in order; none for a matrix or straight lines


@dataclass(frozen=True, eq=False)
class Distances:
    """Tables of demand points by sites, all infinite where there is no route."""

    km: Floats  # of the cheapest route
    _: KW_ONLY
    hours: Floats | None = None  # of the quickest route; None where that is km at the study's speed
    cost: Floats | None = None  # of the cheapest route, for one unit of stock; None where that is km
    router: Router | None = None
    network: Network | None = None
    modes: tuple[str, ...] = ()  # the main file's first

    @property
    def lines(self) -> GeoDataFrame | None:
        if self.network is None:
            return None
        lines = self.network.lines[self.network.lines.geometry.notna()].reset_index(drop=True)
        lines.attrs["credit"] = "; ".join(self.network.credits)
        return lines

    def trips(self, demand: GeoDataFrame, sites: GeoDataFrame, pairs: Iterable[Pair]) -> dict[Pair, Trip]:
        """Each pair's cheapest route from site to demand point."""
        tracks = dict.fromkeys(pairs, np.empty((0, 2)))
        lines = dict.fromkeys(tracks)
        if has_coordinates(demand) and has_coordinates(sites):
            starts, stops = coordinates(sites), coordinates(demand)
            if self.router and self.network:
                tracks = {
                    pair: self.router.graph.xy[path] for pair, path in self.router.paths(tracks).items()
                }
            lines = {
                (i, j): draw_line(np.vstack([starts[j], track, stops[i]])) for (i, j), track in tracks.items()
            }
        return {
            pair: Trip(line, tuple(Leg(mode, self.km[pair], line) for mode in self.modes[:1]))
            for pair, line in lines.items()
        }

    def without(self, edges: Bools, sites: Ints) -> Self:
        """With these edges of the router's graph out of use. Only the columns of `sites` are right."""
        if self.router is None:
            return self
        router = self.router.only_sites(sites).without(edges)
        return replace(self, km=router.km, router=router)


def straight_distances(demand: GeoDataFrame, sites: GeoDataFrame) -> Distances:
    return Distances(straight_matrix(coordinates(demand), coordinates(sites)))


def network_distances(
    settings: NetworkSettings, demand: GeoDataFrame, sites: GeoDataFrame, speed_kmh: float
) -> Distances:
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
    modes = tuple(dict.fromkeys(source.mode for source in (settings, *settings.extra)))
    return Distances(router.km, router=router, network=network, modes=modes)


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
