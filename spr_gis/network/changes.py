"""The stretches in which two versions of a network differ."""

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame

from spr_gis.arrays import Shapes
from spr_gis.inputs.layers import WGS84
from spr_gis.network.geodesy import geodesic_km

_DECIMALS = 6
_APART = 1e-4  # degrees, or about 10 m: a line that was split or redrawn within this is the same line
_MOST_SEGMENTS = 50_000
_LEAST_KM = 0.02
_TRAVEL_COLUMNS = ("length_km", "mode", "maxspeed", "oneway")


def changed_lines(old: GeoDataFrame, new: GeoDataFrame, also: tuple[str, ...] = ()) -> GeoDataFrame | None:
    """Each stretch with its `change` and `length_km`, the longest first. None where the two share too little.

    A line is `altered` if it lies where it did, but its length or one of the columns `also` differs.
    """
    before, after = _segments(old), _segments(new)
    gone, come = (own[~own.index.isin(other.index)] for own, other in ((before, after), (after, before)))
    if min(len(gone), len(come)) > _MOST_SEGMENTS:
        return None
    lost, gained = (shapely.linestrings(each.to_numpy().reshape(-1, 2, 2)) for each in (gone, come))
    kinds = {
        "removed": _apart(lost, gained),
        "added": _apart(gained, lost),
        "altered": _altered(old, new, also),
    }
    stretches = {
        kind: shapely.get_parts(shapely.line_merge(shapely.multilinestrings(lines))) if len(lines) else lines
        for kind, lines in kinds.items()
    }
    lines = np.concatenate(list(stretches.values()))
    columns = {
        "change": np.repeat(list(stretches), [len(each) for each in stretches.values()]),
        "length_km": _km(lines),
    }
    frame = GeoDataFrame(columns, geometry=lines, crs=WGS84)
    return frame[frame["length_km"] >= _LEAST_KM].sort_values("length_km", ascending=False, ignore_index=True)


def _segments(lines: GeoDataFrame) -> pd.DataFrame:
    """The ends of each, indexed by a hash that is the same whichever way it is drawn."""
    xy, line = shapely.get_coordinates(shapely.get_parts(lines.geometry.array), return_index=True)
    xy = xy.round(_DECIMALS) + 0.0
    ends = np.hstack([xy[:-1], xy[1:]])[(line[:-1] == line[1:]) & (xy[:-1] != xy[1:]).any(axis=1)]
    backwards = np.where(ends[:, 0] == ends[:, 2], ends[:, 1] > ends[:, 3], ends[:, 0] > ends[:, 2])
    segments = pd.DataFrame(np.where(backwards[:, None], ends[:, [2, 3, 0, 1]], ends)).drop_duplicates()
    return segments.set_index(pd.util.hash_pandas_object(segments, index=False))


def _apart(segments: Shapes, others: Shapes) -> Shapes:
    """The parts of these that do not lie along the others."""
    segments = segments.copy()
    own, other = shapely.STRtree(others).query(segments, "dwithin", _APART)
    for segment, near in pd.Series(other).groupby(own):
        band = shapely.buffer(shapely.multilinestrings(others[near.to_numpy()]), _APART, quad_segs=2)
        segments[segment] = shapely.difference(segments[segment], band)
    parts: Shapes = shapely.get_parts(segments)
    return np.asarray(parts[shapely.length(parts) > 0])


def _altered(old: GeoDataFrame, new: GeoDataFrame, also: tuple[str, ...]) -> Shapes:
    columns = [name for name in dict.fromkeys((*_TRAVEL_COLUMNS, *also)) if name in old and name in new]

    def described(lines: GeoDataFrame) -> pd.DataFrame:
        facts = pd.DataFrame(lines[columns]).round(3).astype(object).fillna("").astype(str)
        return facts.assign(shape=lines.geometry.to_wkb().to_numpy())

    before, after = described(old), described(new)
    is_known = pd.MultiIndex.from_frame(after).isin(pd.MultiIndex.from_frame(before))
    return np.asarray(
        shapely.get_parts(new.geometry.array[after["shape"].isin(before["shape"]).to_numpy() & ~is_known])
    )


def _km(lines: Shapes) -> list[float]:
    courses = map(shapely.get_coordinates, lines)
    return [float(geodesic_km(xy[:-1], xy[1:]).sum()) for xy in courses]
