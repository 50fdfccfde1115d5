"""Spots where lines meet on the map but pass over each other, going by their heights or their fields."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations
from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame
from scipy.sparse.csgraph import connected_components

from spr_gis.arrays import Floats, Ints, Shapes
from spr_gis.network.geodesy import geodesic_km, headings
from spr_gis.network.graph import JOINT, Graph, adjacency, pairs_within
from spr_gis.network.tagged import read_tags
from spr_gis.network.tags import is_yes, values
from spr_gis.network.topology import TOUCH_KM

_CLEARANCE_METRES = 4.0  # no train passes under less, so a smaller difference is an error of survey
_TALLEST_BRIDGE_METRES = 100.0  # a height of 0 this far from another is one that nobody filled in
_PARALLEL = np.cos(np.radians(15))
_MOST_LEVELS = 9
_END_LEVEL = re.compile(r"(f|from|start|t|to|end)(z|zlev|zlevel|elev|elevation|lev|level|lvl)")


class _Arms(NamedTuple):
    """The ends of edges at spots where three or more meet, in the order of those spots."""

    spot: Ints
    edge: Ints
    side: Ints  # 0 or 1


class _Levels(NamedTuple):
    told_by: str
    of_arm: Floats  # NaN where it is not known
    apart: float  # the least difference that counts
    of_whole_lines: bool  # then a bridge's own end is on another level than the track that it leads to


class Overpasses(NamedTuple):
    parted: Graph  # in which they join nothing
    xy: Floats
    told_by: tuple[str, ...]


def find_overpasses(graph: Graph, lines: GeoDataFrame) -> Overpasses:
    touching = (graph.line == JOINT) & (graph.km <= TOUCH_KM)
    joints = adjacency(len(graph.xy), graph.ends[touching], graph.km[touching])
    spot_of = connected_components(joints, directed=False)[1]
    arms = _arms(graph, spot_of)
    level, told_by = np.zeros(len(arms.spot), dtype=np.intp), []
    for levels in _evidence(graph, lines, arms) if len(level) else ():
        for own, groups in _separate_levels(graph, arms, levels):
            level[own] = groups + 1
            told_by.append(levels.told_by)
    spot, edge, side = (field[level > 0] for field in arms)
    nodes = graph.ends[edge, side]
    keys = np.column_stack([spot, level[level > 0], graph.file_of(nodes)])
    keys, firsts, group = np.unique(keys, axis=0, return_index=True, return_inverse=True)
    parted, copies = graph.with_nodes(graph.xy[nodes[firsts]], keys[:, 2])
    ends = parted.ends.copy()
    ends[edge, side] = copies[group.ravel()]
    parted = replace(parted, ends=ends).keeping(~(touching & np.isin(spot_of[graph.ends[:, 0]], spot)))
    one, other = pairs_within(np.unique(keys[:, :2], axis=0, return_inverse=True)[1].ravel())
    parted = parted.with_edges(copies[one], copies[other], np.zeros(len(one)))  # two files on one level
    xy = graph.xy[nodes[np.unique(spot, return_index=True)[1]]]
    return Overpasses(parted if len(spot) else graph, xy, tuple(dict.fromkeys(told_by)))


def _arms(graph: Graph, spot_of: Ints) -> _Arms:
    spots = spot_of[graph.ends]
    edge, side = np.nonzero(np.tile((graph.line != JOINT)[:, None], 2))
    spot = spots[edge, side]
    busy = np.flatnonzero(
        np.bincount(spot[spots[edge, 0] != spots[edge, 1]], minlength=len(spot_of))[spot] > 2
    )
    order = busy[np.argsort(spot[busy], kind="stable")]
    return _Arms(spot[order], edge[order], side[order])


def _separate_levels(graph: Graph, arms: _Arms, levels: _Levels) -> Iterator[tuple[Ints, Ints]]:
    """For each overpass: its arms, and the level of each, counted from the lowest."""
    firsts = np.flatnonzero(np.diff(arms.spot, prepend=-1))
    spread = np.maximum.reduceat(levels.of_arm, firsts) - np.minimum.reduceat(levels.of_arm, firsts)
    stops = np.r_[firsts[1:], len(arms.spot)]
    for spot in np.flatnonzero(spread >= levels.apart).tolist():
        own = np.arange(firsts[spot], stops[spot])
        own = own[np.argsort(levels.of_arm[own])]
        heights = levels.of_arm[own]
        if spread[spot] > _TALLEST_BRIDGE_METRES and (np.abs(heights) < 0.01).any():
            continue
        groups = np.r_[0, np.cumsum(np.diff(heights) >= levels.apart)]
        ways = [_headings(graph, arms, own[groups == group]) for group in range(groups[-1] + 1)]
        through = [bool((level @ level.T < 0).any()) for level in ways]
        # Tracks that run together through a set of points may well be tagged with different layers.
        cross = all((one @ other.T).max() < _PARALLEL for one, other in combinations(ways, 2))
        if len(through) > 1 and (all(through) and cross if levels.of_whole_lines else any(through)):
            yield own, groups


def _headings(graph: Graph, arms: _Arms, own: Ints) -> Floats:
    edge, side = arms.edge[own], arms.side[own]
    return headings(graph.xy[graph.ends[edge, side]], graph.xy[graph.ends[edge, 1 - side]])


def _evidence(graph: Graph, lines: GeoDataFrame, arms: _Arms) -> Iterator[_Levels]:
    """The surer kinds last, since the last one decides."""
    line = graph.line[arms.edge]
    shapes = np.asarray(lines.geometry.array)[line]
    fields = {re.sub(r"[^a-z]", "", str(name).lower()): name for name in lines.columns}
    if (of_line := _line_levels(lines, fields)).any():
        yield _Levels("layer, bridge or tunnel fields", of_line[line], 0.5, of_whole_lines=True)
    if shapely.has_z(shapes).any():
        # A little along the edge, since a line may loop over itself.
        spots = shapely.points(graph.spots(arms.edge, np.abs(arms.side - 1e-6)))
        heights = shapely.get_z(
            shapely.line_interpolate_point(shapes, shapely.line_locate_point(shapes, spots))
        )
        yield _Levels("heights", heights, _least_difference(heights), of_whole_lines=False)
    for name in fields:
        start = _END_LEVEL.fullmatch(name)
        other = start and {"f": "t", "from": "to", "start": "end"}.get(start[1], "?") + start[2]
        if other and other in fields:
            pair = lines[[fields[name], fields[other]]].apply(pd.to_numeric, errors="coerce")
            at_ends = _end_levels(graph, arms, shapes, pair.to_numpy(float, na_value=np.nan)[line])
            told_by = f"fields {fields[name]} and {fields[other]}"
            yield _Levels(told_by, at_ends, _least_difference(at_ends), of_whole_lines=False)


def _line_levels(lines: GeoDataFrame, fields: dict[str, str]) -> Floats:
    tags = read_tags(lines)
    level = np.zeros(len(lines))
    for key, sign in (("bridge", 1), ("tunnel", -1)):
        if key in tags:
            level += [sign * (is_yes(tag) or "viaduct" in values(tag)) for tag in tags[key]]
    for column in (
        tags.get("layer"),
        *(lines[fields[name]] for name in ("level", "zlevel") if name in fields),
    ):
        numbers = (
            np.zeros(1)
            if column is None
            else pd.to_numeric(column, errors="coerce").fillna(0).to_numpy(float)
        )
        if _are_codes(numbers) and not numbers.all():  # with nothing on the ground, they are classes of line
            level = np.where(numbers != 0, numbers, level)
    return level


def _end_levels(graph: Graph, arms: _Arms, shapes: Shapes, pairs: Floats) -> Floats:
    """Between its ends a line is at their level, where they agree."""
    here = graph.xy[graph.ends[arms.edge, arms.side]]
    levels = np.where(pairs[:, 0] == pairs[:, 1], pairs[:, 0], np.nan)
    for side, position in enumerate((0, -1)):
        end = shapely.get_point(shapely.get_geometry(shapes, position), position)
        is_here = geodesic_km(here, np.column_stack([shapely.get_x(end), shapely.get_y(end)])) <= TOUCH_KM
        levels = np.where(is_here, pairs[:, side], levels)
    return levels


def _least_difference(heights: Floats) -> float:
    return 0.5 if _are_codes(heights[np.isfinite(heights)]) else _CLEARANCE_METRES


def _are_codes(numbers: Floats) -> bool:
    """Levels such as -1, 0 and 1, counted from the ground, and not metres."""
    whole = np.round(numbers)
    return bool((np.abs(numbers - whole) < 1e-3).all() and (np.abs(whole) <= _MOST_LEVELS).all())
