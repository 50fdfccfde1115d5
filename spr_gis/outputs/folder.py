"""Putting files in place all together or not at all, so that earlier results stay whole."""

import shutil
import signal
import threading
import uuid
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from functools import partial
from itertools import count
from pathlib import Path

from spr_gis.errors import OutputError
from spr_gis.progress import report, warn

Writer = Callable[[Path], object]

# SQLite would apply an old database's journal to a new one of the same name.
_JOURNALS = ("-wal", "-shm", "-journal")


def save_files(folder: Path, writers: Mapping[str, Writer], *, stale: Iterable[str] = ()) -> Path:
    """Write these files and remove the `stale`. Gives the folder, or one beside it if a file is in use."""
    with _staged(folder, writers) as staging:
        if busy := _swap_in(staging, folder, [*writers], [*stale]):
            beside = unused_name(folder.resolve())
            beside.mkdir()
            _swap_in(staging, beside, [*writers], [])
            _warn_of_use(busy, beside)
            return beside
    return folder


def save_file(path: Path, writer: Writer) -> Path:
    """Write one file. Gives its path, or one beside it if that file is in use."""
    with _staged(path.parent, {path.name: writer}) as staging:
        if busy := _swap_in(staging, path.parent, [path.name], []):
            beside = (staging / path.name).replace(unused_name(path))
            _warn_of_use(busy, beside)
            return beside
    return path


def text_writer(make: Callable[[], str]) -> Writer:
    return lambda path: path.write_text(make(), encoding="utf-8", newline="")


def copy_files(source: Path, folder: Path) -> None:
    files = sorted(path for path in source.iterdir() if path.is_file())
    for file in files:
        if (folder / file.name).exists():
            raise OutputError(
                f"{folder / file.name} exists already. Choose a new folder, so that it is not lost."
            )
    save_files(folder, {file.name: partial(shutil.copyfile, file) for file in files})


def unused_name(path: Path) -> Path:
    """``results-2``, or the first free name after it."""
    stem, suffix = (path.name, "") if path.is_dir() else (path.stem, path.suffix)
    return next(name for n in count(2) if not (name := path.with_name(f"{stem}-{n}{suffix}")).exists())


@contextmanager
def _staged(folder: Path, writers: Mapping[str, Writer]) -> Iterator[Path]:
    # On Windows, files keep the owner-only rights of a tempfile folder even after they are moved.
    staging = folder / f".writing-{uuid.uuid4().hex[:8]}"
    try:
        for name in writers:
            if (folder / name).is_dir():
                raise OutputError(f"{folder / name} is a folder. Move it away, or choose another name.")
        staging.mkdir(parents=True)
        for number, (name, write) in enumerate(writers.items()):
            report(f"Writing {name}", number / len(writers))
            write(staging / name)
        with _uninterrupted():
            yield staging
    except OSError as error:
        raise OutputError(
            f"cannot write in {folder} ({error.strerror or error}). Earlier results are as they were. "
            "Free some space, or choose another folder."
        ) from None
    finally:
        shutil.rmtree(staging, ignore_errors=True)


def _swap_in(staging: Path, folder: Path, names: list[str], stale: list[str]) -> Path | None:
    """Move the staged files in, or else change nothing and give the file that is in use."""
    old = [name + end for name in dict.fromkeys(names + stale) for end in ("", *_JOURNALS)]
    moves = [(folder / name, staging / f"old-{name}") for name in old if (folder / name).is_file()]
    moves += [(staging / name, folder / name) for name in names]
    for done, (source, target) in enumerate(moves):
        try:
            source.replace(target)
        except OSError as error:
            for back, moved in reversed(moves[:done]):
                with suppress(OSError):
                    moved.replace(back)
            if isinstance(error, PermissionError) and source.parent == folder:
                return source
            raise
    return None


def _warn_of_use(busy: Path, beside: Path) -> None:
    warn(f"{busy} is open in another program, so it stays as it is. What is new is in {beside}.")


@contextmanager
def _uninterrupted() -> Iterator[None]:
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
