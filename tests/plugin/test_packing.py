import ast
import configparser
import io
import sys
import zipfile

import pytest

from spr_gis import __version__
from tests.studies import spr_gis


def test_the_zip_is_as_the_plugin_repository_wants_it(plugin_zip):
    with zipfile.ZipFile(plugin_zip) as archive:
        files = {name.removeprefix("spr_gis_qgis/"): archive.read(name) for name in archive.namelist()}
        assert all(name.startswith("spr_gis_qgis/") for name in archive.namelist())
    assert plugin_zip.stat().st_size < 25_000_000
    assert b"MIT License" in files["LICENSE"]
    metadata = configparser.ConfigParser()
    metadata.read_string(files["metadata.txt"].decode())
    assert metadata["general"]["version"] == __version__
    with zipfile.ZipFile(io.BytesIO(files[f"spr_gis-{__version__}-py3-none-any.whl"])) as wheel:
        assert "spr_gis/data/china/network.gpkg" in wheel.namelist()
        assert not [name for name in [*files, *wheel.namelist()] if name.endswith(".pyc")]

    imported = set()
    for source in (content for name, content in files.items() if name.endswith(".py")):
        for node in ast.walk(ast.parse(source, feature_version=(3, 8))):
            if isinstance(node, ast.Import):
                imported |= {alias.name.split(".")[0] for alias in node.names}
            elif isinstance(node, ast.ImportFrom) and not node.level:
                imported.add(node.module.split(".")[0])
    assert imported - sys.stdlib_module_names == {"qgis", "processing"}


def test_installing_keeps_the_other_settings_as_qt_reads_them(bare_qgis, monkeypatch):
    settings = bare_qgis.profile / "QGIS" / "QGIS3.ini"
    settings.parent.mkdir(parents=True)
    settings.write_text("[PythonPlugins]\nother=true\nspr_gis_qgis=false\n\n[UI]\nrecent=\\x4e2d 100%\n")
    core = 'C:\\Users\\张a, "b";\\face\\python.exe'
    monkeypatch.setattr(sys, "executable", core)
    for _ in range(2):
        spr_gis("plugin", "install", "--profile", bare_qgis.profile)
    keys = [
        "PythonPlugins/other",
        "PythonPlugins/spr_gis_qgis",
        "UI/recent",
        "Processing/Configuration/SPRGIS_CORE",
    ]
    check = (
        "from qgis.PyQt.QtCore import QSettings\n"
        f"values = list(map(QSettings({str(settings)!r}, QSettings.Format.IniFormat).value, {keys!r}))\n"
        f"assert values == ['true', 'true', '中 100%', {core!r}], values"
    )
    bare_qgis.run(bare_qgis.python, "-c", check)


@pytest.mark.parametrize(
    ("choice", "opened"),
    [
        ("", "default"),
        ("defaultProfile=usual", "usual"),
        ("defaultProfile=usual\nlastProfile=\\x4e2d last", "中 last"),
        ('lastProfile="中 last"\nselectionPolicy=0', "中 last"),
        ("defaultProfile=usual\nlastProfile=\\x4e2d last\nselectionPolicy=1", "usual"),
        ("defaultProfile=usual\nlastProfile=deleted", "usual"),
    ],
)
def test_it_goes_into_the_profile_that_qgis_will_open(tmp_path, monkeypatch, choice, opened):
    profiles = tmp_path / "profiles"
    for name in ("default", "usual", "中 last"):
        (profiles / name).mkdir(parents=True)
    (profiles / "profiles.ini").write_text(f"[core]\n{choice}\n", encoding="utf-8")
    monkeypatch.setenv("QGIS_CUSTOM_CONFIG_PATH", str(tmp_path))
    spr_gis("plugin", "install")
    assert [plugins.parent.name for plugins in profiles.glob("*/python")] == [opened]


@pytest.mark.parametrize("name", ["core.py", "mine.txt"])
def test_installing_again_keeps_a_plugin_that_was_changed(tmp_path, name):
    for _ in range(2):
        assert "Warning" not in spr_gis("plugin", "install", "--profile", tmp_path).stderr
    (tmp_path / "python/plugins/spr_gis_qgis" / name).write_text("mine")
    assert "is kept as" in spr_gis("plugin", "install", "--profile", tmp_path).stderr
    assert (tmp_path / "python/spr_gis_qgis-earlier" / name).read_text() == "mine"
    assert [path.name for path in (tmp_path / "python/plugins").iterdir()] == ["spr_gis_qgis"]
