import numpy as np
import pytest

from spr_gis.errors import InputError
from spr_gis.inputs.matrix import read_matrix
from spr_gis.inputs.settings import Source

LONG = "demand_id,site_id,distance_km\n007,S,1.5\n007,T,\nB,S,1200\nB,T,0\n"
WIDE = ",T,S\nB,0,1200\n007,,1.5\n"


@pytest.fixture
def matrix_from(tmp_path):
    def read(text):
        (tmp_path / "km.csv").write_text(text, encoding="utf-8")
        return read_matrix(Source(file=tmp_path / "km.csv"), ["007", "B"], ["S", "T"])

    return read


@pytest.mark.parametrize(
    "text",
    [
        LONG,
        WIDE,
        "demand_id" + WIDE,
        "Rail km\n\n" + WIDE.lower(),
        WIDE.replace(",", ";").replace(".", ",").replace("1200", "1.200"),
        LONG.replace("demand_id,site_id,distance_km", "From,To,Distance (km)"),
        LONG + "B,T,0\n",
    ],
)
def test_long_and_wide_agree_and_empty_is_no_route(matrix_from, text):
    assert matrix_from(text).tolist() == [[1.5, np.inf], [1200, 0]]


def test_a_pair_left_out_is_reported(matrix_from, caplog):
    assert matrix_from(LONG.replace("007,T,\n", ""))[0, 1] == np.inf
    assert "leaves out 1 pair" in caplog.text


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (LONG.replace("007", "7"), "row 2: '7' is not the id of any demand point.*leading zeros"),
        (LONG.replace("B,T", "B,X"), "row 5: 'X' is not the id of any site"),
        (WIDE.replace(",T", ",X"), "header: 'X' is not the id of any site"),
        (WIDE.replace("B,0,1200\n", ""), "no distances for the demand point B"),
        (LONG + "B,T,4\n", "row 6.*another distance"),
        (WIDE + "B,1,2\n", "row 4.*has a row already"),
        (LONG.replace("1200", "-1"), "row 4.*negative"),
        (LONG.replace("distance_km", "distance (miles)"), "not in km"),
        (",007,B\nS,1,2\nT,3,4\n", "Transpose"),
    ],
)
def test_faults(matrix_from, text, message):
    with pytest.raises(InputError, match=message):
        matrix_from(text)
