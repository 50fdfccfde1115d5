from itertools import pairwise

import numpy as np
import pytest

from spr_gis.errors import InputError
from tests.network.helpers import CASES, between, km, lines

POINTS = [(10, 45 + n / 10) for n in range(11)]
ENDS = POINTS[0], POINTS[-1]
TRACK = lines(*pairwise(POINTS))
DRAWN = np.array([km(*line.coords) for line in TRACK.geometry])
MERCATOR = TRACK.to_crs(3857).length.to_numpy() / 1000
TOTAL = pytest.approx(DRAWN.sum())


def measured(field, lengths, **options):
    return between(TRACK.assign(**{field: lengths}), *ENDS, length_field=field, **options)


def but(*first):
    return np.r_[first, DRAWN[len(first) :]]


@pytest.mark.parametrize(
    ("field", "per_km", "unit"),
    [
        ("MILES", 1 / 1.609344, None),
        ("length_m", 1000, None),
        ("LEN_FT", 1 / 0.0003048, None),
        ("里程(米)", 1000, None),
        ("Shape_Leng", 1000, "m"),
        ("length_km", 1000, "m"),
    ],
)
def test_a_stated_unit_is_converted(caplog, field, per_km, unit):
    assert measured(field, DRAWN * per_km, unit=unit) == TOTAL
    assert not caplog.text


def test_the_cases(caplog):
    ends, folder = ((10, 50), (10.2, 50)), CASES / "length-field-units"
    assert between(folder / "miles.geojson", *ends, length_field="MILES") == pytest.approx(14.339, abs=1e-3)
    assert not caplog.text
    assert between(folder / "zeros.geojson", *ends) == pytest.approx(14.339, abs=1e-3)
    assert "'length_km' is 0" in caplog.text


@pytest.mark.parametrize(
    ("field", "lengths", "message"),
    [
        ("len", DRAWN * 1000, "in metres. Set unit to m"),
        ("length_km", DRAWN * 1100, "in metres"),
        ("len", DRAWN * 3281, "in feet. Set unit to ft"),
        ("len", DRAWN * 0.65, "in miles. Set unit to mi"),
        ("len", [0.1] * 10, "in degrees"),
        ("len", MERCATOR * 1000, "Web Mercator metres"),
        ("len_m", DRAWN, "in km. Set unit to km"),
        ("len_ft", DRAWN * 1000, "in metres"),
        ("len_m", DRAWN * 0.62, "in miles"),
        ("minutes", DRAWN, "holds times"),
        ("len", but(11, -1), "feature 2.*negative"),
        ("len", but(11, 9999), "feature 2.*stand-in"),
        ("len", [9999] * 10, "stand-in"),
        ("len_m", but(99.999) * 1000, "feature 1.*stand-in"),
        ("len", but(11_100, 11_100), "some lengths are in metres"),
    ],
)
def test_lengths_that_are_refused(field, lengths, message):
    with pytest.raises(InputError, match=message):
        measured(field, lengths)


@pytest.mark.parametrize(
    ("field", "lengths", "message"),
    [
        ("length_km", DRAWN * 0.62, "in miles"),
        ("miles", DRAWN, "in km"),
        ("len", MERCATOR, "Web Mercator"),
        ("len_m", MERCATOR * 1000, "Web Mercator"),
        ("len", but(*MERCATOR[:3]), "Web Mercator, which is too long, for feature 1, 2, 3"),
        ("len", but(11, 6.9), "well under the drawn length for feature 2"),
        ("len", but(11, 420), "420 for feature 2"),
        ("len", but(23, 23), "the features 1, 2 meet"),
    ],
)
def test_lengths_that_are_doubted(caplog, field, lengths, message):
    measured(field, lengths)
    assert message in caplog.text
    assert len(caplog.records) == 1


@pytest.mark.parametrize("lengths", [but(np.nan), but(0), [0] * 10, [np.nan] * 10])
def test_a_length_that_nobody_filled_in_is_measured(caplog, lengths):
    assert measured("len", lengths) == TOTAL
    assert "measured as drawn" in caplog.text


@pytest.mark.parametrize(
    "lengths", [DRAWN.round(), DRAWN * np.linspace(0.98, 1.6, 10), [f"{n},5" for n in range(11, 21)]]
)
def test_tariff_lengths_pass_in_silence(caplog, lengths):
    assert measured("len", lengths) == pytest.approx(sum(float(str(n).replace(",", ".")) for n in lengths))
    assert not caplog.text


def test_a_length_field_can_be_passed_over():
    assert between(TRACK.assign(length_km=9999), *ENDS, length_field="none") == TOTAL


def test_an_added_link_shorter_than_the_straight_line(caplog):
    between(TRACK, *ENDS, add=[{"from": "P0", "to": "P1", "km": 111}])
    assert not caplog.text
    assert between(TRACK, *ENDS, add=[{"from": "P0", "to": "P1", "km": 69}]) == pytest.approx(69)
    assert "given 69 km, but its ends are 111.1 km apart" in caplog.text
