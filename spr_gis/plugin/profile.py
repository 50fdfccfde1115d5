"""Installing the plugin into a QGIS profile: enabled, and pointing at this core."""

import configparser
import os
import re
import shutil
import sys
from pathlib import Path

from spr_gis.errors import InputError, OutputError
from spr_gis.plugin.packing import PLUGIN, plugin_files

_MAJOR_VERSIONS = ("QGIS3", "QGIS4")


def usual_profiles() -> list[Path]:
    """The default profile of each QGIS that has been started on this machine."""
    if custom := os.environ.get("QGIS_CUSTOM_CONFIG_PATH"):
        return [_default_profile(Path(custom))]
    homes = {"win32": os.environ.get("APPDATA"), "darwin": Path.home() / "Library/Application Support"}
    home = Path(homes.get(sys.platform) or os.environ.get("XDG_DATA_HOME") or Path.home() / ".local/share")
    roots = [root for version in _MAJOR_VERSIONS if (root := home / "QGIS" / version).is_dir()]
    if not roots:
        raise InputError(
            f"there is no QGIS profile under {home / 'QGIS'}. Start QGIS once, or give --profile the "
            "folder that Settings > User Profiles > Open Active Profile Folder shows."
        )
    return [_default_profile(root) for root in roots]


def install(profile: Path) -> Path:
    """Gives the plugin's folder."""
    if (profile / "profiles").is_dir():
        profile = _default_profile(profile)
    folder = profile / "python" / "plugins" / PLUGIN
    staging = folder.with_name(f".{PLUGIN}")
    try:
        shutil.rmtree(staging, ignore_errors=True)
        for name, content in plugin_files().items():
            (staging / name).parent.mkdir(parents=True, exist_ok=True)
            (staging / name).write_bytes(content)
        if folder.is_symlink():
            folder.unlink()
        elif folder.exists():
            shutil.rmtree(folder)
        staging.rename(folder)
        for settings in _settings_files(profile):
            _enable(settings)
    except OSError as error:
        raise OutputError(
            f"cannot install into {profile} ({error.strerror}). Close QGIS, or check the folder."
        ) from None
    return folder


def _default_profile(root: Path) -> Path:
    choice = configparser.ConfigParser(interpolation=None, strict=False)
    choice.read(root / "profiles" / "profiles.ini", encoding="utf-8")
    return root / "profiles" / choice.get("core", "defaultProfile", fallback="default")


def _settings_files(profile: Path) -> list[Path]:
    folder = profile / ("qgis.org" if sys.platform == "darwin" else "QGIS")
    files = [folder / f"{version}.ini" for version in _MAJOR_VERSIONS]
    return [file for file in files if file.exists()] or files


def _enable(settings: Path) -> None:
    # Edited line by line, in bytes: configparser would rewrite the rest of Qt's file its own way.
    text = settings.read_bytes().decode("latin-1") if settings.exists() else ""
    text = _with_value(text, "PythonPlugins", PLUGIN, "true")
    text = _with_value(text, "Processing", "Configuration\\SPRGIS_CORE", _qt_string(sys.executable))
    settings.parent.mkdir(parents=True, exist_ok=True)
    draft = settings.with_suffix(".new")
    draft.write_bytes(text.encode("latin-1"))
    draft.replace(settings)


def _with_value(text: str, section: str, key: str, value: str) -> str:
    found = re.search(rf"^\[{section}\]\r?\n((?:(?!\[).*\n?)*)", text, re.MULTILINE)
    if not found:
        return f"{text}\n[{section}]\n{key}={value}\n"
    others = re.sub(rf"^{re.escape(key)} *=.*\n?", "", found[1], flags=re.MULTILINE)
    return f"{text[: found.start(1)]}{key}={value}\n{others}{text[found.end(1) :]}"


def _qt_string(text: str) -> str:
    """Qt reads hexadecimal digits for as long as they come, so an escape's followers are escaped too."""

    def escaped(match: re.Match[str]) -> str:
        units = match[0].encode("utf-16-be")
        return "".join(f"\\x{units[k : k + 2].hex()}" for k in range(0, len(units), 2))

    return '"' + re.sub(r'(?:[^ -~]|["\\])[0-9A-Fa-f]*', escaped, text) + '"'
