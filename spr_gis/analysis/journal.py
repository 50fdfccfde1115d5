"""A sweep's record of its finished runs, one JSON object a line, from which it resumes."""

import json
from pathlib import Path
from typing import Any

from spr_gis.errors import OutputError

Record = dict[str, Any]

_START = b'{"key": "'


def open_journal(journal: Path) -> dict[str, Record]:
    """The records so far, by key. A file that is not a journal is refused, before anything is solved."""
    content = journal.read_bytes() if journal.is_file() else b""
    if not all(_START.startswith(line[: len(_START)]) for line in content.splitlines()):
        raise OutputError(f"{journal} is not the journal of a sweep. Move it away, or choose another folder.")
    _append(journal, b"")
    records = {}
    for line in content.splitlines():
        try:
            record = json.loads(line)
            records[record["key"]] = record
        except (ValueError, KeyError, TypeError):
            continue  # cut short by a crash; that run is solved again
    return records


def add_record(journal: Path, record: Record) -> None:
    # The newline goes first, so that a record cut short cannot spoil the next.
    _append(journal, b"\n" + json.dumps(record).encode())


def _append(journal: Path, data: bytes) -> None:
    try:
        journal.parent.mkdir(parents=True, exist_ok=True)
        with journal.open("ab") as file:
            file.write(data)
    except OSError as error:
        raise OutputError(
            f"{journal} cannot be written ({error.strerror}). Free some space and run the sweep again to "
            "resume it, or choose another folder."
        ) from None
