"""Which files are ours to replace: those that spr-gis wrote, and that nobody has changed since."""

import json
import sqlite3
import zipfile
import zlib
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from spr_gis.inputs.checksums import fingerprint
from spr_gis.outputs.formats.summary import FINGERPRINTS, SUMMARY
from spr_gis.outputs.saving import seals, unsealed

_COPYING_SECONDS = 60  # a copy of a folder dates its files anew, in any order


def is_ours(path: Path) -> bool:
    """Raises PermissionError for a file that cannot be read, as when Windows holds it for another program."""
    if path.is_symlink() or not path.is_file():
        return False
    try:
        intact = seals.is_intact(path)
        return _is_vouched_for(path) if intact is None else intact
    except (sqlite3.Error, zipfile.BadZipFile, zlib.error, KeyError, ValueError, RuntimeError):
        return False  # it is not even the kind of file that its name says


def is_among(path: Path, files: Iterable[Path]) -> bool:
    """By the disk's own answer, so through links, `..` and letter case."""
    return path.exists() and any(file.exists() and path.samefile(file) for file in files)


def earlier_files(folder: Path) -> list[str]:
    """The names that the results now in this folder were written under."""
    summary = _summary_in(folder)
    listed = [*summary.get("files", ()), *summary.get(FINGERPRINTS, ())]
    return [path.name for path in folder.iterdir() if path.name in listed] if listed else []


def _is_vouched_for(path: Path) -> bool:
    summary = _summary_in(path.parent)
    listed, is_table = path.name in summary.get("files", ()), path.suffix.lower() in (".csv", ".txt", "")
    if is_table and (
        fingerprint(path) == summary.get(FINGERPRINTS, {}).get(path.name) or seals.is_stamped(path)
    ):
        return True
    if listed and FINGERPRINTS in summary:
        return False  # it had a seal or a fingerprint
    if not listed or path.suffix in (".gpkg", ".xlsx"):
        return unsealed.has_our_form(path)
    # Version 0.1.0 wrote its summary last.
    if path.stat().st_mtime > path.with_name(SUMMARY).stat().st_mtime + _COPYING_SECONDS:
        return False
    if path.name == "distances.csv":
        return unsealed.is_long_matrix(path)
    return path.suffix != ".html" or unsealed.has_our_form(path)


def _summary_in(folder: Path) -> dict[str, Any]:
    """Empty unless it is one of ours."""
    try:
        summary: dict[str, Any] = json.loads((folder / SUMMARY).read_bytes())
        shaped = isinstance(summary["files"], list) and isinstance(summary.get(FINGERPRINTS, {}), dict)
        return summary if shaped and "spr-gis" in summary["versions"] else {}
    except (OSError, ValueError, KeyError, TypeError):
        return {}
