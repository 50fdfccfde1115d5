"""Weights from pairwise comparisons, by Saaty's analytic hierarchy process."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

ACCEPTABLE_INCONSISTENCY = 0.1
# Saaty's mean consistency index of random matrices with 3, 4, ... 15 criteria.
_RANDOM_INDEX = (0.58, 0.90, 1.12, 1.24, 1.32, 1.41, 1.45, 1.49, 1.51, 1.48, 1.56, 1.57, 1.59)
_ROUNDING = 0.05  # lets 0.33 stand for 1/3


class Priorities(NamedTuple):
    weights: tuple[float, ...]
    consistency_ratio: float


def check_comparisons(comparisons: Sequence[Sequence[float]], size: int) -> None:
    if len(comparisons) != size or any(len(row) != size for row in comparisons):
        raise ValueError(f"ahp must have {size} rows of {size} numbers, one for each criterion.")
    if size > len(_RANDOM_INDEX) + 2:
        raise ValueError(f"ahp compares at most {len(_RANDOM_INDEX) + 2} criteria. Merge some.")
    matrix = np.array(comparisons)
    for row, column in np.argwhere(np.abs(matrix * matrix.T - 1) > _ROUNDING):
        raise ValueError(
            f"ahp has {matrix[row, column]:g} in row {row + 1}, column {column + 1}, and "
            f"{matrix[column, row]:g} opposite. Each entry must be 1 over its opposite, and the diagonal 1."
        )


def priorities(comparisons: Sequence[Sequence[float]]) -> Priorities:
    """The principal eigenvector; entry (i, j) says how many times criterion i outweighs j."""
    size = len(comparisons)
    values, vectors = np.linalg.eig(np.array(comparisons))
    principal = values.real.argmax()
    vector = np.abs(vectors[:, principal].real)
    ratio = (values[principal].real - size) / (size - 1) / _RANDOM_INDEX[size - 3] if size > 2 else 0.0
    return Priorities(tuple((vector / vector.sum()).tolist()), max(0.0, float(ratio)))
