"""Fingerprints of a study's input files, to tell later whether results came from them."""

import hashlib
from collections.abc import Iterable, Iterator
from pathlib import Path

from spr_gis.bundled import WORLD
from spr_gis.inputs.settings import Source

_SHAPEFILE_PARTS = (".dbf", ".prj", ".cpg")


def checksums(sources: Iterable[Source]) -> dict[str, str]:
    """SHA-256 by file name; by path where two files share a name."""
    files = list(
        dict.fromkeys(file for source in sources if source.data is None for file in _parts(_file_of(source)))
    )
    names = [file.name for file in files]
    return {
        file.name if names.count(file.name) == 1 else file.as_posix(): fingerprint(file) for file in files
    }


def _file_of(source: Source) -> Path:
    return WORLD / f"{source.world}.zip" if source.world else source.file


def _parts(path: Path) -> Iterator[Path]:
    if path.is_dir():
        yield from sorted(part for part in path.rglob("*") if part.is_file())
        return
    yield path
    if path.suffix.lower() == ".shp":
        yield from filter(Path.is_file, map(path.with_suffix, _SHAPEFILE_PARTS))
    # Edits made in QGIS stay in this file until it closes the GeoPackage.
    yield from filter(Path.is_file, [path.with_name(f"{path.name}-wal")])


def fingerprint(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
