import geopandas
import pytest
from shapely import LineString

from spr_gis.network.changes import changed_lines


def lines(*courses, length_km=111.0):
    return geopandas.GeoDataFrame(
        {"length_km": [length_km] * len(courses)}, geometry=[*map(LineString, courses)], crs=4326
    )


ONE = lines([(0, 0), (1, 0)])


@pytest.mark.parametrize(
    ("new", "expected"),
    [
        (lines([(1, 0), (0, 0)]), []),
        (lines([(0, 0), (0.4, 0.00001)], [(0.4, 0.00001), (1, 0)]), []),
        (lines([(0, 0), (0.1, 0)], [(0.11, 0), (1, 0)]), [("removed", 1.1)]),
        (lines([(0, 0), (1, 0)], [(1, 0), (1, 0.5)]), [("added", 55.3)]),
        (lines([(0, 0), (1, 0)], length_km=150), [("altered", 111.3)]),
    ],
)
def test_only_real_changes_count(new, expected):
    found = changed_lines(ONE, new)
    assert list(zip(found["change"], found["length_km"].round(1), strict=True)) == expected
