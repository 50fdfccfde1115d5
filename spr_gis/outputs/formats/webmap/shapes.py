"""Geometry made small enough to mail: simplified to a budget, then written as steps on a grid."""

import math

import numpy as np
import shapely

from spr_gis.arrays import Ints, Shapes
from spr_gis.inputs.layers import land
from spr_gis.outputs.findings.backdrop import Extent

Path = list[int]  # x and y of the first vertex, then of each step

_LAND_VERTICES = 40_000
_NETWORK_VERTICES = 110_000
_LINE_VERTICES = 60_000


class Encoder:
    def __init__(self, extent: Extent) -> None:
        self.extent = extent
        self.grid = 10 ** min(math.ceil(math.log10(50_000 / extent.span)), 6)  # steps in a degree

    def points(self, points: Shapes) -> list[list[float]]:
        """Latitude and longitude, as Leaflet takes them."""
        parts, _ = self.extent.parts(points)
        return list(shapely.get_coordinates(parts)[:, ::-1].round(5).tolist())

    def lines(self, lines: Shapes) -> list[list[Path]]:
        """The paths of each line."""
        parts, owners = self.extent.parts(lines)
        paths: list[list[Path]] = [[] for _ in lines]
        kept, parts = self._within(parts, _LINE_VERTICES)
        for owner, path in zip(owners[kept].tolist(), self._paths(parts), strict=True):
            paths[owner].append(path)
        return paths

    def network(self, lines: Shapes) -> list[Path]:
        parts, _ = self.extent.parts(lines)
        parts = parts[shapely.intersects(parts, shapely.box(*self.extent.surroundings(0.6)))]
        merged = (
            shapely.get_parts(shapely.line_merge(shapely.multilinestrings(parts))) if len(parts) else parts
        )
        return self._paths(self._within(merged, _NETWORK_VERTICES)[1])

    def land(self) -> list[list[Path]]:
        """The rings of each polygon: in detail near the study, and coarsely elsewhere."""
        parts, _ = self.extent.parts(land())
        near = shapely.intersects(parts, shapely.box(*self.extent.surroundings(0.6)))
        far = parts[~near & (shapely.area(parts) > 0.5)]
        parts = np.r_[self._within(parts[near], _LAND_VERTICES)[1], shapely.simplify(far, 0.2)]
        return [self._paths(shapely.get_rings(polygon)) for polygon in parts]

    def _within(self, parts: Shapes, budget: int) -> tuple[Ints, Shapes]:
        """Which parts stay, and those simplified. Past what simplifying can do, the shortest are dropped."""
        tolerance = 1 / self.grid
        while True:
            parts = shapely.simplify(parts, tolerance, preserve_topology=False)
            sizes = shapely.get_num_coordinates(parts)
            if sizes.sum() <= budget or tolerance > self.extent.span / 1000:
                break
            tolerance *= 2
        longest = np.argsort(-shapely.length(parts), kind="stable")
        kept = np.sort(longest[(np.cumsum(sizes[longest]) <= budget) & (sizes[longest] > 0)])
        return kept, parts[kept]

    def _paths(self, lines: Shapes) -> list[Path]:
        if not len(lines):
            return []
        vertices = np.rint(shapely.get_coordinates(lines) * self.grid).astype(np.int64)
        ends = np.cumsum(shapely.get_num_coordinates(lines))
        starts = np.r_[0, ends[:-1]]
        steps = np.diff(vertices, axis=0, prepend=0)
        steps[starts] = vertices[starts]
        flat = steps.ravel().tolist()
        return [flat[2 * start : 2 * end] for start, end in zip(starts.tolist(), ends.tolist(), strict=True)]
