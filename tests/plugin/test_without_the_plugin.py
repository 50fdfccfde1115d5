"""The results in a real QGIS that has no plugin, judged by the pixels."""

import shutil

import geopandas
from shapely import LineString

from spr_gis.outputs.saving.ownership import is_ours
from tests.studies import SCREENING, STUDY, spr_gis, write_network, write_study

AWKWARD = r"""
[[scenario]]
name = "it's \"<b>\" \\ |layername=land 100% 方案 \uFFFF\u0001\n]]>"
max_sites = 3
"""
FIJI = "id,lon,lat,demand\nNadi,177.4,-17.8,9\nSuva,178.4,-18,9\nLakeba,-178.8,-18.2,1\nVavau,-174,-18.6,2\n"


def every_kind_of_result(folder):
    study = write_study(folder, STUDY + SCREENING)
    spr_gis("run", study)
    spr_gis("run", study, "--network", write_network(folder / "cut.gpkg", ["main"]), "--out", folder / "cut")
    spr_gis("compare", folder / "results", folder / "cut", "--out", folder)
    spr_gis("screen", study, "--out", folder)
    broken = geopandas.read_file(folder / "rail.gpkg")
    broken.loc[broken["name"] == "main", "geometry"] = LineString([(10.9, 0), (12.695, 0)])
    broken.to_file(folder / "broken.gpkg")
    spr_gis("network", "check", study, "--network", folder / "broken.gpkg", "--out", folder)


def test_a_dropped_geopackage_shows_in_any_layer_order(bare_qgis, tmp_path):
    every_kind_of_result(tmp_path)
    bare_qgis.script(
        "stacking",
        f"{tmp_path / 'results/results.gpkg'}:sites,demand,routes",
        f"{tmp_path / 'compare.gpkg'}:route_changes",
        f"{tmp_path / 'screening.gpkg'}:screened_sites",
        f"{tmp_path / 'check.gpkg'}:gaps,pieces",
    )


def test_projects_open_after_a_move_with_any_names_and_across_the_antimeridian(bare_qgis, tmp_path):
    made = tmp_path / "made"
    every_kind_of_result(made)
    spr_gis("run", write_study(made / "awkward", STUDY.replace("Four towns", "<&> 'x'") + AWKWARD))
    straight = STUDY.replace('network = "rail.gpkg"', "straight_line = true")
    spr_gis("run", write_study(made / "fiji", straight, FIJI, FIJI.replace("demand", "size")))
    projects = list(made.rename(tmp_path / "寄来 by mail").rglob("*.qgz"))
    assert len(projects) == 7
    bare_qgis.script("projects", *projects)


def test_the_project_opens_by_double_click(bare_qgis, china, tmp_path):
    folder = shutil.copytree(china, tmp_path / "results")
    bare_qgis.desktop("double_click", folder / "results.qgz", PICTURE=str(tmp_path / "project.png"))
    assert all(is_ours(folder / file.name) for file in china.iterdir())


def test_an_edit_in_qgis_counts_and_a_look_does_not(bare_qgis, study):
    spr_gis("run", study)
    looked_at = study.with_name("results") / "results.gpkg"
    edited = shutil.copytree(looked_at.parent, study.with_name("edited")) / "results.gpkg"
    before = looked_at.read_bytes()
    bare_qgis.script("touching", looked_at, edited)
    assert looked_at.read_bytes() != before
    assert (is_ours(looked_at), is_ours(edited)) == (True, False)
