"""Where each place gets on to the network."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely
from geopandas import GeoDataFrame

from spr_gis.arrays import Bools, Floats, Ints, first
from spr_gis.errors import InputError
from spr_gis.inputs.settings import NetworkSettings
from spr_gis.network.directions import with_return_tracks
from spr_gis.network.geodesy import geodesic_km
from spr_gis.network.graph import JOINT, Graph
from spr_gis.network.nearby import EdgeIndex, Spots, joined
from spr_gis.network.network import USUAL_ACCESS_KM, Network, reach_km
from spr_gis.network.terminals import SAME_TOWN_KM
from spr_gis.progress import warn
from spr_gis.wording import listing

_ELSEWHERE_KM = 300.0  # when all of a file's places are this far off, it is about another region
_SCRAP_SHARE = 0.25  # of the largest piece; keeps a small network from being all scraps


class Access(NamedTuple):
    """The straight legs from places to nodes. A place may have none, one or several."""

    place: Ints  # ascending
    node: Ints
    km: Floats

    def shortest(self, places: int) -> Floats:
        km = np.full(places, np.inf)
        np.minimum.at(km, self.place, self.km)
        return km

    def km_to(self, place: int, node: int) -> float:
        return float(self.km[(self.place == place) & (self.node == node)].min())


def attach(
    network: Network, tables: Sequence[GeoDataFrame], settings: NetworkSettings
) -> tuple[Graph, list[Access]]:
    """The graph with a node wherever a place gets on, and each table's legs to those nodes."""
    graph = network.graph
    # One gets on to an added link at its ends only: it may be a ferry, and its course is not known.
    file_of_edge = np.r_[network.file_of_line, -1][graph.line]
    boardable = np.flatnonzero((file_of_edge >= 0) & ~graph.is_gated(graph.ends[:, 0]))
    # Another file's terminals are for the places within reach, even if a line is farther.
    terminals = network.terminals
    is_optional = np.isin(graph.ends[boardable, 0], terminals.node[terminals.file > 0])
    is_optional &= not is_optional.all()
    boardable = boardable[np.argsort(is_optional, kind="stable")]
    index = EdgeIndex(graph.keeping(boardable))
    usual = EdgeIndex(graph.keeping(boardable[: (~is_optional).sum()])) if is_optional.any() else index
    starts = index.graph.ends[:, 0]
    piece_km = graph.piece_km[graph.piece[starts]]
    is_terminal = np.isin(starts, terminals.node)
    sound = is_terminal | (piece_km >= min(settings.min_piece_km, _SCRAP_SHARE * piece_km.max()))
    system = file_of_edge[boardable]
    own = np.searchsorted(terminals.node, starts[is_terminal])
    system[is_terminal] = (1 + terminals.piece[own]) * (1 + len(settings.extra)) + terminals.file[own]
    closed = network.closed.keeping(~network.closed.is_gated(network.closed.ends[:, 0]))
    reach = reach_km(settings)
    found = []
    for table in tables:
        xy = shapely.get_coordinates(table.geometry.array)
        spots = _nearest_sound(table, xy, usual, sound, reach)
        _check_region(table, xy, spots.km if usual is index else index.nearest(xy).km, index, settings)
        spots, stubs = _after_closures(table, xy, spots, usual, closed)
        if settings.extra or settings.terminals:
            spots = _on_each_system(spots, xy, index, sound, system, reach)
        if graph.file is not None and settings.extra and (settings.max_access_km or 0) > reach:
            is_main = sound & (file_of_edge[boardable] == 0)
            spots = _with_main_file(spots, xy, index, is_main, settings.max_access_km or 0)
        spots = with_return_tracks(joined([spots, stubs]), xy, index, network.way_of_line)
        found.append(spots)
    everyone = joined(found)
    graph, nodes = graph.split(boardable[everyone.edge], everyone.fraction)
    nodes_by_table = np.split(nodes, np.cumsum([len(spots.km) for spots in found])[:-1])
    return graph, [
        _within_limit(table, _with_link_ends(table, Access(spots.point, own, spots.km), network), settings)
        for table, spots, own in zip(tables, found, nodes_by_table, strict=True)
    ]


def _nearest_sound(table: GeoDataFrame, xy: Floats, index: EdgeIndex, sound: Bools, reach: float) -> Spots:
    """The nearest spot, passing over a stray scrap of track when a proper line is within reach."""
    nearest = index.nearest(xy)
    on_scraps = np.flatnonzero(~sound[nearest.edge])
    around = joined([spots.take(sound[spots.edge]) for spots in index.within(xy[on_scraps], reach)])
    better = around.nearest_of_each(around.point)
    moved = on_scraps[better.point]
    noticeable = better.km > nearest.km[moved] + 1
    if noticeable.any():
        warn(
            f"{table.attrs['label']}: {_named(table, moved[noticeable], better.km[noticeable])}: attached to "
            "a proper line, passing over a short, detached scrap of track. If the scrap is a real island, "
            "set min_piece_km to 0."
        )
    nearest.edge[moved], nearest.fraction[moved], nearest.km[moved] = better[1:]
    return nearest


def _check_region(
    table: GeoDataFrame, xy: Floats, km: Floats, index: EdgeIndex, settings: NetworkSettings
) -> None:
    label = table.attrs["label"]
    suspects = np.flatnonzero((km > USUAL_ACCESS_KM) & (np.abs(xy[:, 0]) <= 90))
    if len(suspects):
        if_swapped = index.nearest(xy[suspects, ::-1]).km
        swapped = suspects[(if_swapped < USUAL_ACCESS_KM) & (km[suspects] > 10 * if_swapped)]
        if (position := first(km[swapped] > _ELSEWHERE_KM)) is not None:
            place = swapped[position]
            raise InputError(
                f"{label}: '{table['id'][place]}' is {km[place]:,.0f} km from the network, but beside it "
                "with latitude and longitude swapped. Swap them back."
            )
    if km.min() > max(_ELSEWHERE_KM, settings.max_access_km or 0):
        raise InputError(
            f"{label}: every place is at least {km.min():,.0f} km from {settings.file.name}. Check the "
            "coordinates and the coordinate system of both; if they are right, set max_access_km."
        )


def _after_closures(
    table: GeoDataFrame, xy: Floats, nearest: Spots, index: EdgeIndex, closed: Graph
) -> tuple[Spots, Spots]:
    """The spots that stay, and further ones for the places whose own line is closed.

    Such a place moves to the open lines in the same town, or is cut off: a long leg would undo the closure.
    """
    closed = closed.keeping(closed.line != JOINT)
    farther = nearest.km - EdgeIndex(closed).nearest(xy).km if len(closed.km) else np.zeros(len(xy))
    cut_off = farther > SAME_TOWN_KM
    moved = np.flatnonzero((farther > 0.1) & ~cut_off)
    label = table.attrs["label"]
    if cut_off.any():
        warn(f"{label}: the closures cut off {listing(table['id'][cut_off])}.")
    if len(moved):
        warn(
            f"{label}: the closures move {_named(table, moved, nearest.km[moved])} to the nearest open line."
        )
    # A circle closed round a junction leaves several ends about equally near.
    stubs = joined(list(index.within(xy[moved], 1.05 * nearest.km[moved])))
    return nearest.take(~cut_off), stubs._replace(point=moved[stubs.point])


def _on_each_system(
    nearest: Spots, xy: Floats, index: EdgeIndex, sound: Bools, system: Ints, reach: float
) -> Spots:
    """A port city may use the railway and the river, whichever is nearer.

    A system is a file, or the terminals on one connected piece of a file.
    """
    found = [nearest, *(spots.take(sound[spots.edge]) for spots in index.within(xy, reach))]
    count = system.max() + 1
    spots = joined([part.nearest_of_each(part.point * count + system[part.edge]) for part in found])
    spots = spots.nearest_of_each(spots.point * count + system[spots.edge])
    is_near = spots.km <= reach
    return spots.take(is_near | ~np.isin(spots.point, spots.point[is_near]))


def _with_main_file(spots: Spots, xy: Floats, index: EdgeIndex, is_main: Bools, most_km: float) -> Spots:
    """A stub of pipeline at the gate must not cost a place the long leg to the railway that it is allowed."""
    lacking = np.setdiff1d(spots.point, spots.point[is_main[spots.edge]])
    parts = (near.take(is_main[near.edge]) for near in index.within(xy[lacking], most_km))
    more = joined([part.nearest_of_each(part.point) for part in parts])
    return joined([spots, more._replace(point=lacking[more.point])])


def _with_link_ends(table: GeoDataFrame, access: Access, network: Network) -> Access:
    xy = shapely.get_coordinates(table.geometry.array)
    link_ends = network.link_ends[~network.graph.is_gated(network.link_ends)]
    km = geodesic_km(xy[:, None], network.graph.xy[link_ends])
    on_lines = access.shortest(len(xy))
    place, end = np.nonzero(km < np.where(np.isfinite(on_lines), on_lines, USUAL_ACCESS_KM)[:, None])
    places = np.r_[access.place, place]
    order = np.argsort(places, kind="stable")
    return Access(
        places[order],
        np.r_[access.node, link_ends[end]][order],
        np.r_[access.km, km[place, end]][order],
    )


def _within_limit(table: GeoDataFrame, access: Access, settings: NetworkSettings) -> Access:
    km = access.shortest(len(table))
    far = np.flatnonzero(np.isfinite(km) & (km > (settings.max_access_km or USUAL_ACCESS_KM)))
    if not len(far):
        return access
    named = f"{table.attrs['label']}: {_named(table, far, km[far])}"
    way_on = "terminal" if settings.terminals else "line"
    if settings.max_access_km is None:
        warn(
            f"{named}: far from any {way_on}. The straight leg counts in full; set max_access_km to forbid "
            "it."
        )
        return access
    warn(
        f"{named}: farther from any {way_on} than max_access_km ({settings.max_access_km:g}), so with no "
        "route."
    )
    allowed = access.km <= settings.max_access_km
    return Access(access.place[allowed], access.node[allowed], access.km[allowed])


def _named(table: GeoDataFrame, places: Ints, km: Floats) -> str:
    return listing(f"{id_} ({leg:,.1f} km)" for id_, leg in zip(table["id"].iloc[places], km, strict=True))
