import pytest

from spr_gis.errors import InputError
from spr_gis.inputs.study import read_study

STUDY = """title = "储备"
demand = 'tables\\demand.csv'
sites = "sites.csv"

[network]
file = "rail.gpkg"

[defaults]
max_distance = 900
weights = [1, 1]

[[scenario]]
max_sites = 2

[[scenario]]
name = 7
max_sites = 3
max_distance = "none"
ahp = [[1, 3], ["1/3", 1]]
"""


@pytest.fixture
def study_from(tmp_path):
    def read(text, codec="utf-8"):
        (tmp_path / "study.toml").write_bytes(text.encode(codec))
        return read_study(tmp_path / "study.toml")

    return read


@pytest.mark.parametrize("codec", ["utf-8", "utf-8-sig", "utf-16", "gbk"])
def test_defaults_fill_scenarios_and_paths_are_beside_the_file(study_from, tmp_path, codec):
    study = study_from(STUDY.replace("\n", "\r\n"), codec)
    assert study.title == "储备"
    assert study.demand.file == tmp_path / "tables" / "demand.csv"
    assert [(s.name, s.max_sites, s.max_distance) for s in study.scenarios] == [("1", 2, 900), ("7", 3, None)]
    assert [s.goal_weights for s in study.scenarios] == [(0.5, 0.5), pytest.approx((0.75, 0.25))]


def test_a_range_includes_both_ends(study_from):
    study = study_from(STUDY + '[sweep]\ngrid = {max_sites = "2:4", demand_factor = "0.1:0.3:0.1"}')
    assert study.sweeps[0].grid == {"max_sites": (2, 3, 4), "demand_factor": (0.1, 0.2, 0.3)}


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("max_sites = 3", "max_site = 3", "line 17: 'max_site' is not a setting. Did you mean 'max_sites'"),
        ("max_distance = 900", "max_distanse = 900", "line 9.*Did you mean 'max_distance'"),
        ('file = "rail', 'flie = "rail', "line 6.*Did you mean 'file'"),
        ("[network]", "[netwrok]", "line 5.*Did you mean 'network'"),
        ("[[scenario]]", "[[scenarios]]", "Did you mean 'scenario'"),
        ("[defaults]\n", "", "line 8.*belongs under \\[defaults\\]"),
        ("max_sites = 3", "max_sites = 0", "line 17: max_sites is 0.*greater than or equal to 1"),
        ("max_sites = 3", "max_sites = true", "line 17: max_sites"),
        ("max_sites = 3", 'objective = "centre"', "line 17.*'center'"),
        ("name = 7", "name = 1", "two scenarios are named '1'"),
        ('"1/3"', "3", "1 over its opposite"),
        ("[1, 1]", "[0, 0]", "both weights are 0"),
        ('sites = "sites.csv"', "", "'sites' is missing"),
        ('"sites.csv"', '"C:\\data\\sites.csv"', "not valid TOML.*line 3.*use / in paths"),
        ("title", "format_version = 2\ntitle", "format_version is 2"),
        ("title", "straight_line = true\ntitle", "exactly one of"),
        ("title", 'show = "9"\ntitle', "no scenario '9'"),
        ("[defaults]", "[sweep]\ngrid = {max_site = [1]}\n[defaults]", "Did you mean 'max_sites'"),
        ("[defaults]", "[[network.close]]\nneer = [1, 2]\n[defaults]", "line 9.*Did you mean 'near'"),
    ],
)
def test_a_fault_is_named_with_its_line_and_remedy(study_from, old, new, message):
    with pytest.raises(InputError, match=rf"study\.toml.*{message}"):
        study_from(STUDY.replace(old, new))
