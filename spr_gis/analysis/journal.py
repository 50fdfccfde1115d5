"""Many solves on all cores, with a record of the finished ones, one JSON object a line, to resume from."""

import hashlib
import json
from collections.abc import Callable, Mapping
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

import numpy as np

from spr_gis.analysis.workers import Task, finished
from spr_gis.errors import OutputError
from spr_gis.location import Problem
from spr_gis.progress import report
from spr_gis.version import __version__

Record = dict[str, Any]

_START = b'{"key": "'


@dataclass(frozen=True)
class Batch:
    """Where to solve, and where to keep the record."""

    journal: Path | None = None
    workers: int | None = None
    scheduler: str | None = None

    def records(
        self, solve: Callable[[Task], Record], tasks: Mapping[str, Task], doing: str
    ) -> dict[str, Record]:
        """By key. A record begins with its task's `key`, and a task with a record is not solved again."""
        records = open_journal(self.journal) if self.journal else {}
        pending = [task for key, task in tasks.items() if key not in records]
        if len(pending) < len(tasks):
            report(f"Resuming: {len(tasks) - len(pending):,} of {len(tasks):,} runs are already solved")
        resumable = " (if stopped, it can be resumed)" if self.journal else ""
        solved = finished(solve, pending, workers=self.workers, scheduler=self.scheduler)
        for done, record in enumerate(solved, 1):
            records[record["key"]] = record
            if self.journal:
                add_record(self.journal, record)
            report(doing + resumable, done / len(pending))
        return records


def problem_key(problem: Problem) -> str:
    values = (getattr(problem, field.name) for field in fields(problem))
    return key_of(__version__, *values, *(group.members for group in problem.group_limits))


def key_of(*parts: object) -> str:
    """Give it all that decides an answer, so that a recorded one is never stale."""
    checksum = hashlib.sha256()
    for part in parts:
        checksum.update(
            np.ascontiguousarray(part).data if isinstance(part, np.ndarray) else repr(part).encode()
        )
        checksum.update(b"\0")
    return checksum.hexdigest()[:32]


def open_journal(journal: Path) -> dict[str, Record]:
    """The records so far, by key. A file that is not a journal is refused, before anything is solved."""
    content = journal.read_bytes() if journal.is_file() else b""
    if not all(_START.startswith(line[: len(_START)]) for line in content.splitlines()):
        raise OutputError(f"{journal} is not a journal of spr-gis. Move it away, or choose another folder.")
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
            f"{journal} cannot be written ({error.strerror}). Free some space and run this again to "
            "resume it, or choose another folder."
        ) from None
