"""Names for the array types that the stages pass to each other."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.intp]
Bools = NDArray[np.bool_]
Shapes = NDArray[np.object_]  # of shapely geometries


def first(mask: Bools) -> int | None:
    """The position of the first true value."""
    return int(mask.argmax()) if mask.any() else None
