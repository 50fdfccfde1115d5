"""The built zip in real QGIS. The scripts in in_qgis/ run inside it, and hold most of the assertions."""

import json
import os
import re
import sys
from pathlib import Path

import geopandas
import pytest

from spr_gis.inputs.keywords import KEYWORDS
from tests import test_reserve as reserve
from tests.overpass import WHOLE, serving
from tests.studies import (
    SCREENING,
    STUDY,
    scenarios_in,
    spr_gis,
    stock,
    write_hard_study,
    write_network,
    write_study,
)

AWKWARD = """
[[scenario]]
name = "it's \\"<b>\\" \\\\ | 100% 方案"
max_sites = 3
"""


def test_styles_load_by_default_without_the_plugin(bare_qgis, china):
    bare_qgis.script("styles", china)


def test_awkward_names_stay_text_in_the_styles(bare_qgis, tmp_path):
    sites = "id,lon,lat,type\nA,10,0,o'clock \\\nB,10.9,0,o'clock \\\nC,12.7,0,<&>\nD,13.6,0,\n"
    spr_gis("run", write_study(tmp_path, STUDY + AWKWARD, sites=sites))
    bare_qgis.script("styles", tmp_path / "results")


def test_every_algorithm(qgis, tmp_path):
    with serving(WHOLE) as (url, _):
        qgis.script("algorithms", write_study(tmp_path / "储备 study", STUDY + SCREENING), url)


def test_a_plan_from_layers_equals_the_command_lines(qgis, study):
    folder = study.parent
    (folder / "typer.py").write_text("raise SystemExit('PYTHONPATH was passed on to the core')")
    qgis.script("layers", folder, PYTHONPATH=str(folder))
    spr_gis(
        *("solve", "--demand", folder / "demand.csv", "--sites", folder / "sites.csv", "--max-sites", 1),
        *("--network", write_network(folder / "closed.gpkg", ["main"]), "--objective", "median"),
        *("--out", folder / "direct"),
    )
    ours, theirs = (scenarios_in(folder / name)["1"] for name in ("from layers", "direct"))
    assert stock(ours) == stock(theirs) == {"B": 65}
    assert ours["weighted_distance"] == pytest.approx(theirs["weighted_distance"])
    assert json.loads((folder / "from layers" / "summary.json").read_text())["credits"] == ["© The railway"]
    assert stock(scenarios_in(folder / "from table")["1"]) == {"D": 65}


def test_cancel_ends_the_child(qgis, study):
    qgis.script("cancel", study)


def test_cancel_keeps_the_plan_of_a_search(qgis, tmp_path):
    qgis.script("cancel_search", write_hard_study(tmp_path))


def test_a_missing_core_is_explained_and_can_be_installed(qgis, study):
    # Installing downloads the core's libraries, so it is left to CI.
    python = Path(sys.base_prefix) / "bin" / "python3" if os.environ.get("CI") else ""
    access = {
        key: value
        for key, value in os.environ.items()
        if key.upper().startswith(("PIP_", "SSL_")) or "PROXY" in key.upper()
    }
    qgis.script(
        "finding", study, python, **access, HOME=os.environ["HOME"] if python else qgis.environment["HOME"]
    )


def test_plugin_install_is_all_that_qgis_process_needs(bare_qgis, china, tmp_path):
    spr_gis("plugin", "install", "--profile", bare_qgis.profile)
    bare_qgis.process("run", "sprgis:demo", f"--OUTPUT_FOLDER={tmp_path / '结果 out'}")
    assert scenarios_in(tmp_path / "结果 out") == scenarios_in(china)


def test_the_desktop(bare_qgis, plugin_zip, china, tmp_path):
    folder = tmp_path / "china"
    spr_gis("init", folder)
    bare_qgis.desktop(
        "desktop",
        CORE=sys.executable,
        PLUGIN_ZIP=str(plugin_zip),
        STUDY_FOLDER=str(folder),
        RESULTS=str(china),
    )
    from_dialog, from_study = scenarios_in(folder / "dialog")["1"], scenarios_in(china)["3"]
    assert stock(from_dialog) == pytest.approx(stock(from_study))


def test_every_setting_is_in_the_dialog(qgis, tmp_path):
    by_hand = reserve.study()["network"]
    by_hand["file"].to_file(tmp_path / "rail.gpkg")
    by_hand["extra"][0]["file"].to_file(tmp_path / "pipe.gpkg")
    for name, table in (("demand", reserve.DEMAND), ("sites", reserve.SITES)):
        points = geopandas.points_from_xy(table["lon"], table["lat"], crs=4326)
        layer = geopandas.GeoDataFrame(table.rename(columns={"built_capacity": "room"}), geometry=points)
        layer.to_file(tmp_path / f"{name}.gpkg")
    # A layer brings these itself, and the weights are one number there.
    elsewhere = r"encoding|decimal|\w+_(layer|crs|where)|(demand|sites|network)_column|weights|ahp"
    qgis.script("reserve", tmp_path, *(name for name in KEYWORDS if not re.fullmatch(elsewhere, name)))
    plan = scenarios_in(tmp_path / "results")["1"]
    assert (plan["cost"], plan["max_hours"]) == pytest.approx((4700, 2))
