"""Two cores at once, for work that lets go of the interpreter: compiled loops, HiGHS and GEOS.

Results are taken in the order of the jobs, so they do not depend on which ends first, or on how many cores
there are.
"""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from typing import TypeVar

_First = TypeVar("_First")
_Second = TypeVar("_Second")


def in_background(job: Callable[[], _First]) -> Callable[[], _First]:
    """Start the job in a thread. Calling what this gives waits for its result."""
    executor = ThreadPoolExecutor(1)
    future = executor.submit(job)
    executor.shutdown(wait=False)

    def result() -> _First:
        while not wait([future], timeout=0.1).done:  # on Windows, an endless wait is deaf to Ctrl-C
            pass
        return future.result()

    return result


def side_by_side(first: Callable[[], _First], second: Callable[[], _Second]) -> tuple[_First, _Second]:
    """Run `first` here and `second` in a thread. Only `first` may use Pyomo, or report what it finds."""
    other = in_background(second)
    return first(), other()
