"""Running many independent tasks: on this machine's cores, or on a Dask cluster."""

import gc
import multiprocessing
import os
import queue
import signal
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager, nullcontext, suppress
from types import ModuleType
from typing import TypeVar

from spr_gis.errors import InputError, SolverError

Task = TypeVar("Task")
Result = TypeVar("Result")


def finished(
    function: Callable[[Task], Result], tasks: Sequence[Task], *, workers: int | None, scheduler: str | None
) -> Iterator[Result]:
    """Each task's result, as soon as it is ready."""
    if scheduler:
        return _on_cluster(function, tasks, scheduler)
    workers = min(workers or cores(), len(tasks), 61)  # Windows can wait on no more
    return _on_cores(function, tasks, workers) if workers > 1 else map(function, tasks)


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _on_cores(function: Callable[[Task], Result], tasks: Sequence[Task], workers: int) -> Iterator[Result]:
    others = set(multiprocessing.active_children())
    # A forked child would inherit the solver's threads half-alive, so start afresh on every system.
    pool = ProcessPoolExecutor(workers, multiprocessing.get_context("spawn"), initializer=_follow_parent)
    try:
        done: queue.Queue[Future[Result]] = queue.Queue()
        with _script_hidden():
            for number, task in enumerate(tasks):
                with _ctrl_c_held_back() if number < workers else nullcontext():
                    pool.submit(function, task).add_done_callback(done.put)
        for _ in tasks:
            yield _next_of(done).result()
    except BrokenProcessPool:
        raise SolverError(
            "a worker process died, perhaps for lack of memory. Run this again to resume it, with fewer "
            "workers."
        ) from None
    except BaseException:
        for child in set(multiprocessing.active_children()) - others:
            child.terminate()  # shutting down alone would wait for the solves under way
        raise
    finally:
        pool.shutdown(cancel_futures=True)


@contextmanager
def _script_hidden() -> Iterator[None]:
    """A worker would first run the caller's script again, of which it needs nothing."""
    script, sys.modules["__main__"] = sys.modules["__main__"], ModuleType("__main__")
    try:
        yield
    finally:
        sys.modules["__main__"] = script


@contextmanager
def _ctrl_c_held_back() -> Iterator[None]:
    """A worker inherits this. Otherwise Ctrl-C during its imports would print a traceback."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    usual = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, usual)


def _next_of(done: "queue.Queue[Future[Result]]") -> "Future[Result]":
    while True:
        with suppress(queue.Empty):
            return done.get(timeout=0.2)  # on Windows, an endless wait would not notice Ctrl-C


def _follow_parent() -> None:
    """Leave Ctrl-C to the parent, and end when it does, however it ends."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    gc.set_threshold(100_000)  # or the collector would go through the libraries again for each model

    def watch() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def _on_cluster(
    function: Callable[[Task], Result], tasks: Sequence[Task], scheduler: str
) -> Iterator[Result]:
    try:
        import distributed
    except ImportError:
        raise InputError(
            'a scheduler needs Dask. In the spr-gis folder, run: pip install ".[cluster]"'
        ) from None
    try:
        client = distributed.Client(scheduler, set_as_default=False, timeout=15)
    except (OSError, ValueError):
        raise InputError(
            f"no Dask scheduler answers at {scheduler}. Check its address, and that it runs."
        ) from None
    with client:
        # The scheduler gives a lost worker's tasks to another, and each task carries all that it needs.
        futures = [client.submit(function, task, pure=False) for task in tasks]
        try:
            for future in distributed.as_completed(futures, loop=client.loop):
                yield future.result()
        except (distributed.KilledWorker, distributed.CancelledError, ImportError, OSError) as error:
            raise SolverError(
                f"the cluster failed ({type(error).__name__}). Check that every worker has this version of "
                "spr-gis, then run the sweep again to resume it."
            ) from None
