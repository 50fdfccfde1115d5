"""Sizes past which input is refused at once, instead of exhausting the machine."""

from pathlib import Path

from spr_gis.errors import InputError

MEGABYTE = 10**6
MAX_STUDY_BYTES = 5 * MEGABYTE
MAX_TABLE_BYTES = 100 * MEGABYTE
MAX_MATRIX_BYTES = 4_000 * MEGABYTE
MAX_LAYER_BYTES = 8_000 * MEGABYTE
MAX_PLACES = 100_000
MAX_PAIRS = 250_000_000
MAX_SHEET_ROWS = 1_048_576
MAX_LINES = 10_000_000
MAX_RUNS = 100_000


def check_file(path: Path, most_bytes: int) -> None:
    """Refuse a file that is missing, empty or too large."""
    if not path.exists():
        raise InputError(f"{path}: there is no such file. Check the name and the folder.")
    if path.is_file():
        if path.stat().st_size == 0:
            raise InputError(f"{path}: the file is empty. Save or download it again.")
        check_bytes(path, path.stat().st_size, most_bytes)


def check_bytes(path: Path, size: int, most_bytes: int) -> None:
    if size > most_bytes:
        raise InputError(
            f"{path}: it holds {size / MEGABYTE:,.0f} MB and the limit is {most_bytes / MEGABYTE:,.0f} MB. "
            "Cut it down to the rows or the region that the study needs."
        )


def check_count(label: object, count: int, most: int, noun: str) -> None:
    if count > most:
        raise InputError(
            f"{label}: {count:,} {noun} are over the limit of {most:,}. "
            "Merge close neighbours, or study one region at a time."
        )
