"""The plugin's files, with a wheel of this very core among them."""

import base64
import csv
import hashlib
import io
import json
import zipfile
from collections.abc import Mapping
from importlib.metadata import distribution
from pathlib import Path

from spr_gis.bundled import PACKAGE, bundled_folder
from spr_gis.inputs.keywords import KEYWORDS
from spr_gis.version import __version__

PLUGIN = "spr_gis_qgis"


def plugin_files() -> dict[str, bytes]:
    """Contents by path within the plugin's folder."""
    wheel = f"spr_gis-{__version__}-py3-none-any.whl"
    return _plugin_sources() | {
        "LICENSE": _record("licenses/LICENSE"),
        wheel: _wheel(),
    }


def plugin_zip() -> bytes:
    return _zipped({f"{PLUGIN}/{name}": content for name, content in plugin_files().items()})


def is_as_packed(folder: Path) -> bool:
    """Whether an installed plugin holds only what came with it, as the copies in its own wheel show."""
    if folder.is_symlink() or not folder.is_dir():
        return False
    files = (path for path in folder.rglob("*") if path.is_file() and "__pycache__" not in path.parts)
    installed = {path.relative_to(folder).as_posix(): path for path in files if path.name != ".DS_Store"}
    try:
        (wheel,) = (name for name in installed if name.startswith("spr_gis-") and name.endswith(".whl"))
        with zipfile.ZipFile(installed.pop(wheel)) as archive:
            licence = f"{wheel.removesuffix('-py3-none-any.whl')}.dist-info/licenses/LICENSE"
            return all(
                path.read_bytes()
                == archive.read(licence if name == "LICENSE" else f"spr_gis/qgis_plugin/{name}")
                for name, path in installed.items()
            )
    except (ValueError, KeyError, zipfile.BadZipFile):
        return not installed


def _plugin_sources() -> dict[str, bytes]:
    """The plugin cannot import the core, so it gets the settings' declarations as a file."""
    fields = ("name", "table", "kind", "choices", "help")
    declared = [{field: getattr(keyword, field) for field in fields} for keyword in KEYWORDS.values()]
    return _files_of(bundled_folder("qgis_plugin")) | {
        "settings.json": json.dumps(declared, indent=1).encode()
    }


def _wheel() -> bytes:
    """Put together from what is installed, since an installed core has no source to build from."""
    files = _files_of(PACKAGE, "spr_gis/")
    files |= _files_of(bundled_folder("data"), "spr_gis/data/")
    files |= {f"spr_gis/qgis_plugin/{name}": content for name, content in _plugin_sources().items()}
    info = f"spr_gis-{__version__}.dist-info"
    files |= {
        f"{info}/{name}": _record(name)
        for name in ("METADATA", "WHEEL", "entry_points.txt", "licenses/LICENSE")
    }
    record = io.StringIO()
    rows = [(name, _digest(content), len(content)) for name, content in files.items()]
    csv.writer(record).writerows([*rows, (f"{info}/RECORD", "", "")])
    return _zipped(files | {f"{info}/RECORD": record.getvalue().encode()})


def _record(name: str) -> bytes:
    return (distribution("spr-gis").read_text(name) or "").encode()


def _digest(content: bytes) -> str:
    return "sha256=" + base64.urlsafe_b64encode(hashlib.sha256(content).digest()).decode().rstrip("=")


def _files_of(folder: Path, prefix: str = "") -> dict[str, bytes]:
    paths = (path.relative_to(folder) for path in sorted(folder.rglob("*")) if path.is_file())
    return {
        prefix + path.as_posix(): (folder / path).read_bytes()
        for path in paths
        if not any(part.startswith(".") or part == "__pycache__" for part in path.parts)
    }


def _zipped(files: Mapping[str, bytes]) -> bytes:
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, content in files.items():
            entry = zipfile.ZipInfo(name)
            entry.external_attr = 0o100644 << 16
            archive.writestr(entry, content, zipfile.ZIP_DEFLATED)
    return buffer.getvalue()
