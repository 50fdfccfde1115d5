"""Finding the spr-gis core, and running its commands."""

from __future__ import annotations

import configparser
import json
import os
import shutil
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Sequence

from qgis.core import QgsApplication, QgsProcessingException, QgsSettings

from . import child

FOLDER = Path(__file__).resolve().parent
SETTING = "SPRGIS_CORE"
SETTING_KEY = f"Processing/Configuration/{SETTING}"
SETTING_TITLE = "Core (the spr-gis program, or the Python that has it)"
NO_PLAN = 3
INTERRUPTED = 130

_REMEDY = (
    "Choose Plugins > spr-gis > Install the core (the algorithm sprgis:installcore). If you have installed "
    "spr-gis {version} yourself, name its program in Settings > Options > Processing > Providers > spr-gis."
)


@dataclass
class Run:
    status: int | None = None  # None when cancelled
    saved: Path | None = None
    errors: list[str] = field(default_factory=list)


def plugin_version() -> str:
    metadata = configparser.ConfigParser(interpolation=None)
    metadata.read(FOLDER / "metadata.txt", encoding="utf-8")
    return metadata["general"]["version"]


def private_environment() -> Path:
    return Path(QgsApplication.qgisSettingsDirPath()) / "spr-gis-core"


def python_in(environment: Path) -> Path:
    return environment / ("Scripts/python.exe" if os.name == "nt" else "bin/python")


def find_core(feedback: Any) -> list[str]:
    """The command that starts a core of the plugin's version: from the setting, else from a usual place."""
    wanted = plugin_version()
    setting = str(QgsSettings().value(SETTING_KEY, "") or "").strip().strip('"')
    usual = [
        private_environment(),
        shutil.which("spr-gis"),
        shutil.which("spr-gis", path=Path.home() / ".local/bin"),
    ]
    places = (
        [Path(setting)] if setting else [Path(place) for place in usual if place and Path(place).exists()]
    )
    faults = []
    for place in places:
        command = _command(place)
        answer = child.first_line([*command, "--version"], feedback.isCanceled) or ""
        if answer == f"spr-gis {wanted}":
            return command
        if answer.startswith("spr-gis "):
            faults.append(f"The core at {place} is {answer}, and this plugin needs {wanted}.")
        else:
            faults.append(f"No spr-gis core runs at {place}.")
    fault = " ".join(faults) or "The spr-gis core is not installed."
    raise QgsProcessingException(f"{fault} {_REMEDY.format(version=wanted)}")


class _Listener:
    """Shows the core's events as they come, and keeps what they tell."""

    def __init__(self, feedback: Any) -> None:
        self.feedback, self.run = feedback, Run()
        self.stray: list[str] = []
        self.has_plan, self._step = False, ""

    def hear(self, line: str) -> None:
        try:
            event = json.loads(line)
            kind = event["event"]
        except (ValueError, KeyError, TypeError):
            self.stray.append(line)
            return
        if kind == "progress":
            self._progress(event)
        elif kind == "note":
            self.feedback.pushInfo(event["message"])
        elif kind == "warning":
            self.feedback.pushWarning(event["message"])
        elif kind == "error":
            self.run.errors.append(event["message"])
        elif kind == "saved":
            self.run.saved = Path(event["path"])

    def _progress(self, event: dict[str, Any]) -> None:
        step, fraction = event["message"], event["fraction"]
        if event.get("search", {}).get("cost") is not None:
            step, fraction, self.has_plan = f"{step}. Cancel keeps it", 1 - event["search"]["gap"], True
        if step != self._step:
            self._step = step
            self.feedback.setProgressText(step)
        self.feedback.setProgress(100 * (fraction or 0))


def run_core(command: Sequence[str], arguments: Sequence[str], feedback: Any, folder: str) -> Run:
    """Run one command, showing its progress and its messages as they are."""
    listener, stop_file = _Listener(feedback), Path(folder) / "stop"
    run = listener.run
    printed: list[str] = []

    def give_up() -> bool:
        """A core that has a plan is asked to stop instead, and is given the time to save it."""
        if feedback.isCanceled() and listener.has_plan:
            stop_file.touch()
        return bool(feedback.isCanceled() and not listener.has_plan)

    whole = [*command, "--events", f"--stop-file={stop_file}", *arguments]
    status = child.run(whole, printed.append, listener.hear, give_up, folder)
    run.status = None if status == INTERRUPTED and feedback.isCanceled() else status
    if printed:
        feedback.pushConsoleInfo("\n".join(printed).replace("  ", "\xa0\xa0"))  # the log collapses spaces
    if run.status not in (0, NO_PLAN, None):
        raise QgsProcessingException(
            "\n".join(run.errors or listener.stray) or f"The core ended with status {run.status}."
        )
    return run


def _command(place: Path) -> list[str]:
    program = python_in(place) if place.is_dir() else place
    # -P keeps the working folder off the module path.
    return (
        [str(program), "-P", "-m", "spr_gis"] if program.name.lower().startswith("python") else [str(program)]
    )
