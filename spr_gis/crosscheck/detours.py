"""Routes that go far round a small gap in the lines, or that a gap leaves with no way through."""

import math
from typing import NamedTuple

import numpy as np
from geopandas import GeoDataFrame
from scipy.spatial import KDTree

from spr_gis.arrays import Floats, Ints
from spr_gis.network.distances import Distances
from spr_gis.network.gaps import WORTH_MENDING, Mending, is_meant_to_end, loose_ends, near_misses
from spr_gis.network.geodesy import in_space
from spr_gis.network.graph import Graph
from spr_gis.network.routing import Pair
from spr_gis.progress import report, warn
from spr_gis.wording import counted

# Lines do end near each other, on either side of a ridge or a bay, so a gap must be small beside the detour.
_SAVING_PER_KM_OF_GAP = 50
_LEAST_SAVING_KM = 2.0
_WIDEST_GAP_KM = 10.0
_NARROW_KM = 1.0  # a gap no wider may be closed wholesale, and may strand a place however near
_MOST_NODES_AROUND = 1_000
_NODES_TO_A_SAMPLE = 50
_MOST_TRACED = 25
_MOST_WARNINGS = 3
_MOST_GAPS_NAMED = 3


class _Suspect(NamedTuple):
    harm: float
    pair: Pair
    penalised_km: float


def check_detours(distances: Distances, demand: GeoDataFrame, sites: GeoDataFrame) -> None:
    router, network = distances.router, distances.network
    if router is None or network is None:
        return
    report("Looking for gaps")
    router = router.by_distance  # a route may go far round because that is cheap, or one-way
    longest = np.max(distances.km, initial=0)
    widest = min(_WIDEST_GAP_KM, longest / _SAVING_PER_KM_OF_GAP)
    ends = loose_ends(router.graph, network)
    ends = ends[~is_meant_to_end(router.graph, network, ends)]
    graph, gaps = near_misses(router.graph, network, ends, np.minimum(widest, _room(router.graph, ends)))
    apart = graph.piece[gaps["start"]] != graph.piece[gaps["stop"]]
    likely = gaps["aimed"] | (apart & (gaps["gap_km"] <= _NARROW_KM))
    gaps = gaps[likely].drop_duplicates(["start", "stop"]).reset_index(drop=True)
    if gaps.empty:
        return
    mending = Mending(router.on(graph), gaps, _SAVING_PER_KM_OF_GAP)
    detours, stranded, count = _suspects(mending, router.km)
    told: set[int] = set()
    for suspects in (detours, stranded):
        warnings = 0
        for _, pair, penalised_km in suspects:
            rows, km = mending.crossed(mending.mended.paths([pair], penalised_km)[pair], penalised_km)
            too_wide = gaps["gap_km"][rows].sum() > max(2 * _NARROW_KM, km / _SAVING_PER_KM_OF_GAP)
            if not rows or too_wide or not told.isdisjoint(rows):
                continue
            route = f"'{demand['id'].iloc[pair[0]]}' to '{sites['id'].iloc[pair[1]]}'"
            extent = "" if told or count < 2 else f" Gaps harm {counted(count, 'pair')} in all."
            warn(_message(route, router.km[pair], km, mending, rows) + extent)
            told.update(rows)
            if (warnings := warnings + 1) == _MOST_WARNINGS:
                break


def _room(graph: Graph, ends: Ints) -> Floats:
    """How far to search from each end. It bounds the work in a city, where the next line is never far."""
    sample = KDTree(in_space(graph.xy[::_NODES_TO_A_SAMPLE]))
    nearest = sample.query(in_space(graph.xy[ends]), [_MOST_NODES_AROUND // _NODES_TO_A_SAMPLE])[0]
    return np.asarray(nearest[:, 0])


def _suspects(mending: Mending, shortest_km: Floats) -> tuple[list[_Suspect], list[_Suspect], int]:
    """The worst pairs with a long way round and with none, and how many there are of both."""
    found: tuple[list[_Suspect], list[_Suspect]] = ([], [])
    count = 0
    for points, sites, mended in mending.mended.blocks():
        km = shortest_km[np.ix_(points, sites)]
        harmed = (mended < WORTH_MENDING * km) & (mended + _LEAST_SAVING_KM < km)
        count += int(harmed.sum())
        detoured = harmed & np.isfinite(km)
        for suspects, kind in zip(found, (detoured, harmed & ~detoured), strict=True):
            rows = np.flatnonzero(kind.any(axis=1))
            # Of stranded pairs the nearest come first: they have the fewest gaps between them.
            now = km[rows] if kind is detoured else 1.0
            harm = np.zeros((len(rows), len(sites)))
            np.divide(now, mended[rows] + _LEAST_SAVING_KM, out=harm, where=kind[rows])
            # A place's many pairs mostly share one gap, so each place is heard once.
            order = np.argsort(-harm.max(axis=1), kind="stable")
            columns = harm.argmax(axis=1)
            for n in order[np.sort(np.unique(columns[order], return_index=True)[1])][:_MOST_TRACED]:
                pair = int(points[rows[n]]), int(sites[columns[n]])
                suspects.append(_Suspect(harm[n, columns[n]], pair, mended[rows[n], columns[n]]))
    detours, stranded = (sorted(suspects, reverse=True)[:_MOST_TRACED] for suspects in found)
    return detours, stranded, count


def _message(route: str, km: float, mended_km: float, mending: Mending, rows: list[int]) -> str:
    gaps = mending.gaps.loc[rows].sort_values("gap_km", ascending=False)
    xy = mending.router.graph.xy
    named = [
        f"{_width(gap.gap_km)} at ({xy[gap.dead_end, 0]:.5f}, {xy[gap.dead_end, 1]:.5f})"
        for gap in gaps[:_MOST_GAPS_NAMED].itertuples()
    ]
    rest = f" and {len(gaps) - len(named)} narrower" if len(gaps) > len(named) else ""
    where = f"{'a gap' if len(gaps) == 1 else 'gaps'} of {', '.join(named)}{rest}"
    fact = f"is {km:,.1f} km, round {where}" if np.isfinite(km) else f"has no route, because of {where}"
    tolerance = (
        f"set tolerance_km to {_just_over(gaps['gap_km'].iloc[0]):g}, which closes every gap that wide"
    )
    spots = [[f"[{x:.6f}, {y:.6f}]" for x, y in xy[gaps[side]]] for side in ("start", "stop")]
    links = " and ".join(f"a link from {start} to {stop}" for start, stop in zip(*spots, strict=True))
    remedy = f"{tolerance}, or add {'links where `spr-gis network check` shows' if rest else links}."
    closed = f"straight through it is {mended_km:,.1f} km"
    return f"{route} {fact} in the lines; {closed}. If the track does join there, {remedy}"


def _width(km: float) -> str:
    return f"{km:.1f} km" if km >= 1 else f"{km * 1000:.0f} m" if km >= 0.002 else f"{km * 1000:.1f} m"


def _just_over(km: float) -> float:
    """Rounded up to two digits."""
    step = 10.0 ** (math.floor(math.log10(km)) - 1)
    return math.ceil(km * 1.001 / step) * step
