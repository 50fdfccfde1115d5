"""`init` with the flags of `solve` writes a study that poses the same problem."""

import re
import shutil

import pytest

from spr_gis.inputs.study import read_study
from tests.studies import scenarios_in, spr_gis

FLAGS = (
    *("--speed-kmh", 50, "--required", "D", "--group-limits", "column=type,max_sites=1", "--releases", 2),
    *("--close", 'match={name="main"}', "--add", "from=[10,0],to=B,km=101", "--cost-per-km", 3, "--ahp", 3),
    *(
        "--title",
        'a "title"\n[[scenario]] \\ 储备\x7f',
        "--sites-column",
        "type=type",
        "--no-separate-levels",
    ),
)


def same_plans(flags, folder, out):
    spr_gis("solve", *flags, "--out", out)
    spr_gis("run", folder / "study.toml")
    return scenarios_in(folder / "results")["1"] == scenarios_in(out)["1"]


@pytest.fixture
def flags(study):
    files = {"demand": "demand.csv", "sites": "sites.csv", "network": "rail.gpkg"}
    return [*(f"--{key}={study.with_name(name)}" for key, name in files.items()), *FLAGS]


def test_the_study_refers_to_the_files_and_opens_every_analysis(flags, tmp_path):
    spr_gis("init", tmp_path / "新 study", *flags)
    study = tmp_path / "新 study/study.toml"
    assert [path.name for path in study.parent.iterdir()] == ["study.toml"]
    assert same_plans(flags, study.parent, tmp_path / "out")
    assert read_study(study).title == FLAGS[FLAGS.index("--title") + 1]
    head, mark, tail = study.read_text("utf-8").partition("# [[scenario]]")
    study.write_text(head + re.sub(r"# (?=\[\[|name|demand_f)", "", mark + tail), "utf-8")
    for command in (["front"], ["robust"], ["sweep", "--workers", 1, "--draws", 2]):
        spr_gis(command[0], study, *command[1:])
    assert "exists already" in spr_gis("init", study.parent, *flags, status=2).stderr


def test_a_copy_can_be_moved(flags, tmp_path):
    spr_gis("init", tmp_path / "a", "--copy", *flags)
    shutil.move(tmp_path / "a", moved := tmp_path / "deeper/b")
    assert same_plans(flags, moved, tmp_path / "out")


def test_world_networks_become_layers_to_edit(tmp_path):
    (towns := tmp_path / "towns.csv").write_text("name,demand\nSeoul,5\nBusan,3\nSokcho,1\nMokpo,1\n")
    flags = ("--demand", towns, "--sites", towns, "--country", "KR", "--max-sites", 1)
    flags += ("--network", "world:rail", "--extra", "file=world:road,cost_per_km=3")
    spr_gis("init", tmp_path / "korea", *flags)
    assert {path.name for path in (tmp_path / "korea").iterdir()} == {"study.toml", "rail.gpkg", "road.gpkg"}
    assert same_plans(flags, tmp_path / "korea", tmp_path / "out")


def test_every_commented_setting_is_valid(study, tmp_path):
    spr_gis(
        "init",
        tmp_path / "new",
        *(f"--{key}={study.with_name(f'{key}.csv')}" for key in ("demand", "sites")),
        "--network",
        study.with_name("rail.gpkg"),
    )
    file = tmp_path / "new/study.toml"
    text, count = re.subn(
        r"^# (\w+ = |\[\[)", r"\1", file.read_text("utf-8").replace("# split", "#split"), flags=re.MULTILINE
    )
    file.write_text(text, "utf-8")
    assert count > 15
    assert read_study(file).scenarios[0].max_sites == 8


def test_half_a_study_is_refused(study, tmp_path):
    assert (
        "--sites"
        in spr_gis("init", tmp_path / "new", "--demand", study.with_name("demand.csv"), status=2).stderr
    )
    assert not (tmp_path / "new").exists()
