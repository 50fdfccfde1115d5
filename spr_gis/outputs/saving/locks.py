"""File locks, which the system lets go of however their process ends."""

import os
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

_SECONDS_BETWEEN_TRIES = 0.05


def try_lock(path: Path) -> BinaryIO | None:
    """The open file, which holds the lock until it is closed; None while another holds it."""
    file = path.open("ab")
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except (BlockingIOError, PermissionError):
        file.close()
        return None
    except OSError:
        pass  # some network drives have no locks, and must still take results
    return file


@contextmanager
def exclusive(path: Path) -> Iterator[None]:
    """Wait for the lock, and leave no file behind."""
    while (file := _try_current(path)) is None:
        time.sleep(_SECONDS_BETWEEN_TRIES)
    try:
        yield
    finally:
        if sys.platform == "win32":
            file.close()  # there an open file cannot be removed
        with suppress(OSError):
            path.unlink()
        file.close()


def _try_current(path: Path) -> BinaryIO | None:
    """The last holder may have removed the file between our opening it and our locking it."""
    if file := try_lock(path):
        with suppress(FileNotFoundError):
            if os.path.samestat(os.fstat(file.fileno()), path.stat()):
                return file
        file.close()
    return None
