"""A hidden folder where files are written before they move in, and from which a killed run is made good.

The earlier files move to `old`, then `new` is renamed `ready`, then its files move in. So what a killed run
left says by itself whether to go back or forward, and neither way replaces a file.
"""

import os
import shutil
import signal
import threading
import uuid
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from spr_gis.outputs.saving.locks import exclusive, try_lock

_PREFIX = ".writing-"
_PATTERN = _PREFIX + "[0-9a-f]" * 8


class Staging:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.new, self._ready, self._old = path / "new", path / "ready", path / "old"
        self.lock = path / "lock"

    def swap(self, names: Sequence[str], earlier: Iterable[str]) -> Path | None:
        """Put `names` in place of the `earlier` files, or change nothing and give the one that is in use."""
        folder = self.path.parent
        self._old.mkdir()
        moves = [(folder / name, self._old / name) for name in earlier]
        moves += [(self.new, self._ready), *((self._ready / name, folder / name) for name in names)]
        done: list[tuple[Path, Path]] = []
        for source, target in moves:
            try:
                if os.path.lexists(source):  # where letter case is ignored, two names may be one file
                    source.replace(target)
                    done.append((source, target))
            except OSError as error:
                for back, moved in reversed(done):
                    moved.replace(back)
                if isinstance(error, PermissionError) and source.parent == folder:
                    return source
                raise
        return None

    def clear(self) -> None:
        """Finish or undo a swap that was cut short, and remove the rest."""
        waiting = self._ready if self._ready.exists() else self._old if self.new.exists() else None
        files = {file.name: file for file in waiting.glob("*")} if waiting else {}
        # Version 0.1.0 had no subfolders.
        files |= {file.name.removeprefix("old-"): file for file in self.path.glob("old-*")}
        for name, file in files.items():
            if not os.path.lexists(self.path.with_name(name)):
                file.replace(self.path.with_name(name))
        shutil.rmtree(self.path, ignore_errors=True)


@contextmanager
def staged(folder: Path) -> Iterator[Staging]:
    """A staging folder in `folder`, locked so that other runs can tell that this one is alive."""
    made = [path for path in (folder, *folder.parents) if not path.exists()]
    # On Windows, files keep the owner-only rights of a tempfile folder even after they are moved.
    staging = Staging(folder / f"{_PREFIX}{uuid.uuid4().hex[:8]}")
    with ExitStack() as held:
        try:
            folder.mkdir(parents=True, exist_ok=True)
            with alone_in(folder):
                staging.new.mkdir(parents=True)
                if lock := try_lock(staging.lock):
                    held.enter_context(lock)
            yield staging
        finally:
            with uninterrupted(), suppress(OSError):
                held.close()
                staging.clear()
                for path in made:
                    path.rmdir()  # unless something was saved


def recover(folder: Path) -> None:
    """Make good whatever killed runs left in this folder. Runs that are still going are left alone."""
    with suppress(OSError):
        if any(folder.glob(f"{_PREFIX}*")):
            with alone_in(folder):
                pass


@contextmanager
def alone_in(folder: Path) -> Iterator[None]:
    """No other run moves files here meanwhile, and none is half way through doing so."""
    with exclusive(folder / f"{_PREFIX}lock"):
        _clear_dead(folder)
        yield


def _clear_dead(folder: Path) -> None:
    for staging in map(Staging, list(folder.glob(_PATTERN))):
        with suppress(OSError):  # another user's, or gone already
            if not staging.path.is_symlink() and (lock := try_lock(staging.lock)):
                lock.close()
                staging.clear()


@contextmanager
def uninterrupted() -> Iterator[None]:
    """Let the few renames finish, whatever is pressed meanwhile."""
    stops = (signal.SIGINT, signal.SIGTERM) if threading.current_thread() is threading.main_thread() else ()
    # A handler that was not set from Python cannot be put back.
    previous = {
        stop: signal.signal(stop, signal.SIG_IGN) for stop in stops if signal.getsignal(stop) is not None
    }
    try:
        yield
    finally:
        for stop, handler in previous.items():
            signal.signal(stop, handler)
