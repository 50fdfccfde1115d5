"""A model as a matrix, in the units that every solver is given."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import sparse

from spr_gis.arrays import Bools, Floats

# Solvers' tolerances are absolute, near 1e-7. Numbers up to 2 to this power stand well clear of them,
# and are still rounded by far less.
TOP = 20
SPECK = 1e-7  # a scaled cost below this decides nothing, and can send cbc into an endless loop


@dataclass(frozen=True, eq=False)
class Program:
    """Minimise cost @ v, with row_lower <= matrix @ v <= row_upper and lower <= v <= upper."""

    cost: Floats
    matrix: Any  # any scipy sparse array
    row_lower: Floats
    row_upper: Floats
    lower: Floats
    upper: Floats
    integer: Bools


@dataclass(frozen=True, eq=False)
class Answer:
    values: Floats | None  # the best solution found that is within the cutoff
    bound: float  # infinite when it is proved that there is none
    finished: bool


NO_ANSWER = Answer(None, -math.inf, finished=False)
# Takes a program, a cutoff, and perhaps a solution to start from.
Run = Callable[[Program, float, Floats | None], Answer]


def with_ceilings(program: Program, rows: Any, most: Floats) -> Program:
    """With rows @ v <= most after its own rows."""
    return replace(
        program,
        matrix=sparse.vstack([program.matrix, rows], format="csr"),
        row_lower=np.r_[program.row_lower, np.full(len(most), -np.inf)],
        row_upper=np.r_[program.row_upper, most],
    )


def rescaled(program: Program) -> tuple[Program, float]:
    """The same program in units that suit a solver, and the factor by which its costs were multiplied."""
    size = np.abs(program.cost[program.cost != 0])
    # Whole costs need no enlarging, as they differ by 1 or more; nor do a linear program's, from 1 up.
    clear = np.floor(size) == size if program.integer.any() else size >= 1
    scale = float(rescaling(size.max(initial=0.0), 1 if clear.all() else TOP))
    matrix = sparse.csr_array(program.matrix, dtype=float)
    row_of = np.repeat(np.arange(matrix.shape[0]), np.diff(matrix.indptr))
    largest = np.zeros(matrix.shape[0])
    np.maximum.at(largest, row_of, np.abs(matrix.data))
    row_scale = rescaling(largest, 1)
    scaled = replace(
        program,
        cost=np.where(np.abs(program.cost * scale) < SPECK, 0.0, program.cost * scale),
        matrix=sparse.csr_array(
            (matrix.data * row_scale[row_of], matrix.indices, matrix.indptr), matrix.shape
        ),
        row_lower=program.row_lower * row_scale,
        row_upper=program.row_upper * row_scale,
    )
    return scaled, scale


def rescaling(size: Floats | float, least: int, most: int = TOP) -> Floats:
    """Factors that bring the sizes to between 2^(least - 1) and 2^most. Powers of two round nothing."""
    exponent = np.frexp(size)[1]
    return np.asarray(np.ldexp(1.0, np.clip(exponent, least, most) - exponent))
