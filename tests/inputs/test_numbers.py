import pytest
from hypothesis import given
from hypothesis import strategies as st

from spr_gis.inputs.ahp import priorities
from spr_gis.inputs.numbers import evident_mark, parse_angle, parse_number


@given(st.integers(-(10**12), 10**12), st.sampled_from([(".", ","), (",", "."), (",", " "), (".", "'")]))
def test_a_formatted_number_reads_back(cents, marks):
    text = f"{cents / 100:,.2f}".translate(str.maketrans(".,", "".join(marks)))
    assert evident_mark(text) == marks[0]
    assert parse_number(text, marks[0]) == cents / 100


@pytest.mark.parametrize("text", ["nan", "inf", "1e999", "1_000", "1,23,4", "12%", "-", "1.2.3", "0x10"])
def test_what_is_not_a_number(text):
    assert parse_number(text, ".") is None


@given(
    st.integers(0, 179),
    st.integers(0, 59),
    st.integers(0, 599),
    st.sampled_from(["{}°{}'{}\"W", "W{} {} {}", "-{}:{}:{}", "西经{}度{}分{}秒"]),
)
def test_degrees_minutes_seconds(degrees, minutes, tenths, form):
    angle, _ = parse_angle(form.format(degrees, minutes, tenths / 10))
    assert angle == pytest.approx(-(degrees + minutes / 60 + tenths / 36000))


def test_ahp_recovers_consistent_weights():
    weights = [0.5, 0.3, 0.2]
    found = priorities([[a / b for b in weights] for a in weights])
    assert found.weights == pytest.approx(weights)
    assert found.consistency_ratio == pytest.approx(0, abs=1e-9)


def test_ahp_inconsistency_matches_the_closed_form_for_three_criteria():
    a, b, c = 2, 1 / 3, 4
    ratio = (b / (a * c)) ** (1 / 3)
    eigenvalue = 1 + ratio + 1 / ratio
    found = priorities([[1, a, b], [1 / a, 1, c], [1 / b, 1 / c, 1]])
    assert found.consistency_ratio == pytest.approx((eigenvalue - 3) / 2 / 0.58)


@pytest.mark.parametrize(
    ("text", "degrees"),
    [
        ("33°30'00″s", -33.5),
        ("33.5s", -33.5),
        ("33 30 00 s", -33.5),
        ("33d30m00s", 33.5),
        ("33d30m00s s", -33.5),
    ],
)
def test_a_small_s_is_south_unless_it_counts_seconds(text, degrees):
    assert parse_angle(text)[0] == degrees


def test_an_s_that_may_be_either_is_refused():
    assert parse_angle("33°30'10s") is None
