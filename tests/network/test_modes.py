import numpy as np
import pandas as pd
import pytest
from pytest import approx  # noqa: PT013

from spr_gis.errors import InputError
from spr_gis.inputs.places import read_sites
from spr_gis.inputs.settings import LineSource, NetworkSettings, Source
from spr_gis.network.check import check_network
from spr_gis.network.corridors import corridor_edges, find_corridors
from spr_gis.network.distances import network_distances
from tests.network.helpers import km, lines, measure, places, settings_of

A, B, C, D = (0, 0), (1, 0), (2, 0), (3, 0)
TO_FIRST = 0, 1  # from the second place, as a site, to the first


def stops(*points):
    return Source(file="stops").holding(places(*points)[["id", "geometry"]])


def pipes(*paths, **options):
    return LineSource(file="pipes", **{"mode": "pipeline"} | options).holding(lines(*paths))


def legs(found, *points, pair=TO_FIRST):
    table = places(*points)
    return found.trips(table, table, [pair])[pair].legs


def test_without_the_keys_there_are_only_km():
    found = measure(lines([A, B]), A, B)
    assert (found.hours, found.cost, found.modes) == (None, None, ("rail",))
    assert "mode" not in found.lines


def test_one_speed_and_one_cost_scale_the_km():
    found = measure(lines([A, B], [C, D]), A, B, D, speed_kmh=20, cost_per_km=0)
    assert found.hours[0].tolist() == approx([0, km(A, B) / 20, np.inf])
    assert found.cost[0].tolist() == [0, 0, np.inf]


def test_a_long_cheap_pipeline_takes_the_bulk_and_is_no_detour(caplog):
    bend = (1.5, 3)
    extra = pipes([A, bend, D], cost_per_km=0.1, speed_kmh=5)
    found = measure(lines([A, D], [(1, 1), (1, 0.01)], mode=["own", "own"]), A, D, extra=[extra])
    assert (found.km[TO_FIRST], found.cost[TO_FIRST]) == approx((km(A, bend, D), 0.1 * km(A, bend, D)))
    assert found.hours[TO_FIRST] == approx(km(A, D) / 60)
    assert found.lines["mode"].tolist() == ["rail", "rail", "pipeline"]
    assert found.lines["mode_input"].tolist()[:2] == ["own", "own"]
    assert not caplog.text


def test_legs_follow_the_modes_in_order():
    start = (3, 0.1)
    found = measure(lines([A, B]), A, start, extra=[pipes([B, D])])
    trip = legs(found, A, start)
    assert [leg.mode for leg in trip] == ["rail", "pipeline", "rail"]
    assert [leg.km for leg in trip] == approx([km(start, D), km(D, B), km(B, A)])
    assert [leg.km for leg in trip] == approx([km(*leg.line.coords) for leg in trip])


@pytest.mark.parametrize(
    ("paths", "options"),
    [
        pytest.param([[B, C], [C, D]], {}, id="shared vertex"),
        pytest.param([[(1.000001, 0), C], [(2.000001, 0), D]], {}, id="touching"),
        pytest.param([[(1.005, 0), C], [(2.005, 0), D]], {"tolerance_km": 1}, id="gap"),
        pytest.param(
            [[(0.9, -0.001), (0.91, 0.001), (2.01, 0)], [(2, 0.01), (2, 0), D]],
            {"join_crossings": True},
            id="crossing",
        ),
        pytest.param([[B, C], [(2.2, 0), D]], {"add": [{"from": C, "to": (2.2, 0)}]}, id="link"),
    ],
)
def test_a_transfer_is_paid_once_for_each_file(paths, options):
    # A branch of the railway ends where the two pipes meet.
    rail = lines([A, B], [C, (2, 1)])
    extra = pipes(*paths, transfer_cost=1000, transfer_hours=10)
    found = measure(rail, A, D, extra=[extra], transfer_cost=70, **options)
    assert (found.cost - found.km) == approx(np.array([[0, 1070], [1070, 0]]))
    assert (found.hours - found.km / 60) == approx(np.array([[0, 10], [10, 0]]))


def test_an_overpass_keeps_files_and_directions_apart():
    rail = lines([A, B, C], [(1, -1), B, (1, 1)], layer=[0, 1], oneway=["yes", "no"])
    extra = LineSource(file="pipes", transfer_cost=5).holding(lines([B, (2, 1)], layer=[0]))
    found = measure(rail, A, (2, 1), (1, 1), extra=[extra], separate_levels=True, oneway=True)
    assert found.cost[:, 0] == approx([0, km(A, B, (2, 1)) + 5, np.inf])
    assert found.km[0, 1] == np.inf


def test_a_pipeline_is_joined_at_its_terminals_only(caplog):
    north, south, beside = (1, 2), (1, -2), (1.01, 1)
    rail = lines([A, B, C], [C, (2, 2), (1.05, 2)])
    extra = pipes([south, B, north], terminals=stops(south, north), cost_per_km=0.1)
    found = measure(rail, A, south, extra=[extra], tolerance_km=10, join_crossings=True)
    assert [(leg.mode, leg.km) for leg in legs(found, A, south)] == [
        ("pipeline", approx(km(south, north))),
        ("rail", approx(km(north, (2, 2), C, A), rel=1e-4)),
    ]
    assert not caplog.text
    found = measure(rail, beside, A, extra=[extra])
    assert [leg.mode for leg in legs(found, beside, A)] == ["rail"]


def test_a_pipelines_end_near_a_railway_is_no_gap(caplog):
    rail, end = lines([A, D], [D, (3, 3), (1, 3)]), (1, 0.001)
    extra = pipes([(1, 3), end], terminals=stops((1, 3), (1, 2)))
    measure(rail, A, (1, 2), extra=[extra])
    assert not caplog.text
    checked = check_network(settings_of(rail, extra=[extra]))
    assert (len(checked.gaps), len(checked.pieces)) == (0, 1)


def test_places_go_to_the_main_files_nearest_terminal_however_far(caplog):
    found = measure(lines([A, D]), B, D, terminals=stops(A, D), transfer_hours=2)
    assert found.km[TO_FIRST] == approx(km(D, A, B))
    assert found.hours[TO_FIRST] == approx(km(D, A, B) / 60 + 2)
    assert "P0 (111.3 km): far from any terminal" in caplog.text


def test_two_files_with_terminals_meet_at_them():
    extra = pipes([(1.1, 0), D], terminals=stops((1.1, 0), D), transfer_cost=9)
    found = measure(lines([A, C]), A, D, terminals=stops(A, B), extra=[extra])
    assert found.cost[TO_FIRST] == approx(km(A, D) + 9)
    assert [leg.km for leg in legs(found, A, D)] == approx([km((1.1, 0), D), km(A, (1.1, 0))])


def test_a_link_mends_a_line_with_terminals_and_a_closure_cuts_one(caplog):
    options = {"terminals": stops(A, D), "transfer_cost": 9, "add": [{"from": B, "to": C}]}
    assert measure(lines([A, B], [C, D]), A, D, **options).cost[TO_FIRST] == approx(km(A, D) + 9)
    closed = measure(lines([A, B], [C, D]), A, D, close=[{"near": D, "radius_km": 20}], **options)
    assert closed.km[TO_FIRST] == np.inf
    assert "stops: the closures cut off P1" in caplog.text


def test_a_stub_of_pipeline_leaves_a_place_its_leg_to_the_railway():
    town = (1, 0.6)
    found = measure(lines([A, D]), town, A, extra=[pipes([town, (1, 2)])], max_access_km=100)
    assert found.km[TO_FIRST] == approx(km(A, B, town))


def test_misplaced_terminals(caplog):
    measure(lines([A, D]), A, D, terminals=stops(A, D, (1, 0.2)))
    assert "stops: P2 (22.1 km): far from every line of lines" in caplog.text
    with pytest.raises(InputError, match="stops: the terminal 'P1' is 3,320 km from every line"):
        measure(lines([A, D]), A, D, terminals=stops(A, (1, 30)))


def test_losing_a_pipeline_spares_the_railway_beside_it():
    extra = pipes([A, (0.01, 0.001), (2.99, 0.001), D], cost_per_km=0.1, speed_kmh=600)
    found = measure(lines([A, D]), A, D, extra=[extra])
    (corridor,) = find_corridors(found.router, [TO_FIRST], found.travel)
    assert corridor.km == approx(found.km[TO_FIRST])
    (after,) = found.without_each([corridor_edges(found.router, corridor)], np.array([1]))
    assert (after.cost[TO_FIRST], after.hours[TO_FIRST]) == approx((km(A, D), km(A, D) / 60), rel=0.01)


def by_station(table, *names, **options):
    towns = read_sites(Source(file="places").holding(pd.DataFrame({"id": names})))
    found = network_distances(NetworkSettings(file="table", **options).holding(table), towns, towns, 60)
    return found, towns


def test_a_mileage_table_of_stations_takes_one_speed_and_direction_for_a_line():
    table = pd.DataFrame(
        {"line": "L", "station": ["X", "Y", "Z"], "km": [0, 10, 30], "kmh": [10, None, None], "dir": "FT"}
    )
    found, _ = by_station(table, "X", "Z", speed_field="kmh", oneway_field="dir")
    assert found.hours.tolist() == [[0, np.inf], [3, 0]]
    with pytest.raises(InputError, match="row 3: 'kmh' changes along the line L"):
        by_station(table.assign(kmh=[10, 10, 20]), "X", "Z", speed_field="kmh")


def test_mileage_tables_have_legs_without_lines():
    rail = pd.DataFrame({"from": ["X"], "to": ["Y"], "km": [10]})
    barge = LineSource(file="river", mode="barge").holding(rail.assign(**{"from": "Z", "km": 25}))
    found, towns = by_station(rail, "X", "Z", extra=[barge])
    assert found.trips(towns, towns, [TO_FIRST])[TO_FIRST] == (
        None,
        (("barge", 25, None), ("rail", 10, None)),
    )
