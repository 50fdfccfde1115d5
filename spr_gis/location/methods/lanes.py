"""Two cores in one solve.

Each job has a fixed amount of work and its own data, and results are taken in the order of the jobs. So
they do not depend on which job ends first, or on how many cores there are.
"""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from typing import TypeVar

_First = TypeVar("_First")
_Second = TypeVar("_Second")


def side_by_side(first: Callable[[], _First], second: Callable[[], _Second]) -> tuple[_First, _Second]:
    """Run `first` here and `second` in a thread. Only `first` may use Pyomo, or report what it finds."""
    executor = ThreadPoolExecutor(1)
    other = executor.submit(second)
    executor.shutdown(wait=False)
    own = first()
    while not wait([other], timeout=0.1).done:  # on Windows, an endless wait is deaf to Ctrl-C
        pass
    return own, other.result()
