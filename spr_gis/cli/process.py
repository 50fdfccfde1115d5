"""The process round a command: Ctrl-C at any moment, or an output that fails, ends it with one message."""

import _thread
import errno
import gc
import io
import json
import signal
import socket
import sys
import threading
import time
from contextlib import suppress
from pathlib import Path
from typing import Any, NoReturn

BAD_INPUT = 2
NO_PLAN = 3
INTERRUPTED = 130
STOPPED = "Stopped. Earlier results are as they were."


class Explained(SystemExit):
    """An exit whose reason the user has been told."""


class _Outlet(io.FileIO):
    """A standard stream that drops what it cannot write, so that the run goes on to save its results."""

    fault: OSError | None = None

    def write(self, data: Any) -> int:
        if self.fault is None:
            try:
                return super().write(data)
            except OSError as error:
                self.fault = error
        return len(data)


class _Presses:
    """Notes Ctrl-C without handling it, for a library may turn it into an error of its own, or drop it."""

    def __init__(self) -> None:
        self._ends = socket.socketpair()
        for end in self._ends:
            end.setblocking(False)
        signal.set_wakeup_fd(self._ends[1].fileno(), warn_on_full_buffer=False)
        self._usual_hook, sys.unraisablehook = sys.unraisablehook, self._on_unraisable

    def any(self) -> bool:
        with suppress(BlockingIOError):
            return signal.SIGINT in self._ends[0].recv(1024, socket.MSG_PEEK)
        return False

    def _on_unraisable(self, unraisable: Any) -> None:
        if unraisable.exc_type is KeyboardInterrupt:  # it fell in a finaliser, so press again
            threading.Timer(0.01, _thread.interrupt_main).start()
        elif not self.any():  # half-made objects may fail as they are collected
            self._usual_hook(unraisable)


def press_when_made(file: Path) -> None:
    """On Windows, a program with no console cannot be sent Ctrl-C."""

    def watch() -> None:
        while not file.exists():
            time.sleep(0.1)
        _thread.interrupt_main()

    # A process that was started in the background inherits deafness to Ctrl-C.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Thread(target=watch, daemon=True).start()


def run() -> NoReturn:
    # The libraries bring a million lasting objects, which the collector would go through again and again.
    gc.set_threshold(100_000)
    output, _ = _guard("stdout"), _guard("stderr")
    # Inherited by the process that tidies up after a stopped sweep, which would complain of doing so.
    sys.warnoptions.append("ignore:resource_tracker")
    presses, status = _Presses(), None
    try:
        try:
            from spr_gis.cli.application import app

            app(prog_name="spr-gis")
        finally:
            signal.signal(signal.SIGINT, signal.SIG_IGN)
    except Explained as ending:
        status = ending.code
    except BaseException as ending:
        if not isinstance(ending, SystemExit | KeyboardInterrupt) and not presses.any():
            raise
        status = ending.code if isinstance(ending, SystemExit) else INTERRUPTED
        if status == INTERRUPTED:
            _say("error", STOPPED)
    exec("")  # else `python -m` ends by the signal, if Ctrl-C fell inside a library's exec
    gc.freeze()  # and once more on the way out
    sys.exit(_after_printing(output, status))


def _after_printing(output: _Outlet | None, status: int | str | None) -> int | str | None:
    if output is not None:
        sys.stdout.flush()
    if status or output is None or output.fault is None:
        return status
    if output.fault.errno in (errno.EPIPE, errno.EINVAL):  # the second is how Windows says it
        _say("warning", "The output was closed before all was printed. Saved files are whole.")
        return status
    _say(
        "error", f"cannot print ({output.fault.strerror}). Saved files are whole. Send the output elsewhere."
    )
    return BAD_INPUT


def _guard(name: str) -> _Outlet | None:
    stream = getattr(sys, name)
    if not hasattr(stream, "reconfigure"):
        return None
    # A name that the console's code page lacks must not end the run.
    stream.reconfigure(errors="replace")
    if stream is not getattr(sys, f"__{name}__") or stream.isatty():
        return None
    outlet = _Outlet(stream.fileno(), "w", closefd=False)
    guarded = io.TextIOWrapper(io.BufferedWriter(outlet), stream.encoding, "replace", line_buffering=True)
    setattr(sys, name, guarded)
    return outlet


def _say(kind: str, message: str) -> None:
    as_event = json.dumps({"event": kind, "message": message})
    print(as_event if "--events" in sys.argv else f"{kind.capitalize()}: {message}", file=sys.stderr)
