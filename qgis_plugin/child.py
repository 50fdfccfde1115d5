"""Running another program: apart from QGIS's libraries, with no console, and ended by Cancel."""

from __future__ import annotations

import contextlib
import os
import queue
import signal
import subprocess  # nosec B404
import sys
import tempfile
import threading
from typing import IO, Callable, Sequence

Listener = Callable[[str], None]

# These point at QGIS's own Python and data files, which are not the child's.
_QGIS_SETTINGS = ("PYTHON", "PROJ_", "GDAL_", "GEOTIFF_", "__PYVENV_LAUNCHER__")
_POLL_SECONDS = 0.1


def run(
    command: Sequence[str],
    on_output: Listener,
    on_error: Listener,
    cancelled: Callable[[], bool],
    folder: str = "",
) -> int | None:
    """Pass on each line as it comes. Gives the exit status, or None when cancelled."""
    environment = {
        key: value for key, value in os.environ.items() if not key.upper().startswith(_QGIS_SETTINGS)
    }
    process = subprocess.Popen(  # nosec B603
        command,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        encoding="utf-8",
        errors="replace",
        env={**environment, "PYTHONUTF8": "1"},
        cwd=folder or tempfile.gettempdir(),
        start_new_session=True,
        creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
    )
    lines: queue.Queue[tuple[Listener, str] | None] = queue.Queue()

    def read(stream: IO[str], listener: Listener) -> None:
        with stream:
            for line in stream:
                lines.put((listener, line.rstrip("\n")))
        lines.put(None)

    for stream, listener in ((process.stdout, on_output), (process.stderr, on_error)):
        threading.Thread(target=read, args=(stream, listener), daemon=True).start()
    try:
        open_streams = 2
        while open_streams:
            if cancelled():
                return None
            with contextlib.suppress(queue.Empty):
                item = lines.get(timeout=_POLL_SECONDS)
                if item is None:
                    open_streams -= 1
                else:
                    item[0](item[1])
        return process.wait()
    finally:
        _end(process)


def first_line(command: Sequence[str], cancelled: Callable[[], bool]) -> str | None:
    """What a short command answers, or None when it does not run."""
    lines: list[str] = []
    try:
        status = run(command, lines.append, lambda _: None, cancelled)
    except OSError:
        return None
    return lines[0].strip() if status == 0 and lines else None


def _end(process: subprocess.Popen[str]) -> None:
    if process.poll() is not None:
        return
    if sys.platform != "win32":
        with contextlib.suppress(OSError):
            os.killpg(process.pid, signal.SIGTERM)
        with contextlib.suppress(subprocess.TimeoutExpired):
            process.wait(timeout=2)
    process.kill()
    process.wait()
