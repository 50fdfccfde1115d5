"""Saving files all together or not at all, and never over an input or a file of the user's."""

import filecmp
import os
import shutil
import sqlite3
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from itertools import count
from pathlib import Path

from spr_gis.errors import OutputError
from spr_gis.outputs.formats.characters import encodable
from spr_gis.outputs.saving import seals
from spr_gis.outputs.saving.ownership import is_among, is_ours
from spr_gis.outputs.saving.staging import Staging, alone_in, recover, staged, uninterrupted
from spr_gis.outputs.saving.unsealed import is_long_matrix
from spr_gis.progress import report, warn

Writer = Callable[[Path], object]

# SQLite would apply an old database's journal to a new one of the same name.
_JOURNALS = ("-wal", "-shm", "-journal")
_IN_USE = "is open in another program"
_FOREIGN = "was not written by spr-gis, or has been changed since"


def save_files(
    folder: Path,
    writers: Mapping[str, Writer],
    *,
    stale: Callable[[], Iterable[str]] = tuple,
    inputs: Collection[Path] = (),
) -> Path:
    """Write these files, and remove the `stale` that are ours. Gives the folder, or a new one on a clash."""
    with _written(folder, writers) as (staging, protect):
        clashes = {name: why for name in writers if (why := _objection(folder / name, inputs))}
        spent = [name for name in stale() if name not in writers and not _objection(folder / name, inputs)]
        protect()
        if not clashes:
            busy = staging.swap([*writers], _with_journals([*reversed([*writers]), *spent]))
            if busy is None:
                return folder
            clashes = {busy.name: _IN_USE}
        spare = spare_folder(folder, [*writers, *spent])
        staging.new.rename(spare)
        faults = "; ".join(f"{folder / name} {why}" for name, why in clashes.items())
        warn(f"{faults}. Nothing there was replaced: the new results are in {spare.absolute()}.")
        return spare


def save_file(path: Path, writer: Writer, *, inputs: Collection[Path] = ()) -> Path:
    """Write one file. Gives its path, or a new one beside it on a clash."""
    with _written(path.parent, {path.name: writer}) as (staging, protect):
        new = staging.new / path.name
        seals.stamp(new)
        why = _lone_objection(path, inputs)
        doubtful = not why and _is_doubtful(path) and not filecmp.cmp(path, new, shallow=False)
        protect()
        if doubtful:
            kept = path.rename(unused_name(path.parent, f"{path.stem}-earlier", path.suffix))
            warn(f"{path} may have been edited since spr-gis wrote it, so it is kept as {kept}.")
        if not why and staging.swap([path.name], _with_journals([path.name])) is None:
            return path
        spare = new.rename(unused_name(path.parent, path.stem, path.suffix))
        warn(f"{path} {why or _IN_USE}. It stays as it is, and what is new is in {spare}.")
        return spare


def copy_files(source: Path, folder: Path) -> None:
    names = sorted(path.name for path in source.iterdir() if path.is_file())
    with _explained(folder), staged(folder) as staging:
        for name in names:
            shutil.copyfile(source / name, staging.new / name)
        with alone_in(folder), uninterrupted():
            for path in filter(os.path.lexists, (folder / name for name in names)):
                raise OutputError(f"{path} exists already. Choose a new folder, so that it is not lost.")
            staging.swap(names, [])


def text_writer(make: Callable[[], str]) -> Writer:
    return lambda path: path.write_text(encodable(make()), encoding="utf-8", newline="")


def ready_folder(folder: Path) -> Path:
    """Before time goes into a run: make good what a killed one left, and refuse a folder that is no use."""
    with _explained(folder):
        nearest = next(path for path in (folder, *folder.resolve().parents) if os.path.lexists(path))
        if not nearest.is_dir():
            raise OutputError(f"{nearest} is a file, and the results need a folder. Choose another name.")
        if not os.access(nearest, os.W_OK):
            raise OutputError(f"{nearest} is read-only. Choose another folder with --out.")
    recover(folder)
    return folder


def ready_file(path: Path, inputs: Collection[Path] = ()) -> None:
    """Likewise, and refuse a file that may not be replaced."""
    ready_folder(path.parent)
    with _explained(path.parent):
        why = _lone_objection(path, inputs)
    if why and why != _IN_USE:
        raise OutputError(f"{path} {why}, so it is not replaced. Choose another name, or move it away.")


def spare_folder(folder: Path, names: Collection[str]) -> Path:
    """A new name beside a folder of results, called `names`; or inside a folder that is more than that."""
    real = folder.resolve()
    entries = [path.name for path in folder.iterdir() if not path.name.startswith(".")]
    only_results = 2 * sum(name in names for name in entries) > len(entries)
    at_work = is_among(real, [Path.cwd(), *Path.cwd().parents])
    if only_results and not at_work and not os.path.ismount(real) and os.access(real.parent, os.W_OK):
        named = real if folder.is_symlink() or folder.name == ".." else folder
        return unused_name(named.parent, named.name)
    return unused_name(folder, "results")


@contextmanager
def _written(folder: Path, writers: Mapping[str, Writer]) -> Iterator[tuple[Staging, Callable[[], None]]]:
    """With the files written and the folder to ourselves. After the call, Ctrl-C is too late."""
    with _explained(folder), ExitStack() as to_the_end, staged(folder) as staging:
        for number, (name, write) in enumerate(writers.items()):
            report(f"Writing {name}", number / len(writers))
            write(staging.new / name)
            seals.seal(staging.new / name)
        with alone_in(folder):
            yield staging, lambda: to_the_end.enter_context(uninterrupted())


@contextmanager
def _explained(folder: Path) -> Iterator[None]:
    try:
        yield
    except (OSError, sqlite3.Error) as error:
        raise OutputError(
            f"cannot write in {folder} ({getattr(error, 'strerror', None) or error}). Earlier results are as "
            "they were. Free some space, or choose another folder."
        ) from None


def _objection(path: Path, inputs: Collection[Path]) -> str:
    """Why this may not be replaced, or nothing."""
    if not os.path.lexists(path):
        return ""
    if is_among(path, inputs):
        return "is an input of this run"
    if path.is_dir():
        return "is a folder"
    try:
        return "" if is_ours(path) else _FOREIGN
    except PermissionError:
        return _IN_USE


def _lone_objection(path: Path, inputs: Collection[Path]) -> str:
    """A file that was asked for by name may also be an empty one, as mktemp makes, or a doubtful one."""
    why = _objection(path, inputs)
    is_plain = why == _FOREIGN and path.is_file() and not path.is_symlink()
    return "" if is_plain and (not path.stat().st_size or is_long_matrix(path)) else why


def _is_doubtful(path: Path) -> bool:
    """A matrix in our form that has lost its stamp: by a copy, or by an edit."""
    return path.is_file() and is_long_matrix(path) and not is_ours(path)


def _with_journals(names: Iterable[str]) -> list[str]:
    return [name + end for name in names for end in ("", *_JOURNALS * name.lower().endswith(".gpkg"))]


def unused_name(folder: Path, stem: str, suffix: str = "") -> Path:
    """``results``, ``results-2``, or the first free name after them."""
    paths = (folder / f"{stem}{f'-{number}' if number > 1 else ''}{suffix}" for number in count(1))
    return next(path for path in paths if not os.path.lexists(path))
