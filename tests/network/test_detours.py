import json
import re

import numpy as np
import pytest

from tests.network.helpers import CASES, between, km, lines, measure

A, B = (10, 50), (10.2, 50)
ROUND = [A, (10, 51), (10.2, 51), B]
WEST = [A, (10.1, 50)]


def remedies(text):
    links = re.findall(r"a link from (\[.*?\]) to (\[.*?\])", text)
    yield {"tolerance_km": float(re.search(r"tolerance_km to ([\d.]+)", text)[1])}
    yield {"add": [{"from": json.loads(start), "to": json.loads(stop)} for start, stop in links]}


def test_the_warning_says_where_how_wide_and_what_to_do(caplog):
    between(CASES / "gap-detour-unwarned/rail.geojson", A, B)
    (message,) = caplog.messages
    assert re.search(
        r"236.5 km, round a gap of 7 m at \(10.100\d0, 50.00000\).* 14.3 km.*km to 0.0072", message
    )


@pytest.mark.parametrize("way_round", [[ROUND], []])
@pytest.mark.parametrize(
    "broken",
    [
        pytest.param([WEST, [(10.1001, 50), B]], id="end to end"),
        pytest.param([WEST, [(10.10001, 50), B]], id="under a metre"),
        pytest.param([WEST, [(10.11, 50), B]], id="wide"),
        pytest.param([WEST, [(10.1, 50.0001), B]], id="offset"),
        pytest.param([WEST, [(10.1002, 49.99), (10.1002, 50.001), B]], id="short of a line"),
        pytest.param([WEST, [(10.0998, 49.99), (10.0998, 50.001), B]], id="past a line"),
        pytest.param([WEST, [(10.1001, 50), (10.15, 50)], [(10.151, 50), B]], id="two gaps"),
    ],
)
def test_each_remedy_works(caplog, broken, way_round):
    network = lines(*broken, *way_round)
    assert between(network, A, B, min_piece_km=0) > 200
    message = caplog.messages[-1]
    promised = float(re.search(r"through it is ([\d.]+) km", message)[1])
    assert promised == pytest.approx(km(A, B), abs=0.2)
    for remedy in remedies(message):
        caplog.clear()
        assert between(network, A, B, min_piece_km=0, **remedy) == pytest.approx(promised, abs=0.06)
        assert not caplog.text


def test_a_gap_in_a_small_loop(caplog):
    end = (10.02, 50)
    between(lines([A, (10.01, 50)], [(10.0101, 50), end], [A, (10.01, 50.03), end]), A, end)
    assert "a gap of 7 m" in caplog.text


@pytest.mark.parametrize(
    "others",
    [
        pytest.param([], id="a mountain"),
        pytest.param([[A, (10.07, 50)], [(10.13, 50), B]], id="two sides of a bay"),
        pytest.param([[B, (10.05, 50), (10.05, 49.9)]], id="a branch"),
        pytest.param(
            [[A, (10.05, 50.0001), (10.1, 50.0001)], [(10.03, 49.9), (10.06, 50), B]], id="a siding"
        ),
    ],
)
def test_a_real_way_round_is_not_warned_of(caplog, others):
    assert between(lines(ROUND, *others), A, B) == pytest.approx(km(*ROUND))
    assert not caplog.text


@pytest.mark.parametrize("way_round", [[ROUND], []])
@pytest.mark.parametrize("closure", [{"near": (10.1, 50), "radius_km": 0.05}, {"match": {"name": "bridge"}}])
def test_a_closure_is_no_gap(caplog, closure, way_round):
    paths = [[(10.1, 50), (10.101, 50)], WEST, [(10.101, 50), B], *way_round]
    network = lines(*paths, name=["bridge"] + [""] * (len(paths) - 1))
    assert between(network, A, B, close=[closure], min_piece_km=0) > 200
    assert "a gap of" not in caplog.text


def test_track_that_was_lifted_is_no_gap(caplog):
    network = lines(
        WEST, [(10.1, 50), (10.101, 50)], [(10.101, 50), B], ROUND, railway=["rail", "razed", "rail", "rail"]
    )
    assert between(network, A, B) == pytest.approx(km(*ROUND))
    assert "a gap of" not in caplog.text


def test_many_gaps_give_a_few_warnings_the_worst_first(caplog):
    rungs = [[(x, y), (x + 0.0999, y)] for y in range(6) for x in (10, 10.1)]
    arches = [[(10, y), (10.1, y + 0.2 + y / 10), (10.1999, y)] for y in range(6)]
    spine = [(10, y) for y in range(6)]
    found = measure(lines(*rungs, *arches, spine), *spine, *((10.1999, y) for y in range(6)))
    assert np.isfinite(found.km).all()
    assert [re.search(r"at \(.*?, (\d)", message)[1] for message in caplog.messages] == ["5", "4", "3"]
