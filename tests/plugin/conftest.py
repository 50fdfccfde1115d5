import os
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

from tests.studies import spr_gis
from tests.tools import need_program

SCRIPTS = Path(__file__).parent / "in_qgis"


class Qgis:
    """Real QGIS, with a profile of its own. PyQGIS belongs to the system's Python, not to ours."""

    def __init__(self, folder):
        self.tool = need_program("qgis_process.bin", "qgis_process")
        self.python = Path(self.tool).with_name("python3")
        self.folder = folder
        self.config = folder / "配置 config"
        self.profile = self.config / "profiles" / "default"
        (folder / "home").mkdir(mode=0o700)
        self.environment = {
            "PATH": os.defpath,
            "HOME": str(folder / "home"),
            "XDG_RUNTIME_DIR": str(folder / "home"),
            "LANG": "C.UTF-8",
            "PYTHONDONTWRITEBYTECODE": "1",
            "QT_QPA_PLATFORM": "offscreen",
            "QGIS_CUSTOM_CONFIG_PATH": str(self.config),
        }

    def unzip(self, archive):
        with zipfile.ZipFile(archive) as plugin:
            plugin.extractall(self.profile / "python" / "plugins")

    def run(self, *command, **environment):
        ended = subprocess.run(
            list(map(str, command)),
            env=self.environment | environment,
            cwd=self.folder,
            capture_output=True,
            encoding="utf-8",
            timeout=600,
        )
        if ended.returncode:
            pytest.fail(ended.stdout + ended.stderr, pytrace=False)

    def process(self, *arguments):
        self.run(self.tool, *arguments)

    def desktop(self, script, *arguments, **environment):
        settings = self.profile / "QGIS" / "QGIS3.ini"
        settings.parent.mkdir(parents=True, exist_ok=True)
        settings.write_text(
            "[core]\nNewsFeed\\httpsfeedqgisorg\\disabled=true\n[PythonPlugins]\nprocessing=true\n"
            "[fonts]\ndownloadMissingFonts=false\n"
        )
        self.run(
            *(
                need_program("xvfb-run"),
                "-a",
                "-s",
                "-screen 0 1440x900x24",
                need_program("qgis"),
                "--nologo",
            ),
            *("--noversioncheck", "--code", SCRIPTS / f"{script}.py", *arguments),
            QT_QPA_PLATFORM="xcb",
            **environment,
        )

    def script(self, name, *arguments, **environment):
        self.run(self.python, SCRIPTS / f"{name}.py", *arguments, CORE=sys.executable, **environment)


@pytest.fixture(scope="session")
def plugin_zip(tmp_path_factory):
    archive = tmp_path_factory.mktemp("plugin") / "spr_gis_qgis.zip"
    spr_gis("plugin", "zip", "--out", archive)
    return archive


@pytest.fixture
def bare_qgis(tmp_path):
    return Qgis(tmp_path)


@pytest.fixture
def qgis(bare_qgis, plugin_zip):
    bare_qgis.unzip(plugin_zip)
    return bare_qgis
