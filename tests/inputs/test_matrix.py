import numpy as np
import pandas as pd
import pytest
from geopandas import GeoDataFrame

from spr_gis.errors import InputError
from spr_gis.inputs import delimited
from spr_gis.inputs.matrices import read_matrix
from spr_gis.inputs.settings import MatrixSource

LONG = "demand_id,site_id,distance_km\n007,S,1.5\n007,T,\nB,S,1200\nB,T,0\n"
WIDE = ",T,S\nB,0,1200\n007,,1.5\n"


def places(*ids):
    return GeoDataFrame({"id": ids, "name": [f"{id_} town" for id_ in ids]}, geometry=[None] * len(ids))


@pytest.fixture
def matrix_from(tmp_path):
    def read(text):
        (tmp_path / "km.csv").write_text(text, encoding="utf-8")
        return read_matrix(MatrixSource(file=tmp_path / "km.csv"), places("007", "B"), places("S", "T")).km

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
        LONG + "\nSource: the tariff, 2021\n",
        LONG.replace("007,T,", "007,T,NULL"),
        LONG.replace("007", "007 town").replace("S,", "s town,"),
        ",007,B\nS,1.5,1200\nT,-,0\n",
        "id,name,T,S\nB,Bee,0,1200\n007,Bond,inf,1.5\n",
        "metres,T,S\nB,0,1200000\n007,,1500\n",
        "Distances in metres\n,T,S\nB,0,1200000\n007,,1500\n",
        ",T,S\nB,0,1200000\n007,,1500\nNote: all figures in metres\n",
        "from,to,km\nS,007,1.5\nT,007,\nS,B,1200\nT,B,0\n",
        ",S,T,B,007\nS,0,9,1200,1.5\nT,9,0,0,\nB,1200,0,0,7\n007,1.5,,7,0\n",
    ],
)
def test_long_and_wide_agree_and_empty_is_no_route(matrix_from, caplog, text):
    assert matrix_from(text).tolist() == [[1.5, np.inf], [1200, 0]]
    assert not caplog.text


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
    ],
)
def test_faults(matrix_from, text, message):
    with pytest.raises(InputError, match=message):
        matrix_from(text)


def read(tmp_path, text, demand="ABC", sites="ABC"):
    (tmp_path / "km.csv").write_text(text, encoding="utf-8")
    return read_matrix(MatrixSource(file=tmp_path / "km.csv"), places(*demand), places(*sites)).km


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (",A,B,C\nA,0,,\nB,10,0,\nC,30,20,0\n", "one direction only"),
        (",A,B,C\nA,0,10,30\nB,0,0,20\nC,0,0,0\n", "one direction only"),
        (",A,B\nB,10,\nC,30,20\n", "one direction only"),
        ("from,to,km\nA,B,10\nC,A,30\nB,C,20\n", "one direction only"),
        (",A,B,C\nA,—,10,30\nB,10,x,20\nC,30,20,\n", "diagonal was filled in"),
    ],
)
def test_a_chart_reads_as_its_author_meant(tmp_path, caplog, text, said):
    assert read(tmp_path, text).tolist() == [[0, 10, 30], [10, 0, 20], [30, 20, 0]]
    assert said in caplog.text
    assert read(tmp_path, text, "AC", "B").tolist() == [[10], [20]]


def test_a_one_way_pair_is_not_mirrored(tmp_path):
    assert read(tmp_path, ",A,B,C\nA,0,,30\nB,10,0,20\nC,31,20,0\n")[0].tolist() == [0, np.inf, 30]


def test_places_that_are_only_numbered_alike_have_no_diagonal(tmp_path):
    assert read(tmp_path, ",1,2\n1,,5\n2,7,3\n", "12", "12").tolist() == [[np.inf, 5], [7, 3]]


def test_a_chart_of_more_towns_than_the_study_has(tmp_path, caplog):
    assert read(tmp_path, ",A,B,C\nA,0,10,30\nB,10,0,20\nC,30,20,0\n", "A", "C").tolist() == [[30]]
    assert "B: not a place of this study" in caplog.text


@pytest.mark.parametrize("wide", [False, True])
@pytest.mark.parametrize(
    "style", [{}, {"sep": ";", "decimal": ","}, {"quoting": 1}, {"lineterminator": "\r\n"}]
)
def test_a_file_of_many_batches_reads_to_the_last_digit(tmp_path, monkeypatch, wide, style):
    monkeypatch.setattr(delimited, "_BYTES_AT_ONCE", 3_000)
    km = np.random.default_rng(0).uniform(0, 900, (400, 6))
    km[km < 50] = np.nan
    frame = pd.DataFrame(
        km, pd.Index([f"镇 {k}" for k in range(400)], name="from"), pd.Index([*"STUVWZ"], name="to")
    )
    text = (frame if wide else frame.stack().rename("km")).to_csv(**style) + "Source: made up\n"
    (tmp_path / "km.csv").write_bytes(text.encode())
    found = read_matrix(MatrixSource(file=tmp_path / "km.csv"), places(*frame.index), places(*frame.columns))
    np.testing.assert_array_equal(found.km, np.nan_to_num(km, nan=np.inf))


@pytest.mark.parametrize(
    ("row", "fault"), [("P700,S,4x", "not a number"), ("P700,S,4,5", "4 cells"), ("P0,S,9", "earlier")]
)
def test_a_fault_deep_in_a_file_has_its_row(tmp_path, monkeypatch, row, fault):
    monkeypatch.setattr(delimited, "_BYTES_AT_ONCE", 1_000)
    lines = ["from,to,km", *(row if k == 700 else f"P{k},S,1" for k in range(1000))]
    with pytest.raises(InputError, match=f"row 702.*{fault}"):
        read(tmp_path, "\n".join(lines), [f"P{k}" for k in range(1000)], "S")


def test_a_stray_shared_id_is_no_diagonal(tmp_path):
    assert read(tmp_path, ",1,S\n1,,5\nB,7,3\n", "1B", "1S")[0, 0] == np.inf


def test_row_numbers_are_not_taken_for_ids(tmp_path):
    assert read(tmp_path, "序号,name,S\n1,2 town,20\n2,1 town,10\n", "12", "S").tolist() == [[10], [20]]
    with pytest.raises(InputError, match="two different places"):
        read(tmp_path, "id,name,S\n1,2 town,20\n2,1 town,10\n", "12", "S")


def test_the_corner_tells_which_way_round(tmp_path):
    assert read(tmp_path, "site_id,1,2\n1,11,21\n2,12,22\n", "12", "12").tolist() == [[11, 12], [21, 22]]


@pytest.mark.parametrize(
    "aside", ["Note: see Annex M", "Note: distances by the route with the least time in minutes"]
)
def test_a_footnote_that_states_no_unit_of_ours(tmp_path, aside):
    assert read(tmp_path, f",S\nA,5\n{aside}\n", "A", "S").tolist() == [[5]]
