import pandas as pd
import pytest

from tests.studies import STUDY, scenarios_in, spr_gis, stock, write_study

SITES = """id,lon,lat,production,consumption,geology,quakes
A,10,0,90,10,-2,0
B,10.9,0,0,5,-2,8
C,12.7,0,0,50,2,4
D,13.6,0,10,20,0,0
"""
FLOWS = "from,to,amount\nA,B,80\nB,C,75\nC,D,10\n"
CRITERIA = """
[screening]
criteria = [{ column = "geology" }, { column = "quakes", prefer = "low" }]
ahp = [[1, 3], ["1/3", 1]]
cut = 0.25
"""


def screened(folder, text):
    study = write_study(folder, STUDY + text, sites=SITES)
    (folder / "flows.csv").write_text(FLOWS)
    said = spr_gis("screen", study)
    return pd.read_excel(folder / "screening" / "screening.xlsx", engine="openpyxl").set_index(
        "id"
    ).sort_index(), said


def test_scores_by_ahp_weights_decide_who_reaches_the_model(tmp_path):
    table, said = screened(tmp_path, CRITERIA)
    assert table["score"].tolist() == pytest.approx([0.25, 0, 0.75 + 0.125, 0.375 + 0.25])
    assert table["kept"].tolist() == [True, False, True, True]
    assert "geology 0.750, quakes 0.250" in said.stdout
    spr_gis("run", tmp_path / "study.toml")
    assert stock(scenarios_in(tmp_path / "results")["two"]).keys() == {"A", "C"}


@pytest.mark.parametrize(
    ("thresholds", "roles"),
    [
        ("", ["source", "transit", "sink", "sink"]),
        ("transit = [0.1, 0.5]\nself_sufficiency = 0.5", ["source", "sink", "transit", "source"]),
    ],
)
def test_roles(tmp_path, thresholds, roles):
    table, _ = screened(
        tmp_path, f'[screening.roles]\nflows = "flows.csv"\nkeep = ["source", "transit"]\n{thresholds}'
    )
    assert table["role"].tolist() == roles
    assert table["kept"].tolist() == [role != "sink" for role in roles]


def test_comparisons_that_contradict_each_other(tmp_path):
    circular = """[screening]
criteria = [{ column = "geology" }, { column = "quakes" }, { column = "production" }]
ahp = [[1, 5, "1/5"], ["1/5", 1, 5], [5, "1/5", 1]]"""
    assert "consistency ratio is 2.76" in screened(tmp_path, circular)[1].stderr
