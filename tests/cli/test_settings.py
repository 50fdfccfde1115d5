"""Each setting is declared once, and reaches the flags, the API and the plugin."""

import json

import pytest
import typer

import spr_gis as api
from spr_gis.cli.application import app
from spr_gis.inputs.keywords import KEYWORDS, TABLES, WITHOUT_KEYWORD
from spr_gis.plugin.packing import plugin_files
from tests.studies import scenarios_in, spr_gis

# What only a study file has, and the files themselves, which are a command's main arguments.
STRUCTURE = {"file", "demand", "sites", "network", "distances", "straight_line", "format_version", "show"}
STRUCTURE |= {"scenarios", "screening", "sweeps", "robust"}
RELEASED = """
    demand-column sites-column demand-layer sites-layer demand-crs sites-crs encoding decimal network-layer
    where network-crs length-field tolerance-km join-crossings freight max-access-km min-piece-km max-sites
    objective weights ahp min-capacity max-capacity max-distance exact-sites coverage total-capacity budget
    time-limit solver
"""


def flags_of(command):
    return {
        flag for parameter in typer.main.get_command(app).commands[command].params for flag in parameter.opts
    }


@pytest.mark.parametrize("table", sorted(TABLES.keys() - {"files"}))
def test_every_setting_has_a_keyword(table):
    covered = {keyword.key for keyword in KEYWORDS.values() if keyword.table in (table, "files")}
    excused = {key for own, key in WITHOUT_KEYWORD if own == table}
    assert not TABLES[table].model_fields.keys() - covered - excused - STRUCTURE


def test_every_keyword_is_a_flag_and_goes_to_the_plugin():
    assert flags_of("solve") >= {each.flag for each in KEYWORDS.values()} | {
        f"--{x}" for x in RELEASED.split()
    }
    assert flags_of("distances") >= {each.flag for each in KEYWORDS.values() if each.table == "network"}
    assert [each["name"] for each in json.loads(plugin_files()["settings.json"])] == list(KEYWORDS)


def test_flags_and_keywords_pose_the_same_study(study, tmp_path):
    files = {name: study.with_name(f"{name}.csv") for name in ("demand", "sites")} | {
        "network": study.with_name("rail.gpkg")
    }
    spr_gis(
        *("solve", *(f"--{name}={file}" for name, file in files.items()), "--out", tmp_path / "out"),
        *("--speed-kmh", 50, "--required", "D", "--group-limits", "column=type,max_sites=1", "--releases", 2),
        *("--close", 'match={name="main"}', "--add", "from=[10,0],to=B,km=101", "--cost-per-km", 3),
    )
    results = api.solve(
        **files,
        speed_kmh=50,
        required=["D"],
        group_limits=[{"column": "type", "max_sites": 1}],
        releases=2,
        close=[{"match": {"name": "main"}}],
        add=[{"from": (10, 0), "to": "B", "km": 101}],
        cost_per_km=3,
    )
    scenario = scenarios_in(tmp_path / "out")["1"]
    assert scenario == results.summary["scenarios"][0]
    assert [site["id"] for site in scenario["sites"]] == ["B", "D"]
    assert (scenario["max_hours"], scenario["cost"]) == pytest.approx((2, 2 * 3 * (10 + 20) * 100))


def test_a_misspelt_keyword(study):
    with pytest.raises(api.InputError, match="Did you mean 'max_hours'"):
        api.solve(study.with_name("demand.csv"), study.with_name("sites.csv"), straight_line=True, max_hour=3)
