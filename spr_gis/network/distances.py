"""The km, hours and cost from sites to demand points, and the trips that they stand for."""

from collections.abc import Iterable, Iterator
from dataclasses import KW_ONLY, dataclass, replace
from functools import cached_property
from itertools import islice, pairwise
from typing import NamedTuple

import numpy as np
from geopandas import GeoDataFrame
from shapely.geometry.base import BaseGeometry

from spr_gis.arrays import Bools, Floats, Ints
from spr_gis.errors import InputError
from spr_gis.inputs.places import has_coordinates
from spr_gis.inputs.settings import NetworkSettings
from spr_gis.network.attach import attach
from spr_gis.network.geodesy import coordinates, draw_line, straight_matrix
from spr_gis.network.network import Network, load_network
from spr_gis.network.routing import Pair, Router
from spr_gis.network.stations import StationGraph, is_mileage, station_graph
from spr_gis.network.topology import TOUCH_KM
from spr_gis.network.travel import Travel
from spr_gis.progress import report, warn
from spr_gis.wording import counted, listing

_PAIRS_NAMED = 3
_LOSSES_AT_ONCE = 24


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
    travel: Travel | None = None

    @property
    def modes(self) -> tuple[str, ...]:
        """The main file's first; none for a matrix or straight lines."""
        return self.travel.modes if self.travel else ()

    @cached_property
    def lines(self) -> GeoDataFrame | None:
        if self.network is None:
            return None
        lines = self.network.lines
        if self.travel and len(self.modes) > 1:
            modes = np.array([source.mode for source in self.travel.sources], dtype=object)
            lines = lines.rename(
                columns=lambda name: f"{name}_input" if str(name).lower() == "mode" else name
            )
            lines = lines.assign(mode=modes[np.maximum(self.network.file_of_line, 0)])
        lines = lines[lines.geometry.notna()].reset_index(drop=True)
        lines.attrs["credit"] = "; ".join(self.network.credits)
        return lines

    def trips(self, demand: GeoDataFrame, sites: GeoDataFrame, pairs: Iterable[Pair]) -> dict[Pair, Trip]:
        """Each pair's cheapest route from site to demand point: along any track, and else straight."""
        paths = dict.fromkeys(pairs, np.empty(0, dtype=np.intp))
        if self.router and (self.network or len(self.modes) > 1):
            paths = self.router.paths(paths)
        is_drawn = has_coordinates(demand) and has_coordinates(sites)
        starts, stops = (coordinates(sites), coordinates(demand)) if is_drawn else (None, None)
        trips = {}
        for (point, site), path in paths.items():
            course = None
            if starts is not None and stops is not None:
                track = self.router.graph.xy[path] if self.router and self.network else np.empty((0, 2))
                course = np.vstack([starts[site], track, stops[point]])
            line = None if course is None else draw_line(course)
            if self.router and self.travel and len(self.modes) > 1 and len(path):
                legs = _legs(self.router, self.travel, (point, site), path, course if self.network else None)
            else:
                km, own_line = float(self.km[point, site]), line if self.network else None
                legs = tuple(Leg(mode, km, own_line) for mode in self.modes[:1])
            trips[point, site] = Trip(line, legs)
        return trips

    def without_each(self, losses: Iterable[Bools], sites: Ints) -> Iterator["Distances"]:
        """With each set of the router's edges out of use in turn. Only the columns of `sites` are right."""
        assert self.router is not None
        assert self.travel is not None
        router, losses = self.router.only_sites(sites), iter(losses)
        while some := list(islice(losses, _LOSSES_AT_ONCE)):
            yield from (_measured(each, self.travel, self.network) for each in router.without_each(some))


def _legs(router: Router, travel: Travel, pair: Pair, path: Ints, course: Floats | None) -> tuple[Leg, ...]:
    edges = router.edges(path)
    km = np.r_[
        router.sites.km_to(pair[1], path[0]),
        router.graph.km[edges],
        router.demand.km_to(pair[0], path[-1]),
    ]
    mode = np.r_[0, travel.modes_of(router.graph.keeping(edges)), 0]
    real = np.flatnonzero(km > TOUCH_KM)  # a step across a joint is no change of mode
    firsts = real[np.diff(mode[real], prepend=-1) != 0].tolist() or [0]
    return tuple(
        Leg(
            travel.modes[mode[first]],
            float(km[start:stop].sum()),
            None if course is None else draw_line(course[start : stop + 1]),
        )
        for first, (start, stop) in zip(firsts, pairwise([0, *firsts[1:], len(km)]), strict=True)
    )


def cost_by_km(km: Floats, per_km: float) -> Floats:
    """A pair with no route stays infinite, even at a price of 0."""
    return np.asarray(np.multiply(km, per_km, out=km.copy(), where=km < np.inf))


def straight_distances(demand: GeoDataFrame, sites: GeoDataFrame) -> Distances:
    return Distances(straight_matrix(coordinates(demand), coordinates(sites)))


def network_distances(
    settings: NetworkSettings, demand: GeoDataFrame, sites: GeoDataFrame, speed_kmh: float
) -> Distances:
    if len({is_mileage(source) for source in (settings, *settings.extra)}) > 1:
        raise InputError(
            "mileage tables cannot be combined with line files. Use one kind, and add links to it."
        )
    network: Network | None = None
    lines: Network | StationGraph
    if is_mileage(settings):
        lines = station_graph(settings, (demand, sites))
        graph, access = lines.graph, lines.access
        demand_xy, site_xy = np.full((len(demand), 2), np.nan), np.full((len(sites), 2), np.nan)
    else:
        demand_xy, site_xy = coordinates(demand), coordinates(sites)
        report(f"Building the network from {settings.file.name}")
        lines = network = load_network(settings, (sites, demand))
        graph, access = attach(network, (demand, sites), settings)
    report("Measuring distances")
    travel = Travel((settings, *settings.extra), lines.file_of_line, lines.speed_of_line, speed_kmh)
    router = Router(graph, access[0], access[1], demand_xy, site_xy, travel.cost, lines.way_of_line)
    distances = _measured(router, travel, network)
    _warn_of_no_route(router, demand, sites, has_terminals=any(each.terminals for each in travel.sources))
    return distances


def _measured(cheapest: Router, travel: Travel, network: Network | None) -> Distances:
    """One search serves for whatever is in proportion to the km."""
    km, per_km = cheapest.km, travel.sources[0].cost_per_km
    cost = hours = None
    if travel.cost:
        cost = travel.true_cost(cheapest.least)
    elif per_km != 1:
        cost = cost_by_km(km, per_km)
    if travel.hours:
        hours = replace(cheapest, rates=travel.hours).least
    elif travel.cost:
        hours = replace(cheapest, rates=None).km / travel.main_kmh
    elif travel.main_kmh != travel.study_kmh:
        hours = km / travel.main_kmh
    return Distances(km, hours=hours, cost=cost, router=cheapest, network=network, travel=travel)


def _warn_of_no_route(
    router: Router, demand: GeoDataFrame, sites: GeoDataFrame, *, has_terminals: bool
) -> None:
    apart = np.isinf(router.km)
    if not apart.any():
        return
    if router.way_of_line is not None:
        against = apart & np.isfinite(router.by_distance.km)
        apart &= ~against
        if against.any():
            points, origins = (found[:_PAIRS_NAMED] for found in np.nonzero(against))
            named = ", ".join(
                f"'{sites['id'].iloc[j]}' to '{demand['id'].iloc[i]}'"
                for i, j in zip(points, origins, strict=True)
            )
            warn(
                f"{counted(int(against.sum()), 'pair')} with no route only because lines are one-way, such "
                f"as {named}. Stock travels from site to demand; check which way those lines are drawn."
            )
    piece = router.graph.piece
    main = np.bincount(piece[np.r_[router.demand.node, router.sites.node]], minlength=1).argmax()
    off_main = {
        id_: None
        for table, access in ((demand, router.demand), (sites, router.sites))
        for id_ in table["id"].iloc[np.setdiff1d(access.place, access.place[piece[access.node] == main])]
    }
    if off_main and apart.any():
        gaps = " `spr-gis network check` shows the gaps, and tolerance_km closes small ones."
        warn(
            f"{counted(int(apart.sum()), 'pair')} with no route: the lines at {listing(off_main)} do not "
            f"join the rest. If they should, add a link{' or a terminal' if has_terminals else ''}."
            + ("" if np.isnan(router.demand_xy).all() else gaps)
        )
