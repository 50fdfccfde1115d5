"""Workbooks of every kind as grids of cells. A file is known by its content, since its ending may lie."""

import zipfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from spr_gis.errors import InputError
from spr_gis.inputs.limits import check_bytes
from spr_gis.inputs.workbooks import ods, xls, xlsx
from spr_gis.inputs.workbooks.grid import Sheet

SUFFIXES = {".xlsx", ".xlsm", ".xlsb", ".xls", ".et", ".ods", ".numbers"}

_ZIP, _COMPOUND_FILE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_MOST_UNPACKED_BYTES = 1_000 * 10**6


def is_workbook(start: bytes) -> bool:
    return start.startswith((_ZIP, _COMPOUND_FILE))


@contextmanager
def open_workbook(path: Path) -> Iterator[Mapping[str, Sheet]]:
    """The visible sheets by name."""
    try:
        with path.open("rb") as file:
            if file.read(len(_COMPOUND_FILE)) == _COMPOUND_FILE:
                yield xls.sheets(path.read_bytes())
                return
            with zipfile.ZipFile(file) as archive:
                check_bytes(path, sum(item.file_size for item in archive.infolist()), _MOST_UNPACKED_BYTES)
                if "content.xml" in archive.namelist():
                    yield ods.sheets(archive)
                elif xlsx.WORKBOOK in archive.namelist():
                    yield xlsx.sheets(archive, path)
                else:
                    raise InputError(f"{path}: this kind of workbook cannot be read. Save it as xlsx or CSV.")
    except (InputError, MemoryError):
        raise
    except Exception:  # noqa: BLE001 - a damaged file fails in any way, deep in one of three readers
        raise InputError(
            f"{path}: the workbook is damaged, locked or has a password. Save it again as plain xlsx or CSV."
        ) from None
