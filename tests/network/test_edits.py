import numpy as np
import pytest
from pytest import approx  # noqa: PT013

from spr_gis.errors import InputError
from spr_gis.network.distances import network_distances
from tests.network.helpers import between, km, lines, measure, places, settings_of

A, B, C = (100, 0), (102, 0), (101, 1)


@pytest.fixture
def triangle():
    return lines([A, B], [A, C, B], name=["direct", "loop"], number=[1.0, 2.0])


@pytest.mark.parametrize(
    "closure", [{"match": {"Name": "Direct"}}, {"match": {"number": 1}}, {"near": (101, 0)}]
)
def test_a_closure_sends_trains_round_and_a_tolerance_does_not_reopen_it(triangle, closure):
    assert between(triangle, A, B, close=[closure], tolerance_km=5) == approx(km(A, C, B))


def test_closing_a_spot_spares_the_rest_of_the_line(triangle):
    found = measure(triangle, A, (100.9, 0), close=[{"near": (101, 0), "radius_km": 2}])
    assert found.km[0, 1] == approx(km(A, (100.9, 0)))
    assert found.lines["length_km"][0] == approx(km(A, B) - 4)


def test_a_place_does_not_walk_along_its_closed_line(caplog):
    network = lines([A, B], [B, (103, 0)], name=["spur", "main"])
    assert between(network, A, (103, 0), close=[{"match": {"name": "spur"}}]) == np.inf
    assert "the closures cut off P0" in caplog.text


@pytest.mark.parametrize(
    ("closure", "message"),
    [({"match": {"name": "direkt"}}, "Did you mean 'direct'"), ({"near": (0, 10)}, "no line to close")],
)
def test_a_closure_that_closes_nothing_is_an_error(triangle, closure, message):
    with pytest.raises(InputError, match=message):
        between(triangle, A, B, close=[closure])


def test_a_link_joins_an_island():
    network = lines([A, B], [(100, 1), (102, 1)])
    link = {"from": (101, 0), "to": (101, 1), "km": 180}
    assert between(network, A, (102, 1), add=[link]) == approx(
        km(A, (101, 0)) + 180 + km((101, 1), (102, 1)), rel=1e-4
    )


def test_a_link_between_places_spares_them_their_legs(triangle):
    assert between(triangle, (99.9, 0), (102.1, 0), add=[{"from": "P0", "to": "P1", "km": 50}]) == 50
    with pytest.raises(InputError, match="'P7', which is not the id of a place"):
        between(triangle, A, B, add=[{"from": "P0", "to": "P7"}])


def test_nobody_boards_a_ferry_at_sea():
    network = lines([A, B], [(100, 1), (102, 1)])
    found = between(network, (101, 0.3), (101, 1), add=[{"from": (101, 0), "to": (101, 1), "km": 180}])
    assert found == approx(km((101, 0.3), (101, 0)) + 180)


def test_files_combine_with_their_factors_and_a_place_may_use_either(tmp_path):
    lines([(100, 0.1), (102, 0.1)]).to_file(tmp_path / "pipeline.gpkg")
    leg = km(A, (100, 0.1))
    for factor, expected in ((0.5, 2 * leg + 0.5 * km((100, 0.1), (102, 0.1))), (2, km(A, B))):
        extra = [{"file": tmp_path / "pipeline.gpkg", "factor": factor}]
        assert between(lines([A, B]), A, B, extra=extra) == approx(expected)


def test_a_closed_ferry_is_not_replaced_by_a_straight_leg():
    network = lines([A, B], [A, (100, 0.4)], name=["main", "ferry"])
    assert between(network, (100, 0.4), B, close=[{"match": {"name": "ferry"}}]) == np.inf


def test_a_town_whose_junction_is_closed_uses_every_open_end(caplog):
    found = measure(lines([A, B]), A, (101, 0), B, close=[{"near": (101, 0), "radius_km": 2}]).km
    assert found[1] == approx([km(A, B) / 2, 0, km(A, B) / 2])
    assert found[0, 2] == np.inf
    assert "the closures move P1 (2.0 km)" in caplog.text


def test_a_link_to_an_id_that_two_places_share(triangle):
    settings = settings_of(triangle, add=[{"from": "P0", "to": C}])
    with pytest.raises(InputError, match="both a demand point and a site"):
        network_distances(settings, places(A), places(B), 60)


def test_a_line_that_was_split_with_its_length(caplog):
    between(lines([A, (101, 0)], [(101, 0), B], length_km=[230, 230]), A, B)
    assert "features 1, 2 meet" in caplog.text


def test_a_length_headed_with_its_unit():
    assert between(lines([A, B], **{"Length (km)": [300]}), A, B) == approx(300)
