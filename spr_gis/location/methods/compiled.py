"""What the compiled loops share. Import it only once a problem needs them: numba is slow to load.

numba keeps its machine code beside each source file, and renews it when that file changes. It does not
notice a change in this one, so delete `__pycache__` after editing here.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np

Records = Any  # a structured array, whose rows have attributes inside compiled code
_Function = TypeVar("_Function", bound=Callable[..., Any])


def kernel(function: _Function) -> _Function:
    """Compile a function that Python calls. It lets go of the interpreter, so two can run at once."""
    options = {"nogil": True, "error_model": "numpy", "_nrt": False}
    try:
        return cast(_Function, numba.njit(cache=True, **options)(function))
    except RuntimeError:  # there is no folder in which to keep the code
        return cast(_Function, numba.njit(**options)(function))


def part(function: _Function) -> _Function:
    """Compile a function that only kernels call. Like them it cannot allocate, which spares counting uses."""
    options = {"error_model": "numpy", "_nrt": False, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return cast(_Function, numba.njit(forceinline=True, **options)(function))


def columns(*, real: str = "", whole: str = "", flag: str = "", tally: str = "") -> np.dtype[Any]:
    """The row of a table, from the names of its columns of each kind. A tally may pass 2 billion."""
    kinds = ((real, np.float64), (tally, np.int64), (whole, np.int32), (flag, np.bool_))
    return np.dtype([(name, kind) for names, kind in kinds for name in names.split()], align=True)


def records(row: np.dtype[Any], count: int, /, **values: Any) -> Records:
    """A table of zeros, but for the columns that are given."""
    table = np.zeros(count, row)
    for name, given in values.items():
        table[name] = given
    return table


@part
def sort_falling(keys: Any, items: Any, count: int) -> None:
    """Shell sort of the first `count` keys, and of their items with them."""
    gap = 1
    while 9 * gap < count:
        gap = 3 * gap + 1
    while gap:
        for last in range(gap, count):
            key, item, place = keys[last], items[last], last
            while place >= gap and keys[place - gap] < key:
                keys[place], items[place] = keys[place - gap], items[place - gap]
                place -= gap
            keys[place], items[place] = key, item
        gap //= 3
