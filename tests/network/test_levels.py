"""Lines that seem to meet but do not, and lines that meet but seem not to."""

import geopandas as gpd
import numpy as np
import pytest
import shapely

from tests.network.helpers import CASES, between, km, lines

WEST, MIDDLE, EAST, SOUTH, NORTH = (10, 50), (10.1, 50), (10.2, 50), (10.1, 49.9), (10.1, 50.1)
FLAT = [[WEST, MIDDLE], [MIDDLE, EAST], [SOUTH, MIDDLE], [MIDDLE, NORTH], [EAST, NORTH]]
TURNING, OVER = pytest.approx(18.29, abs=0.01), pytest.approx(49.814, abs=0.01)


def raised(*heights, ground=300):
    """With these heights where the four lines meet."""
    return lines(
        *(
            [(*point, ground + (height if point == MIDDLE else 0)) for point in path]
            for path, height in zip(FLAT, (*heights, 0), strict=True)
        )
    )


@pytest.mark.parametrize(
    "network",
    [
        CASES / "bridge-z-level/rail.geojson",
        raised(7, 7.3, 0, -0.2),
        raised(1, 1, 0, 0, ground=0),
        lines(
            [(*WEST, 0), (*MIDDLE, 8), (*EAST, 0)], [(*SOUTH, 0), (*MIDDLE, 0), (*NORTH, 0)], [EAST, NORTH]
        ),
        lines(
            [(*WEST, 0), (*MIDDLE, 8)], [(*MIDDLE, 8), (*EAST, 0)], [(*SOUTH, 0), (*NORTH, 0)], [EAST, NORTH]
        ),
        lines(*FLAT, F_ZLEV=[0, 1, 0, 0, 0], T_ZLEV=[1, 0, 0, 0, 0]),
        lines(*FLAT, layer=["1", "1", None, None, None]),
        lines(*FLAT, BRIDGE=["T", "T", "F", "F", "F"]),
        lines(*FLAT, other_tags=[None, None, '"tunnel"=>"yes"', '"tunnel"=>"yes"', None]),
    ],
)
def test_an_overpass_is_warned_of_and_can_be_kept_apart(caplog, network):
    assert between(network, WEST, SOUTH, separate_levels=True) == OVER
    assert between(network, WEST, SOUTH, separate_levels=True, tolerance_km=0.1) == OVER
    assert between(network, WEST, SOUTH, separate_levels=False) == TURNING
    assert not caplog.text
    assert between(network, WEST, SOUTH) == TURNING
    assert "(10.10000, 50.00000). Set separate_levels" in caplog.text


def test_heights_in_a_projected_layer():
    assert between(raised(7, 7, 0, 0).to_crs(32632), WEST, SOUTH, separate_levels=True) == OVER


@pytest.mark.parametrize(
    "network",
    [
        pytest.param(raised(1.5, 0.4, -1.1, 0), id="noise"),
        pytest.param(raised(-300, -300, 0, 0), id="heights left at 0"),
        pytest.param(
            lines(*FLAT, bridge=["yes", None, None, None, None]), id="a bridge that ends at a junction"
        ),
        pytest.param(lines(*FLAT, layer=["north", "north", "south", "south", "south"]), id="merged layers"),
        pytest.param(lines(*FLAT, level=[1, 1, 2, 2, 3]), id="classes of line"),
    ],
)
def test_a_junction_stays_one(caplog, network):
    assert between(network, WEST, SOUTH) == between(network, WEST, SOUTH, separate_levels=True) == TURNING
    assert not caplog.text


def test_crossings_can_be_joined_except_at_bridges():
    network = lines([WEST, EAST], [SOUTH, NORTH], [EAST, NORTH], bridge=["yes", None, None])
    assert between(network, WEST, SOUTH, join_crossings=True) == TURNING
    assert between(network, WEST, SOUTH, join_crossings=True, separate_levels=True) == OVER


def test_a_line_that_ends_on_an_arc(caplog):
    ends = gpd.points_from_xy([571000, 579213.938], [5539000, 5572830.222], crs=32632).to_crs(4326)
    found = between(CASES / "curve-junction/rail.gpkg", *shapely.get_coordinates(ends))
    assert found == pytest.approx(41.35, abs=0.02)
    assert not caplog.text


@pytest.mark.parametrize(("radius", "joins"), [(0.1, True), (0.10002, False)])
def test_an_arc_that_was_saved_as_chords_in_degrees(radius, joins):
    def at(degrees, reach):
        return 10 + reach * np.cos(np.radians(degrees)), reach * np.sin(np.radians(degrees))

    arc, spur = [at(degrees, 0.1) for degrees in range(90, 0, -5)], [at(47, radius), at(47, 0.3)]
    expected = km(*arc[:9], *spur) if joins else np.inf
    assert between(lines(arc, spur), arc[0], spur[1]) == pytest.approx(expected)
