"""A checksum that a file carries in itself, by which we know it later as ours and unchanged."""

import hashlib
import mmap
import os
import sqlite3
from contextlib import closing
from pathlib import Path

from spr_gis.inputs.checksums import fingerprint

_MARK = b"spr-gis seal "
_DIGITS = 64
_COMMENT = (0, b"\n<!-- ", b" -->\n")
_ZIP_COMMENT = (2, (len(_MARK) + _DIGITS).to_bytes(2, "little"), b"")
# How many bytes at a file's end give way, and what goes before and after the mark.
_TRAILERS = {
    ".html": _COMMENT,
    ".svg": _COMMENT,
    ".xlsx": _ZIP_COMMENT,
    ".qgz": _ZIP_COMMENT,
    ".zip": _ZIP_COMMENT,
    ".json": (len(b"\n}"), b',\n "seal": "', b'"\n}\n'),
    ".lp": (0, b"\\* ", b" *\\\n"),
    ".mps": (0, b"* ", b"\n"),
}
# In a GeoPackage it describes the unused CRS that every one has. QGIS would list a table of ours as a layer.
_SET_SEAL = "UPDATE gpkg_spatial_ref_sys SET description = ? WHERE srs_id = -1"
_GET_SEAL = "SELECT description FROM gpkg_spatial_ref_sys WHERE srs_id = -1 AND description LIKE 'spr-gis%'"
# A GIS may touch these by only opening the file.
_HOUSEKEEPING = (
    "gpkg_contents",
    "gpkg_ogr_contents",
    "gpkg_extensions",
    "gpkg_spatial_ref_sys",
    "rtree_",
    "sqlite_",
)


def seal(path: Path) -> None:
    """Does nothing to a file with no room for a seal, such as a CSV file."""
    suffix = path.suffix.lower()
    if suffix == ".gpkg":
        with closing(sqlite3.connect(path)) as database, database:
            database.execute(_SET_SEAL, [_content_seal(database)])
    elif suffix in _TRAILERS:
        dropped, before, after = _TRAILERS[suffix]
        with path.open("r+b") as file:
            file.seek(-dropped, os.SEEK_END)
            file.write(before + _MARK)
            file.seek(0)
            whole = hashlib.file_digest(file, "sha256")
            whole.update(after)
            file.write(whole.hexdigest().encode() + after)


def is_intact(path: Path) -> bool | None:
    """Whether the file is as it was when it was sealed; None when it has no seal."""
    suffix = path.suffix.lower()
    if suffix == ".gpkg":
        with opened(path) as database:
            found = database.execute(_GET_SEAL).fetchall()
            return found == [(_content_seal(database),)] if found else None
    if suffix not in _TRAILERS or not path.stat().st_size:
        return None
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as content:
        if (mark := content.rfind(_MARK)) < 0:
            return None
        start = mark + len(_MARK)
        with memoryview(content) as view:
            whole = hashlib.sha256(view[:start])
            whole.update(view[start + _DIGITS :])
        return content[start : start + _DIGITS] == whole.hexdigest().encode()


def stamp(path: Path) -> None:
    """For a lone CSV file: its checksum becomes the fraction of a second in its time of last change."""
    second = path.stat().st_mtime_ns // 10**9
    os.utime(path, ns=(path.stat().st_atime_ns, second * 10**9 + _nanoseconds(path)))


def is_stamped(path: Path) -> bool:
    return path.stat().st_mtime_ns % 10**9 == _nanoseconds(path)


def opened(package: Path) -> closing[sqlite3.Connection]:
    """For reading, with the edits that QGIS has not yet merged in, and with no new journal beside it."""
    journalled = any(Path(f"{package}{end}").exists() for end in ("-wal", "-journal"))
    # With no host in the address, a Windows share's leading slashes stay part of the path.
    address = package.absolute().as_uri().removeprefix("file:")
    address = address if address.startswith("///") else f"//{address}"
    return closing(sqlite3.connect(f"file:{address}?{'mode=ro' if journalled else 'immutable=1'}", uri=True))


def _nanoseconds(path: Path) -> int:
    return (1 + int(fingerprint(path), 16) % 999_999) * 1000  # whole microseconds, which most disks keep


def _content_seal(database: sqlite3.Connection) -> str:
    """Of the tables and their rows, not of the bytes: QGIS changes those whenever it opens the file."""
    digest = hashlib.sha256()
    listed = "SELECT name, type FROM sqlite_master WHERE type IN ('table', 'view') ORDER BY name"
    tables = [(name, kind) for name, kind in database.execute(listed) if not name.startswith(_HOUSEKEEPING)]
    database.text_factory = bytes  # whose repr is the same in every Python
    for name, kind in tables:
        digest.update(name.encode())
        if kind == "table":
            rows = database.execute('SELECT * FROM "{}"'.format(name.replace('"', '""')))
            digest.update(ascii([column[0] for column in rows.description]).encode())
            while batch := rows.fetchmany(1000):
                digest.update(repr(batch).encode())
    database.text_factory = str
    return _MARK.decode() + digest.hexdigest()
