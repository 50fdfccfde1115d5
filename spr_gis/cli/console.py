"""Standard error: progress, warnings and errors, for a person or for another program."""

import json
import logging
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict
from typing import Any

from rich.console import Console
from rich.progress import BarColumn, Progress, SpinnerColumn, TaskProgressColumn, TextColumn
from rich.text import Text

from spr_gis.progress import Standing, log

_SECONDS_BETWEEN_LINES = 2.0


class _Reporter(logging.Handler):
    """A live bar on a terminal, and plain lines in a log."""

    def __init__(self) -> None:
        super().__init__()
        self._console = Console(stderr=True, soft_wrap=True, highlight=False)
        self._bar: Progress | None = None
        self._warned: set[str] = set()
        self._last = ("", 0.0)
        self.path: str | None = None  # where the command has saved

    def emit(self, record: logging.LogRecord) -> None:
        message = record.getMessage()
        if getattr(record, "lasting", False):
            self.say("note", message)
        elif standing := getattr(record, "standing", None):
            self.search(standing)
        elif record.levelno < logging.WARNING:
            self.progress(message, getattr(record, "fraction", None))
        elif message not in self._warned:
            self._warned.add(message)
            self.say("error" if record.levelno >= logging.ERROR else "warning", message)

    def progress(self, message: str, fraction: float | None) -> None:
        if self._console.is_terminal:
            self._show(message, fraction, bar=True)
        elif message != self._last[0] or time.monotonic() - self._last[1] > _SECONDS_BETWEEN_LINES:
            self._last = (message, time.monotonic())
            self._console.print(Text(message + (f" ({fraction:.0%})" if fraction else "")))

    def search(self, standing: Standing) -> None:
        line = str(standing) + (". Ctrl-C keeps it" if standing.cost is not None else "")
        if self._console.is_terminal:
            self._show(line, None, bar=False)
        elif time.monotonic() - self._last[1] > _SECONDS_BETWEEN_LINES + standing.seconds / 10:
            self.progress(line, None)

    def _show(self, message: str, fraction: float | None, *, bar: bool) -> None:
        if self._bar is None:
            self._bar = Progress(console=self._console, transient=True, redirect_stdout=False)
            self._bar.start()
        for task in self._bar.task_ids:
            self._bar.remove_task(task)
        text = (SpinnerColumn("line"), TextColumn("{task.description}", markup=False))
        self._bar.columns = (*text, BarColumn(), TaskProgressColumn()) if bar else text
        self._bar.add_task(message, total=None if fraction is None else 1, completed=fraction or 0)  # type: ignore[arg-type]

    def say(self, kind: str, message: str) -> None:
        style = {"error": "bold red", "warning": "yellow", "note": "dim"}[kind]
        self._console.print(Text.assemble((f"{kind.capitalize()}: ", style), message))

    def saved(self, path: str) -> None:
        """Only a program needs this here; a person reads it on standard output."""

    def clear(self) -> None:
        if self._bar:
            self._bar.stop()
            self._bar = None


class _EventReporter(_Reporter):
    def progress(self, message: str, fraction: float | None) -> None:
        self._send(event="progress", message=message, fraction=fraction)

    def search(self, standing: Standing) -> None:
        self._send(event="progress", message=str(standing), fraction=None, search=asdict(standing))

    def say(self, kind: str, message: str) -> None:
        self._send(event=kind, message=message)

    def saved(self, path: str) -> None:
        self._send(event="saved", path=path)

    def _send(self, **event: Any) -> None:
        print(json.dumps(event), file=sys.stderr, flush=True)


@contextmanager
def listening(*, quiet: bool, events: bool) -> Iterator[None]:
    reporter, level = _EventReporter() if events else _Reporter(), log.level
    log.addHandler(reporter)
    log.setLevel(logging.WARNING if quiet else logging.INFO)
    try:
        yield
    finally:
        reporter.clear()
        log.removeHandler(reporter)
        log.setLevel(level)


def clear_progress() -> None:
    """Take the bar off the screen, before anything goes to standard output."""
    for reporter in _reporters():
        reporter.clear()


def announce_saved(path: object) -> None:
    for reporter in _reporters():
        if reporter.path != str(path):
            reporter.path = str(path)
            reporter.saved(str(path))


def saved_path() -> str | None:
    return next((reporter.path for reporter in _reporters()), None)


def _reporters() -> list[_Reporter]:
    return [handler for handler in log.handlers if isinstance(handler, _Reporter)]
