"""Only what spr-gis wrote, and nobody has changed, is ever replaced."""

import json
import os
import shutil
import sqlite3
import zipfile
from contextlib import closing
from pathlib import Path

import geopandas
import openpyxl
import pytest

import spr_gis as api
from tests.overpass import WHOLE, serving
from tests.studies import SCREENING, STUDY, scenarios_in, spr_gis, write_study

STORED = Path(__file__).parent.parent / "stored" / "format-1"


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    return api.front(write_study(tmp_path_factory.mktemp("study")))


@pytest.fixture(scope="module")
def saved(results, tmp_path_factory):
    return results.save(tmp_path_factory.mktemp("saved"))


@pytest.fixture
def folder(saved, tmp_path):
    """A copy, whose files have new dates."""
    return shutil.copytree(saved, tmp_path / "results", copy_function=shutil.copyfile)


@pytest.fixture
def places(study):
    return ("--demand", study.with_name("demand.csv"), "--sites", study.with_name("sites.csv"))


def annotate(path):
    book = openpyxl.load_workbook(path)
    book["Sites"]["Z1"] = "mine"
    book.save(path)


def add_layer(path):
    geopandas.read_file(path, layer="sites").to_file(path, layer="mine")


def rename_a_site(path):
    with closing(sqlite3.connect(path)) as database, database:
        database.execute("UPDATE scenarios SET status = 'mine'")


def attach(path):
    with zipfile.ZipFile(path, "a") as archive:
        archive.writestr("layout.txt", "mine")


def change_a_digit(path):
    path.write_bytes(path.read_bytes().replace(b"1", b"2", 1))


def link_elsewhere(path):
    path.symlink_to(path.rename(path.parent.with_name(path.name)))


@pytest.mark.parametrize(
    ("name", "change"),
    [
        ("report.xlsx", annotate),
        ("results.gpkg", add_layer),
        ("results.gpkg", rename_a_site),
        ("results.gpkg", lambda path: path.write_text("mine")),
        ("results.qgz", attach),
        ("summary.json", lambda path: path.write_text('{"files": ["report.xlsx"]}')),
        ("summary.json", change_a_digit),
        ("distances.csv", change_a_digit),
        ("front.svg", change_a_digit),
        ("map.html", change_a_digit),
        ("map.html", link_elsewhere),
    ],
)
def test_a_changed_file_stays_and_the_results_go_beside(results, folder, caplog, name, change):
    change(folder / name)
    before = contents(folder)
    spare = results.save(folder)
    assert contents(folder) == before
    assert (spare.name, contents(spare).keys()) == ("results-2", before.keys())
    (warning,) = caplog.messages
    assert f"{name} was not written by spr-gis, or has been changed" in warning
    assert str(spare) in warning


def test_our_own_are_replaced_in_silence_and_a_changed_stale_one_stays(study, folder):
    change_a_digit(folder / "front.csv")
    assert "Warning" not in spr_gis("run", study, "--out", folder, "--no-distances-csv").stderr
    listed = json.loads((folder / "summary.json").read_text())["files"]
    assert sorted(listed) == ["map.html", "report.xlsx", "results.gpkg", "results.qgz", "summary.json"]
    assert {path.name for path in folder.iterdir()} == {*listed, "front.csv"}


@pytest.mark.parametrize("out", [".", "../储备 study"])
def test_results_for_the_working_folder_go_inside_it(study, monkeypatch, out):
    monkeypatch.chdir(study.parent)
    Path("distances.csv").write_text("id,S1\nD1,137.5\n")
    openpyxl.Workbook().save("report.xlsx")
    before = contents(study.parent)
    assert spr_gis("run", study, "--out", out).stderr.count("Warning") == 1
    assert contents(study.parent) == before
    assert list(scenarios_in(Path("results"))) == ["one", "two"]
    assert list(study.parent.parent.iterdir()) == [study.parent]


def test_results_of_the_first_release_are_replaced_unless_they_were_edited(results, tmp_path):
    plain, edited = (shutil.copytree(STORED / "results", tmp_path / name) for name in ("plain", "edited"))
    add_layer(edited / "results.gpkg")
    assert (results.save(plain).name, results.save(edited).name) == ("plain", "edited-2")


@pytest.mark.parametrize("alias", ["symlink", "hard link", "dots"])
def test_an_earlier_result_that_is_an_input_stays(study, places, folder, alias):
    names = {name: study.with_name(f"my {name}") for name in ("results.gpkg", "distances.csv")}
    for name, path in names.items():
        if alias == "dots":
            names[name] = folder / ".." / folder.name / name
        else:
            (os.symlink if alias == "symlink" else os.link)(folder / name, path)
    before = contents(folder)
    lines = ("--network", names["results.gpkg"], "--network-layer", "network")
    assert "is an input of this run" in spr_gis("solve", *places, *lines, "--out", folder).stderr
    assert contents(folder) == before
    spr_gis("solve", *places, "--distances", names["distances.csv"], "--out", folder, "--no-distances-csv")
    assert (folder / "distances.csv").samefile(names["distances.csv"])
    assert "Warning" not in spr_gis("run", study, "--out", folder).stderr


def test_an_input_under_another_letter_case(study, places, folder, monkeypatch):
    # Where case is ignored, both names give one file; a hard link does the same.
    if not (folder / "RESULTS.gpkg").exists():
        os.link(folder / "results.gpkg", folder / "RESULTS.gpkg")
    monkeypatch.chdir(folder)
    results = api.solve(places[1], places[3], network={"file": "RESULTS.gpkg", "layer": "network"})
    monkeypatch.chdir(study.parent)
    assert results.save(folder).name == "results-2"


@pytest.mark.parametrize("stem", ["compare", "check", "screening"])
def test_the_folders_with_no_summary(saved, tmp_path, stem):
    study, out = write_study(tmp_path, STUDY + SCREENING), tmp_path / "out"
    command = {"compare": ("compare", saved, saved), "check": ("network", "check", study)}.get(
        stem, ("screen", study)
    )
    for _ in range(2):
        assert "Warning" not in spr_gis(*command, "--out", out).stderr
    openpyxl.Workbook().save(out / f"{stem}.xlsx")
    before = contents(out)
    assert "out-2" in spr_gis(*command, "--out", out).stderr
    assert contents(out) == before
    assert sorted(path.suffix for path in out.iterdir()) == [".gpkg", ".html", ".qgz", ".xlsx"]


def test_a_lone_matrix(study, places):
    out = study.with_name("km.csv")
    command = ("distances", *places, "--network", study.with_name("rail.gpkg"), "--out", out)
    out.touch()
    for _ in range(2):
        assert "Warning" not in spr_gis(*command).stderr
    edited = out.read_text().replace("A,A,0.0", "A,A,1.5")
    out.write_text(edited, newline="")
    assert "km-earlier.csv" in spr_gis(*command).stderr
    assert out.with_name("km-earlier.csv").read_text() == edited != out.read_text()
    out.write_text("demand_id,site_id,distance_km\nA,B,12\n")
    said = spr_gis(*command, status=2).stderr
    assert "Reading" not in said
    assert "not written by spr-gis" in said
    assert "is an input" in spr_gis(*command[:-1], places[1], status=2).stderr


def test_a_download_that_was_edited_is_refused_before_another(tmp_path, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    out = tmp_path / "network.gpkg"
    with serving(WHOLE) as (url, _):
        command = ("network", "fetch", "--bbox", "110,19,110.5,19.5", "--overpass-url", url, "--out", out)
        for _ in range(2):
            spr_gis(*command)
        with closing(sqlite3.connect(out)) as database, database:
            database.execute("DELETE FROM network WHERE fid = 1")
        said = spr_gis(*command, status=2).stderr
    assert "has been changed since" in said
    assert "Downloading" not in said


def test_an_exported_model_and_the_plugin(study):
    model, archive = study.with_name("model-1.lp"), study.with_name("spr_gis_qgis.zip")
    model.write_text("mine")
    for _ in range(2):
        said = spr_gis("run", study, "--export", study.with_name("model.lp")).stderr
        assert (said.count("Warning"), model.read_text()) == (1, "mine")
        spr_gis("plugin", "zip", "--out", archive)
    attach(archive)
    assert "is not replaced" in spr_gis("plugin", "zip", "--out", archive, status=2).stderr
