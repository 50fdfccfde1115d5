"""Installing the core into an environment of its own, from the wheel that the plugin carries."""

from __future__ import annotations

import os
import shutil
import sys
from pathlib import Path
from typing import Any, Iterator, Sequence

from qgis.core import QgsProcessingException, QgsProcessingOutputFile, QgsProcessingParameterFile, QgsSettings

from .. import child, core
from .base import Algorithm

PYTHON, CORE = "PYTHON", "CORE"
_IS_SUITABLE = "import ensurepip, sys, venv; print(sys.version_info >= (3, 11))"
_SOURCES = {"darwin": "the Python in QGIS for macOS will not do", "win32": "with Python's own installer"}


class InstallCore(Algorithm):
    ID, TITLE, GROUP = "installcore", "Install the core", "Setup"
    HELP = (
        "Installs the spr-gis core into a private folder of this QGIS profile, and points the plugin at "
        "it. Nothing is added to the Python of QGIS.\n"
        "It needs Python 3.11 or later, which it looks for by itself, and the internet, to download the "
        "core's libraries. That takes a few minutes and about 1 GB of disk."
    )

    def inputs(self) -> list[Any]:
        return [
            QgsProcessingParameterFile(
                PYTHON,
                "Python 3.11 or later (else one is looked for)",
                optional=True,
                fileFilter="Programs (*)",
            )
        ]

    def add_outputs(self) -> None:
        self.addOutput(QgsProcessingOutputFile(CORE, "The core's Python"))

    def processAlgorithm(self, parameters: dict[str, Any], context: Any, feedback: Any) -> dict[str, Any]:
        wheel = next(core.FOLDER.glob("*.whl"), None)
        if wheel is None:
            raise QgsProcessingException(
                "This copy of the plugin has no core in it. Install the zip that `spr-gis plugin zip` builds."
            )
        base = _suitable_python(self.parameterAsFile(parameters, PYTHON, context), feedback)
        environment = core.private_environment()
        python = str(core.python_in(environment))
        steps = {
            "Making the environment": [*base, "-m", "venv", "--clear", str(environment)],
            "Installing the core": [
                python,
                "-m",
                "pip",
                "install",
                "--prefer-binary",  # an older wheel, where the newest release would need a compiler
                "--disable-pip-version-check",
                str(wheel),
            ],
        }
        for done, (step, command) in enumerate(steps.items()):
            feedback.setProgressText(step)
            feedback.setProgress(20 * done)
            status = child.run(
                command, feedback.pushConsoleInfo, feedback.pushConsoleInfo, feedback.isCanceled
            )
            if status is None:
                return {}
            if status:
                raise QgsProcessingException(
                    f"{step} failed; the log above says why. Check the connection, and run this again."
                    + (" Apple Silicon needs macOS 14 or later." if sys.platform == "darwin" else "")
                )
        QgsSettings().setValue(core.SETTING_KEY, python)
        core.find_core(feedback)
        feedback.pushInfo(f"The core is installed in {environment}.")
        return {CORE: python}


def _suitable_python(chosen: str, feedback: Any) -> Sequence[str]:
    for command in [[chosen]] if chosen else _usual_pythons():
        if child.first_line([*command, "-c", _IS_SUITABLE], feedback.isCanceled) == "True":
            return command
    fault = f"{chosen} is not" if chosen else "This machine has no"
    source = _SOURCES.get(sys.platform, "on Debian or Ubuntu, the package python3-venv")
    raise QgsProcessingException(
        f"{fault} Python 3.11 or later with its venv module. Install one ({source}), then run this again; "
        "name its program here if it is not found."
    )


def _usual_pythons() -> Iterator[list[str]]:
    if shutil.which("py"):
        yield ["py", "-3"]
    for name in ("python3", "python", *(f"python3.{minor}" for minor in range(11, 17))):
        for folder in (None, "/opt/homebrew/bin", "/usr/local/bin"):  # a Mac's programs get a short PATH
            found = shutil.which(name, path=folder)
            if found:
                yield [found]
    # QGIS on Windows resets PATH, so look where Python's installers put it.
    installed = [
        (os.environ.get("LOCALAPPDATA"), "Programs/Python/Python3*/python.exe"),
        (os.environ.get("LOCALAPPDATA"), "Python/*/python.exe"),
        (os.environ.get("PROGRAMFILES"), "Python3*/python.exe"),
        ("/Library/Frameworks/Python.framework/Versions", "3.*/bin/python3"),
    ]
    for root, pattern in installed:
        for program in sorted(Path(root).glob(pattern), reverse=True) if root else ():
            yield [str(program)]
    if sys.platform != "darwin":  # the Python in QGIS for macOS cannot make the environment
        # On Windows, sys.executable is QGIS itself.
        for own in (Path(sys.base_prefix) / "python.exe", Path(sys.base_prefix) / "bin" / "python3"):
            yield [str(own)]
