"""Vertices for the spots where one line ends on another, where turning both into degrees would part them."""

import numpy as np
import shapely

from spr_gis.arrays import Floats, Ints, Shapes
from spr_gis.network.geodesy import cross

_SHARPEST_STEP = np.radians(10)  # GDAL draws an arc in steps of 4°, and other programs in as many as this


def with_touching_vertices(shapes: Shapes, reach: float, *, projected: bool) -> Shapes:
    """Give a line a vertex where an end touches it, within `reach` in the lines' own units.

    A long segment bends away when it is reprojected, and the chords that stand for an arc cut its corners.
    """
    if not projected and shapely.get_num_coordinates(shapes).max() < 3:
        return shapes
    parts, line = shapely.get_parts(shapes, return_index=True)
    xyz, part = shapely.get_coordinates(parts, include_z=True, return_index=True)
    xy = xyz[:, :2]
    starts = np.flatnonzero(part[1:] == part[:-1])
    ends = xy[(np.diff(part, prepend=-1) != 0) | (np.diff(part, append=-1) != 0)]
    bulge = _bulges(xy, starts)
    if not projected:
        starts, bulge = starts[bulge != 0], bulge[bulge != 0]
    chords = shapely.linestrings(np.stack([xy[starts], xy[starts + 1]], axis=1))
    chord, end = shapely.STRtree(shapely.points(ends)).query(chords, "dwithin", reach + np.abs(bulge))
    start, spot = starts[chord], ends[end]
    step, towards = xy[start + 1] - xy[start], spot - xy[start]
    length = np.maximum(np.linalg.norm(step, axis=1), reach)
    along, aside = (step * towards).sum(axis=1) / length**2, cross(step, towards) / length
    off_arc = aside + 4 * bulge[chord] * along * (1 - along)
    touches = (np.minimum(np.abs(aside), np.abs(off_arc)) <= reach) & (
        np.minimum(along, 1 - along) * length > reach
    )
    if not touches.any():
        return shapes
    order = np.flatnonzero(touches)[np.lexsort((along[touches], start[touches]))]
    start, along = start[order], along[order]
    added = np.column_stack([spot[order], xyz[start, 2] + along * (xyz[start + 1, 2] - xyz[start, 2])])
    touched = np.unique(line[part[start]])
    xyz, part = np.insert(xyz, start + 1, added, axis=0), np.insert(part, start + 1, part[start])
    own = np.isin(line[part], touched)
    shapes = shapes.copy()
    shapes[touched] = _rebuilt(xyz[own], part[own], line)
    return shapes


def _bulges(xy: Floats, starts: Ints) -> Floats:
    """How far to its right the middle of each segment's arc lies. Equal, gently turning steps make an arc."""
    steps = xy[starts + 1] - xy[starts]
    length = np.linalg.norm(steps, axis=1)
    turn = np.arctan2(cross(steps[:-1], steps[1:]), (steps[:-1] * steps[1:]).sum(axis=1))
    even = (np.diff(starts) == 1) & np.isclose(length[:-1], length[1:], rtol=1e-3, atol=0)
    turn = np.where(even & (np.abs(turn) <= _SHARPEST_STEP * 1.001), turn, 0)
    before, after = np.insert(turn, 0, 0), np.append(turn, 0)
    return np.asarray(length / 2 * np.tan(np.where(after != 0, after, before) / 4))


def _rebuilt(xyz: Floats, part: Ints, line_of_part: Ints) -> Shapes:
    used, index = np.unique(part, return_inverse=True)
    parts = shapely.linestrings(xyz if np.isfinite(xyz[:, 2]).any() else xyz[:, :2], indices=index)
    lines = shapely.multilinestrings(parts, indices=np.unique(line_of_part[used], return_inverse=True)[1])
    single = shapely.get_num_geometries(lines) == 1
    return np.asarray(np.where(single, shapely.get_geometry(lines, 0), lines))
