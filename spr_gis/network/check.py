"""What may be wrong with a network: detached pieces, gaps that nearly close, and long detours."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame

from spr_gis.arrays import Floats, Ints
from spr_gis.errors import InputError
from spr_gis.inputs.layers import WGS84
from spr_gis.inputs.settings import NetworkSettings
from spr_gis.network.attach import Access, attach
from spr_gis.network.gaps import WORTH_MENDING, Mending, loose_ends, near_misses
from spr_gis.network.geodesy import coordinates, draw_line, geodesic_km, straight_matrix
from spr_gis.network.graph import JOINT, Graph
from spr_gis.network.network import Network, load_network
from spr_gis.network.paths import pair_distances
from spr_gis.network.routing import Router
from spr_gis.network.stations import is_mileage
from spr_gis.progress import report

_PROBES = 60
MOST_DETOURS = 200
_WIDEST_GAP_KM = 25.0
_GAPS_PER_END = 8
_GAP_WAY_ROUND = 10  # a gap matters when the way round is this many times its width
_GAP_PENALTY = 3
_LONG_DETOUR = 2.0  # times the straight line


@dataclass(frozen=True, eq=False)
class NetworkCheck:
    pieces: GeoDataFrame  # largest first
    gaps: GeoDataFrame  # most harmful first
    detours: GeoDataFrame  # worst first
    gap_km: float  # the widest gap looked for
    network: Network


def check_network(
    settings: NetworkSettings,
    places: tuple[GeoDataFrame, GeoDataFrame] | None = None,
    *,
    gap_km: float | None = None,
) -> NetworkCheck:
    """Detours are sought between demand points and sites, or else between spots spread over the network."""
    if is_mileage(settings):
        raise InputError(f"{settings.file}: a mileage table has no geometry to check. Give a line layer.")
    report(f"Building the network from {settings.file.name}")
    network = load_network(settings, places or ())
    if places:
        graph, (demand, sites) = attach(network, places, settings)
        router = Router(graph, demand, sites, coordinates(places[0]), coordinates(places[1]))
        names = (places[0]["id"].tolist(), places[1]["id"].tolist())
    else:
        router = _probe_router(network.graph)
        names = ([f"{lon:.3f}, {lat:.3f}" for lon, lat in router.demand_xy],) * 2
    gap_km = gap_km or _usual_gap_km(network.graph)
    report("Looking for gaps")
    graph, gaps = _far_round(router.graph, network, gap_km)
    report("Looking for detours")
    detours = _detours(Mending(router.on(graph), gaps, _GAP_PENALTY), names)
    gaps, detours = _ranked(graph, gaps, detours)
    return NetworkCheck(_pieces(network), gaps, detours, gap_km, network)


def _usual_gap_km(graph: Graph) -> float:
    """A hundredth of the network's span: metres matter in a city, and kilometres in a country."""
    span = geodesic_km(graph.xy[0], graph.xy).max()
    return min(float(f"{span / 100:.1g}"), _WIDEST_GAP_KM)


def _probe_router(graph: Graph) -> Router:
    """Nodes of the largest piece, each as far as can be from those before it."""
    nodes = np.flatnonzero(graph.piece == graph.piece_km.argmax())
    nodes = nodes if graph.is_gated(nodes).all() else nodes[~graph.is_gated(nodes)]
    nodes = nodes[:: len(nodes) // 5_000 + 1]
    chosen, apart = [], geodesic_km(graph.xy[nodes[0]], graph.xy[nodes])
    for _ in range(min(_PROBES, len(nodes))):
        chosen.append(nodes[apart.argmax()])
        km = geodesic_km(graph.xy[chosen[-1]], graph.xy[nodes])
        apart = np.minimum(apart, km) if len(chosen) > 1 else km
    access = Access(np.arange(len(chosen)), np.array(chosen), np.zeros(len(chosen)))
    return Router(graph, access, access, graph.xy[chosen], graph.xy[chosen])


def _pieces(network: Network) -> GeoDataFrame:
    graph = network.graph
    drawn = (graph.line != JOINT) & ~((graph.km == 0) & np.isin(graph.ends[:, 0], network.terminals.node))
    piece_of_edge = graph.piece[graph.ends[:, 0]]
    pieces = pd.Series(graph.piece_km)[np.unique(piece_of_edge[drawn])].sort_values(
        ascending=False, kind="stable"
    )
    rank = pd.Series(np.arange(len(pieces)), pieces.index)[piece_of_edge[drawn]].to_numpy()
    order = np.argsort(rank, kind="stable")
    ends = graph.xy[graph.ends[drawn][order]]
    segments = shapely.linestrings(ends)
    for position in np.flatnonzero(np.abs(ends[:, 0, 0] - ends[:, 1, 0]) > 180).tolist():
        segments[position] = draw_line(ends[position])
    parts, of_segment = shapely.get_parts(segments, return_index=True)
    return GeoDataFrame(
        {
            "piece": np.arange(1, len(pieces) + 1),
            "length_km": pieces.to_numpy(),
            "share": (pieces / pieces.sum()).to_numpy(),
        },
        geometry=shapely.line_merge(shapely.multilinestrings(parts, indices=rank[order][of_segment])),
        crs=WGS84,
    )


def _far_round(graph: Graph, network: Network, gap_km: float) -> tuple[Graph, pd.DataFrame]:
    """The graph with a node on the far side of each gap, and the gaps that are a long way round."""
    graph, gaps = near_misses(graph, network, loose_ends(graph, network), gap_km)
    gaps = gaps.groupby("dead_end").head(_GAPS_PER_END)
    gaps["way_round_km"] = pair_distances(graph, gaps["start"].to_numpy(), gaps["stop"].to_numpy())
    # Sidings end beside each other all over a yard, and those are not gaps.
    gaps = gaps[gaps["way_round_km"] > np.maximum(_GAP_WAY_ROUND * gaps["gap_km"], 4 * gap_km)]
    gaps = gaps.groupby("dead_end").head(2).drop_duplicates(["start", "stop"])
    return graph, gaps.drop(columns=["dead_end", "aimed"]).reset_index(drop=True)


def _detours(mending: Mending, names: tuple[list[str], list[str]]) -> pd.DataFrame:
    """Suspicious pairs, with the gaps (by row) that their route would cross if all gaps were closed."""
    router, mended = mending.router, mending.mended
    straight = straight_matrix(router.demand_xy, router.site_xy)
    pairs = _suspicious_pairs(router.km, mended.km, straight, names)
    routes = router.paths(pair for pair in pairs if np.isfinite(router.km[pair]))
    mended_routes = mended.paths(pair for pair in pairs if mended.km[pair] < WORTH_MENDING * router.km[pair])
    rows = []
    for i, j in pairs:
        crossed, mended_km = mending.crossed(mended_routes.get((i, j), np.empty(0, np.intp)), mended.km[i, j])
        track = router.graph.xy[routes[i, j]] if (i, j) in routes else np.empty((0, 2))
        rows.append(
            {
                "from": names[0][i],
                "to": names[1][j],
                "distance_km": router.km[i, j],
                "straight_km": straight[i, j],
                "mended_km": mended_km if crossed else np.nan,
                "gaps": crossed,
                "geometry": draw_line(np.vstack([router.site_xy[j], track, router.demand_xy[i]])),
            }
        )
    columns = ["from", "to", "distance_km", "straight_km", "mended_km", "gaps", "geometry"]
    return pd.DataFrame(rows, columns=columns).astype(dict.fromkeys(columns[2:5], float))


def _suspicious_pairs(
    km: Floats, mended_km: Floats, straight: Floats, names: tuple[list[str], list[str]]
) -> list[tuple[int, int]]:
    mendable = mended_km < WORTH_MENDING * km
    points, sites = np.nonzero(mendable | (km > _LONG_DETOUR * straight + 1))
    excess = km[points, sites] - np.where(mendable, mended_km, _LONG_DETOUR * straight)[points, sites]
    # A pair with no route says nothing that the pieces do not, so those come after the long ways round.
    order = np.lexsort((-np.nan_to_num(excess, posinf=0), ~mendable[points, sites]))[: 2 * MOST_DETOURS]
    one_way: dict[frozenset[str], tuple[int, int]] = {}
    for i, j in zip(points[order].tolist(), sites[order].tolist(), strict=True):
        one_way.setdefault(frozenset((names[0][i], names[1][j])), (i, j))
    return list(one_way.values())[:MOST_DETOURS]


def _ranked(graph: Graph, gaps: pd.DataFrame, detours: pd.DataFrame) -> tuple[GeoDataFrame, GeoDataFrame]:
    """Number the gaps, those behind the most detours first, and let the detours cite the numbers."""
    crossed: Ints = np.array([row for rows in detours["gaps"] for row in rows], dtype=np.intp)
    smaller_piece = np.minimum(*(graph.piece_km[graph.piece[gaps[end]]] for end in ("start", "stop")))
    detached = np.isinf(gaps["way_round_km"])
    gaps = gaps.assign(
        detours=np.bincount(crossed, minlength=len(gaps)),
        detached_km=np.where(detached, smaller_piece, np.nan),
        harm=np.where(detached, smaller_piece, gaps["way_round_km"]) / (gaps["gap_km"] + 1),
    ).sort_values(["detours", "harm"], ascending=False)
    gaps.insert(0, "gap", np.arange(1, len(gaps) + 1))
    starts, stops = graph.xy[gaps["start"]], graph.xy[gaps["stop"]]
    gaps[["from_lon", "from_lat", "to_lon", "to_lat"]] = np.hstack([starts, stops])
    detours["gaps"] = [", ".join(map(str, gaps["gap"][rows])) for rows in detours["gaps"]]
    gaps = gaps.drop(columns=["start", "stop", "harm"]).reset_index(drop=True)
    return (
        GeoDataFrame(gaps.replace(np.inf, np.nan), geometry=shapely.points(starts), crs=WGS84),
        GeoDataFrame(detours.replace(np.inf, np.nan), geometry="geometry", crs=WGS84),
    )
