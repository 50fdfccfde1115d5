"""The datasets in what a user names: a file, a folder, or a zip of either."""

import zipfile
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

from spr_gis.inputs.limits import MAX_LAYER_BYTES, check_bytes

_FILES = {".shp", ".gpkg", ".geojson", ".kml", ".gml", ".fgb", ".tab"}
_GEODATABASE = ".gdb"  # a folder


@dataclass(frozen=True)
class Dataset:
    file: Path
    member: str | None = None  # its name inside the zip `file`

    @property
    def address(self) -> str:
        """As GDAL opens it."""
        if self.member is None:
            return str(self.file)
        return f"/vsizip/{self.file.resolve().as_posix()}/{self.member}".removesuffix("/")

    @property
    def suffix(self) -> str:
        return PurePosixPath(self.member or self.file.name).suffix.lower()

    def read(self, suffix: str | None = None) -> bytes:
        """Its bytes, or those of its companion with this ending; empty if there is none."""
        own = PurePosixPath(self.member or self.file.name)
        wanted = str(own.with_suffix(suffix) if suffix else own)
        if self.member is None:
            found = _named(wanted, (path.name for path in self.file.parent.iterdir())) if suffix else wanted
            return self.file.with_name(found).read_bytes() if found else b""
        with zipfile.ZipFile(self.file) as archive:
            found = _named(wanted, archive.namelist())
            return archive.read(found) if found else b""


def find_datasets(path: Path) -> list[Dataset]:
    if path.is_dir() and path.suffix.lower() != _GEODATABASE:
        inside = [child for child in sorted(path.iterdir()) if not child.name.startswith(".")]
        # A folder of shapefiles is one dataset to GDAL, so other files beside them are no rivals.
        for endings in ({".shp", _GEODATABASE}, _FILES):
            if found := [Dataset(child) for child in inside if child.suffix.lower() in endings]:
                return found
    if path.suffix.lower() != ".zip":
        return [Dataset(path)]
    with zipfile.ZipFile(path) as archive:
        check_bytes(path, sum(item.file_size for item in archive.infolist()), MAX_LAYER_BYTES)
        names = [PurePosixPath(name) for name in archive.namelist() if not name.startswith("__MACOSX")]
    members = [name for name in names if name.suffix.lower() in _FILES]
    members += dict.fromkeys(name.parent for name in names if name.parent.suffix.lower() == _GEODATABASE)
    return [Dataset(path, str(member)) for member in members] or [Dataset(path, "")]


def _named(wanted: str, names: Iterable[str]) -> str | None:
    alike = [name for name in names if name.lower() == wanted.lower()]
    return wanted if wanted in alike else next(iter(alike), None)
