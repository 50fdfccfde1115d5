"""Installing the plugin into a QGIS profile: enabled, and pointing at this core."""

import os
import shutil
import sys
from pathlib import Path

from spr_gis.errors import InputError, OutputError
from spr_gis.outputs.saving.folder import unused_name
from spr_gis.outputs.saving.staging import uninterrupted
from spr_gis.plugin.ini import read_value, write_values
from spr_gis.plugin.packing import PLUGIN, is_as_packed, plugin_files
from spr_gis.progress import warn

_MAJOR_VERSIONS = ("QGIS3", "QGIS4")
_ALWAYS_DEFAULT = "1"


def usual_profiles() -> list[Path]:
    """The profile that each QGIS on this machine will open, if it has been started before."""
    if custom := os.environ.get("QGIS_CUSTOM_CONFIG_PATH"):
        return [_opening_profile(Path(custom))]
    homes = {"win32": os.environ.get("APPDATA"), "darwin": Path.home() / "Library/Application Support"}
    home = Path(homes.get(sys.platform) or os.environ.get("XDG_DATA_HOME") or Path.home() / ".local/share")
    roots = [root for version in _MAJOR_VERSIONS if (root := home / "QGIS" / version).is_dir()]
    if not roots:
        raise InputError(
            f"there is no QGIS profile under {home / 'QGIS'}. Start QGIS once, or give --profile the "
            "folder that Settings > User Profiles > Open Active Profile Folder shows."
        )
    return [_opening_profile(root) for root in roots]


def install(profile: Path) -> Path:
    """Gives the plugin's folder."""
    if (profile / "profiles").is_dir():
        profile = _opening_profile(profile)
    folder = profile / "python" / "plugins" / PLUGIN
    staging = folder.with_name(f".{PLUGIN}")  # QGIS passes over it, and the next install clears it
    enabled = {
        ("PythonPlugins", PLUGIN): "true",
        ("Processing", "Configuration\\SPRGIS_CORE"): sys.executable,
    }
    try:
        shutil.rmtree(staging, ignore_errors=True)
        for name, content in plugin_files().items():
            (staging / "new" / name).parent.mkdir(parents=True, exist_ok=True)
            (staging / "new" / name).write_bytes(content)
        replaceable = not os.path.lexists(folder) or is_as_packed(folder)
        with uninterrupted():
            if not replaceable:
                kept = folder.rename(unused_name(folder.parent.parent, f"{PLUGIN}-earlier"))
                warn(f"{folder} was not as spr-gis installed it, so it is kept as {kept}.")
            elif folder.exists():
                folder.rename(staging / "old")
            (staging / "new").rename(folder)
            for settings in _settings_files(profile):
                write_values(settings, enabled)
    except OSError as error:
        raise OutputError(
            f"cannot install into {profile} ({error.strerror}). Close QGIS, or free some space."
        ) from None
    finally:
        shutil.rmtree(staging, ignore_errors=True)
    return folder


def _opening_profile(root: Path) -> Path:
    """Since 3.32, QGIS opens the profile that was last closed, unless it is set to open the default."""
    profiles = root / "profiles"
    default, last, policy = (
        read_value(profiles / "profiles.ini", "core", key)
        for key in ("defaultProfile", "lastProfile", "selectionPolicy")
    )
    opens_last = policy != _ALWAYS_DEFAULT and last and (profiles / last).is_dir()
    return profiles / (last if opens_last else default or "default")


def _settings_files(profile: Path) -> list[Path]:
    folder = profile / ("qgis.org" if sys.platform == "darwin" else "QGIS")
    files = [folder / f"{version}.ini" for version in _MAJOR_VERSIONS]
    return [file for file in files if file.exists()] or files
