"""The world's railways and roads: which countries each node is in, their breaks mended, and packed."""

import io
from pathlib import Path

import numpy as np
import shapely
from building.downloads import Lines
from building.mending import missing_links
from building.packing import write_archive
from building.towns import Record
from geopandas import GeoDataFrame
from scipy import sparse
from scipy.sparse.csgraph import depth_first_order
from scipy.spatial import KDTree
from shapely.geometry.base import BaseGeometry

from spr_gis.arrays import Bools, Floats, Ints
from spr_gis.network.geodesy import geodesic_km, in_space
from spr_gis.network.world import STEPS_PER_DEGREE, STEPS_PER_KM

BORDER_DEGREES = 0.03  # the outlines are no finer, and lines run along borders
COAST_DEGREES = 0.5  # a bridge or a tunnel belongs to the nearest shore
TOWN_KM = 40.0
_CODES = {"Kosovo": "XK", "N. Cyprus": "CY", "Somaliland": "SO", "Baikonur": "KZ"}


def flattened(polygon: shapely.Polygon) -> list[BaseGeometry]:
    """A polygon on the sphere as plane ones: world-atlas joins land across the antimeridian."""
    shell = shapely.get_coordinates(polygon.exterior)
    shell[:, 0] = np.unwrap(shell[:, 0], period=360)
    shell[:, 0] -= 360 * np.round((shell[:, 0].min() + shell[:, 0].max()) / 720)
    if abs(shell[0, 0] - shell[-1, 0]) > 180:  # it goes round the South Pole
        shell = np.vstack([shell, [shell[-1, 0], -90], [shell[0, 0], -90]])
    whole = shapely.make_valid(shapely.Polygon(shell, polygon.interiors), method="structure")
    turns = [shapely.affinity.translate(whole, turn) for turn in (-360, 0, 360)]
    parts = shapely.get_parts(shapely.intersection(turns, shapely.box(-180, -90, 180, 90)))
    return [part for part in parts if part.area > 0]


class Territories:
    """Used only to tell which lines a study gets. No outline is bundled."""

    def __init__(self, outlines: GeoDataFrame, countries: list[Record], towns: list[Record]) -> None:
        by_number = {row["isonumeric"]: row["iso"] for row in countries}
        parts = [
            (_CODES.get(name) or by_number.get(int(number or -1), ""), part)
            for number, name, shape in zip(
                outlines["id"].fillna(""), outlines["name"], outlines.geometry, strict=True
            )
            for polygon in shapely.get_parts(shape)
            if polygon.area > 0
            for part in flattened(polygon)
        ]
        self.codes, self.shapes = (np.array(column) for column in zip(*parts, strict=True))
        self.widened = shapely.buffer(self.shapes, BORDER_DEGREES, quad_segs=2)
        self.land = shapely.STRtree(shapely.buffer(self.shapes, 0.005, quad_segs=1))
        shapely.prepare(self.land.geometries)
        # Where the outlines and the gazetteer give a town to different countries, its lines serve both.
        xy = np.array([(town["longitude"], town["latitude"]) for town in towns])
        self.towns, self.town_codes = KDTree(in_space(xy)), np.array([town["countrycode"] for town in towns])
        self.astray = np.ones(len(towns), dtype=bool)
        shape, town = shapely.STRtree(shapely.points(xy)).query(self.widened, "intersects")
        self.astray[town[self.codes[shape] == self.town_codes[town]]] = False

    def members(self, xy: Floats) -> dict[str, Ints]:
        points = shapely.points(xy)
        shape, node = shapely.STRtree(points).query(self.widened, "intersects")
        at_sea = np.setdiff1d(np.arange(len(xy)), node)
        afloat, shore = shapely.STRtree(self.shapes).query_nearest(points[at_sea], COAST_DEGREES)
        km, town = self.towns.query(in_space(xy))
        disputed = np.flatnonzero(self.astray[town] & (km <= TOWN_KM))
        nodes = np.r_[node, at_sea[afloat], disputed]
        codes = np.r_[self.codes[shape], self.codes[shore], self.town_codes[town[disputed]]]
        return {str(code): np.unique(nodes[codes == code]) for code in np.unique(codes) if code}

    def over_land(self, start: Floats, stops: Floats) -> Bools:
        spots = start + (stops - start)[:, None] * np.linspace(0.1, 0.9, 9)[:, None]
        spot, shape = self.land.query(shapely.points(spots.reshape(-1, 2)))
        dry = spot[shapely.intersects_xy(self.land.geometries[shape], *spots.reshape(-1, 2)[spot].T)]
        return np.asarray(
            np.bincount(np.unique(dry) // 9, minlength=len(stops)) >= 7
        )  # it may bridge a river


def part_of(lines: Lines, nodes: Ints) -> Lines:
    kept = np.isin(lines.ends, nodes).all(axis=1)
    return Lines(lines.xy[nodes], np.searchsorted(nodes, lines.ends[kept]), lines.km[kept])


def write_network(path: Path, lines: Lines, territories: Territories) -> None:
    """Each country is mended on its own, as its routes may not go round a break through a neighbour."""
    lines = _in_order(lines)
    members, true_ends = (
        territories.members(lines.xy),
        np.bincount(lines.ends.ravel(), minlength=len(lines.xy)) == 1,
    )
    found = [
        nodes[missing_links(part_of(lines, nodes), true_ends[nodes], territories.over_land)]
        for nodes in members.values()
    ]
    links = np.unique(np.sort(np.vstack(found)), axis=0)
    ends = np.sort(np.vstack([lines.ends, links]))
    order = np.lexsort(ends.T[::-1])
    winding = np.r_[lines.km - geodesic_km(*lines.xy[lines.ends].transpose(1, 0, 2)), np.zeros(len(links))]
    lon, lat = np.round(lines.xy.T * STEPS_PER_DEGREE)
    columns = {
        "lon": np.diff(lon, prepend=0),
        "lat": np.diff(lat, prepend=0),
        "first": np.diff(ends[order, 0], prepend=0),
        "second": np.diff(ends[order])[:, 0],
        "winding": np.round(winding[order].clip(min=0) * STEPS_PER_KM),
        "member": np.diff(np.concatenate(list(members.values())), prepend=0),
        "member_of": np.repeat(np.arange(len(members)), [len(nodes) for nodes in members.values()]),
    }
    arrays = {name: values.astype(np.int32) for name, values in columns.items()}
    arrays |= {"added": order >= len(lines.ends), "codes": np.array(list(members))}
    write_archive(path, {f"{name}.npy": _saved(values) for name, values in arrays.items()})


def _in_order(lines: Lines) -> Lines:
    """Numbered along the lines, so that neighbours differ little."""
    count = len(lines.xy)
    one_way = sparse.csr_array((np.ones(len(lines.km)), tuple(lines.ends.T)), (count, count))
    matrix, seen, order = sparse.csr_array(one_way + one_way.T), np.zeros(count, dtype=bool), []
    for node in np.lexsort(np.round(lines.xy.T)).tolist():
        if not seen[node]:
            order.append(depth_first_order(matrix, node, return_predecessors=False))
            seen[order[-1]] = True
    nodes = np.concatenate(order)
    return Lines(lines.xy[nodes], np.argsort(nodes)[lines.ends], lines.km)


def _saved(values: np.ndarray) -> bytes:
    np.save(file := io.BytesIO(), values)
    return file.getvalue()
