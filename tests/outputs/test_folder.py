"""Earlier results stay whole, whatever goes wrong."""

import errno
from pathlib import Path

import pytest

from spr_gis.outputs import results as results_module
from tests.studies import STUDY, scenarios_in, spr_gis, stock


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.fixture
def earlier(study):
    """A results folder, and a study that would now give other results."""
    spr_gis("run", study)
    study.write_text(STUDY.replace("max_sites = 1", "max_sites = 3"))
    return study.with_name("results")


@pytest.mark.parametrize(
    ("fault", "status"), [(KeyboardInterrupt(), 130), (OSError(errno.ENOSPC, "No space left on device"), 2)]
)
def test_a_failure_while_writing(study, earlier, monkeypatch, fault, status):
    def fail(*_):
        raise fault

    before = contents(earlier)
    monkeypatch.setattr(results_module, "map_page", fail)
    assert "Earlier results are as they were" in spr_gis("run", study, status=status).stderr
    assert contents(earlier) == before


@pytest.mark.parametrize("name", ["results.gpkg", "report.xlsx"])
def test_a_file_that_windows_holds_open(study, earlier, monkeypatch, name):
    replace = Path.replace

    def as_on_windows(source, target):
        if earlier / name in (source, target):
            raise PermissionError(errno.EACCES, "The file is being used by another process")
        return replace(source, target)

    before = contents(earlier)
    monkeypatch.setattr(Path, "replace", as_on_windows)
    said = spr_gis("run", study)
    assert contents(earlier) == before
    assert f"{name} is open in another program" in said.stderr
    assert "results-2" in said.stdout
    assert contents(study.with_name("results-2")).keys() == before.keys()
    assert len(stock(scenarios_in(study.with_name("results-2"))["one"])) == 3


def test_bad_input(study, earlier):
    before = contents(earlier)
    study.with_name("demand.csv").write_text("id,lon,lat,demand\nA,10,0,-1\n")
    assert "demand.csv, row 2" in spr_gis("run", study, status=2).stderr
    assert contents(earlier) == before


def test_our_stale_files_go_and_the_users_stay(study):
    out = study.with_name("out")
    spr_gis("front", study, "--out", out)
    (out / "notes.csv").write_text("mine")
    (out / "results.gpkg-wal").write_text("left by QGIS")
    spr_gis("run", study, "--out", out)
    assert contents(out).keys() == {
        "distances.csv",
        "map.html",
        "report.xlsx",
        "results.gpkg",
        "results.qgz",
        "summary.json",
        "notes.csv",
    }


def test_an_input_is_never_replaced(study, earlier):
    places = ("--demand", study.with_name("demand.csv"), "--sites", study.with_name("sites.csv"))
    lines = ("--network", earlier / "results.gpkg", "--network-layer", "network")
    assert "is an input of this run" in spr_gis("solve", *places, *lines, "--out", earlier).stderr
    wide = "point,A,B,C,D\n" + "".join(f"{point},1,2,3,4\n" for point in "ABCD")
    (earlier / "distances.csv").write_text(wide)
    spr_gis("solve", *places, "--distances", earlier / "distances.csv", "--out", earlier)
    assert (earlier / "distances.csv").read_text() == wide
    assert stock(scenarios_in(earlier)["1"]) == {"A": 65}


def test_a_file_in_the_way(study):
    assert "is a file" in spr_gis("run", study, "--out", study / "results", status=2).stderr


def test_init_keeps_what_is_there(study):
    assert "exists already" in spr_gis("init", study.parent, status=2).stderr
    assert study.read_text() == STUDY
