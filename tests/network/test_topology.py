import geopandas as gpd
import numpy as np
import pytest
import shapely
from pytest import approx  # noqa: PT013

from spr_gis.errors import InputError
from spr_gis.network.distances import network_distances
from tests.network.helpers import between, km, lines, measure, places, settings_of

ACROSS = [(100, 0), (102, 0)]


def test_lines_join_at_a_shared_vertex():
    network = lines([(100, 0), (101, 0), (102, 0)], [(101, -1), (101, 0), (101, 1)])
    assert between(network, (100, 0), (101, 1)) == approx(km((100, 0), (101, 0), (101, 1)))


def test_an_end_that_touches_a_line_joins_it():
    assert between(lines(ACROSS, [(101, 0), (101, 1)]), (100, 0), (101, 1)) == approx(
        km((100, 0), (101, 0), (101, 1))
    )


def test_a_touch_on_a_long_projected_segment_survives_reprojection():
    drawn = [[(300e3, 5500e3), (700e3, 5500e3)], [(400e3, 5500e3), (400e3, 5600e3)]]
    network = gpd.GeoDataFrame(geometry=shapely.linestrings(drawn), crs=32632)
    (start, _), (_, end) = (line.coords for line in network.to_crs(4326).geometry)
    assert between(network, start, end) == approx(200, rel=2e-3)


def test_a_bridge_joins_nothing_unless_asked(caplog):
    network = lines(ACROSS, [(101, -1), (101, 1)])
    assert between(network, (100, 0), (101, 1)) == np.inf
    assert "no route" in caplog.text
    assert between(network, (100, 0), (101, 1), join_crossings=True) == approx(
        km((100, 0), (101, 0), (101, 1))
    )


def test_lines_that_do_not_quite_meet_need_a_tolerance():
    network = lines([(100, 0), (101, 0)], [(101.0001, 0), (102, 0)])
    assert between(network, *ACROSS) == np.inf
    assert between(network, *ACROSS, tolerance_km=0.01) == np.inf
    assert between(network, *ACROSS, tolerance_km=0.02) == approx(km(*ACROSS))


def test_a_tolerance_closes_a_gap_in_a_loop_and_in_a_double_track():
    loop = lines([(101.001, 0), (102, 0), (102, 2), (100, 2), (100, 0), (101, 0)])
    assert between(loop, *ACROSS, tolerance_km=0.2) == approx(km(*ACROSS))
    double = lines(*([(x, y), (x + 0.999, y)] for x in (100, 101.001) for y in (0, 0.0001)))
    assert between(double, *ACROSS, tolerance_km=0.3) == approx(km(*ACROSS))


def test_parallel_edges_keep_the_shortest_and_zero_length_edges_connect():
    network = lines(
        *[[(100, 0), (101, 0)]] * 3,
        [(101, 0), (101.001, 0)],
        [(101.001, 0)] * 2,
        length_km=[150, 120, 130, 0, 0],
    )
    assert between(network, (100, 0), (101.001, 0)) == 120


@pytest.mark.parametrize(
    "paths", [[[(179, 0), (-179, 0)]], [[(179, 0), (180, 0)], [(-180, 0), (-179, 0)]], [[(179, 0), (181, 0)]]]
)
def test_the_antimeridian(paths):
    table = places((179.5, 0.01), (-179.5, 0))
    found = network_distances(settings_of(lines(*paths)), table, table, 60)
    assert found.km[0, 1] == approx(km((179.5, 0.01), (179.5, 0), (-179.5, 0)))
    assert found.trips(table, table, [(0, 1)])[0, 1].line.length == approx(1.01)


def test_origin_and_destination_on_one_edge():
    network = lines(ACROSS, length_km=[400])
    assert between(network, (100.5, 0.01), (101, -0.02)) == approx(100 + km((0, 0.01), (0, -0.02)))


def test_the_nearest_line_is_nearest_in_km_not_in_degrees():
    network = lines([(10.5, 69), (10.5, 70), (10.5, 71)], [(9, 70.3), (10.4, 70.3)])
    assert between(network, (10, 70), (10.5, 71)) == approx(km((10, 70), (10.5, 70), (10.5, 71)), rel=1e-3)


def test_close_places_use_the_straight_line():
    found = measure(lines(ACROSS), (101, 0.2), (101.1, 0.2)).km
    assert found == approx(np.array([[0, 1], [1, 0]]) * km((101, 0.2), (101.1, 0.2)))


def test_no_route_is_never_a_number_nor_the_previous_pair():
    found = measure(lines(ACROSS, [(100, 3), (102, 3)]), (100, 0), (102, 0), (101, 3)).km
    assert found[0].tolist() == [0, approx(km(*ACROSS)), np.inf]


def test_points_in_utm_and_a_network_in_degrees():
    table = places(*ACROSS, crs=32647)
    assert network_distances(settings_of(lines(ACROSS)), table, table, 60).km[0, 1] == approx(km(*ACROSS))


def test_a_scrap_beside_a_city_does_not_strand_it(caplog):
    network = lines(ACROSS, [(100.99, 0.05), (101.01, 0.05)])
    assert between(network, (101, 0.05), (102, 0)) == approx(km((101, 0.05), (101, 0), (102, 0)))
    assert "scrap" in caplog.text
    assert between(network, (101, 0.05), (102, 0), min_piece_km=0) == np.inf


def test_a_real_island_is_not_bridged(caplog):
    found = measure(lines(ACROSS, [(101, 0.2), (101, 0.6)]), (100, 0), (102, 0), (101, 0.2)).km
    assert found[0, 2] == np.inf
    assert "the lines at P2 do not join the rest" in caplog.text


def test_a_place_beyond_the_access_limit_is_reported_and_has_no_route(caplog):
    assert between(lines(ACROSS), (100, 0), (101, 0.2), max_access_km=10) == np.inf
    assert "P1 (22.1 km): farther from any line than max_access_km" in caplog.text


def test_a_long_leg_is_reported_when_there_is_no_limit(caplog):
    assert between(lines(ACROSS), (100, 0), (101, 1)) == approx(km((100, 0), (101, 0), (101, 1)))
    assert "P1 (110.6 km)" in caplog.text


@pytest.mark.parametrize(
    ("point", "message"), [((50, 7.5), "swapped"), ((-70, -30), "every place is at least")]
)
def test_places_in_another_part_of_the_world(point, message):
    with pytest.raises(InputError, match=message):
        measure(lines([(7, 50), (8, 50)]), point)
