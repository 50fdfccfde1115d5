"""The one place that calls highspy: a matrix in, a verdict out.

Pyomo's own interface passes rows one at a time, redirects the process's standard output, and cannot
be stopped by Ctrl-C without losing the plan.
"""

import math
from dataclasses import dataclass, replace
from typing import Any

import highspy
import numpy as np
from scipy import sparse

from spr_gis.arrays import Bools, Floats
from spr_gis.errors import SolverError
from spr_gis.location.search import Search

# `threads` is never set: HiGHS refuses to run once it differs from an earlier solve in the process.
OPTIONS = {
    "output_flag": False,
    "parallel": "off",
    "mip_rel_gap": 0.0,
    "mip_abs_gap": 0.0,
    "mip_feasibility_tolerance": 1e-7,
}

# For small programs, where this search for a first solution takes longer than the proof.
QUICK = {"mip_heuristic_run_feasibility_jump": False}

_Status = highspy.HighsModelStatus
_FINISHED = (_Status.kOptimal, _Status.kInfeasible, _Status.kUnboundedOrInfeasible, _Status.kObjectiveBound)
_CUT_SHORT = (_Status.kTimeLimit, _Status.kInterrupt, _Status.kSolutionLimit, _Status.kObjectiveTarget)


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


def run(program: Program, search: Search, *, cutoff: float = math.inf, **options: Any) -> Answer:
    """Solve to a zero gap, among the solutions that cost at most `cutoff`."""
    if search.stopped:
        return Answer(None, -math.inf, finished=False)
    scale = float(_rescaling(np.abs(program.cost).max(initial=0.0)))
    limits = {"time_limit": search.seconds_left, "objective_bound": cutoff * scale}
    if search.node_limit is not None:
        limits["mip_max_nodes"] = search.node_limit
    highs = highspy.Highs()
    for name, value in (OPTIONS | limits | options).items():
        if highs.setOptionValue(name, value) != highspy.HighsStatus.kOk:
            raise SolverError(f"HiGHS does not accept the option {name} = {value}.")
    _load(highs, program, scale)
    # Python runs its signal handlers during this callback, so Ctrl-C is seen in the middle of a solve.
    highs.cbMipInterrupt.subscribe(lambda event: event.interrupt(search.interrupt.is_set()))
    highs.run()

    status, info = highs.getModelStatus(), highs.getInfo()
    if status not in _FINISHED + _CUT_SHORT:
        raise SolverError(f"HiGHS failed: {highs.modelStatusToString(status)}.")
    objective, values = math.inf, None
    feasible = info.primal_solution_status == highspy.kSolutionStatusFeasible
    if feasible and info.objective_function_value <= cutoff * scale:
        objective, values = info.objective_function_value / scale, np.array(highs.getSolution().col_value)
    if status in _FINISHED:
        return Answer(values, objective, finished=True)
    bound = info.mip_dual_bound / scale if program.integer.any() else -math.inf
    return Answer(values, min(bound, objective, cutoff), finished=False)


def run_relaxation_first(program: Program, search: Search, *, cutoff: float, **options: Any) -> Answer:
    """As `run`, for programs that the linear relaxation usually settles: it starts much faster."""
    relaxed = run(replace(program, integer=np.zeros_like(program.integer)), search, cutoff=cutoff)
    if relaxed.values is None or not relaxed.finished:
        return replace(relaxed, values=None)
    whole = relaxed.values[program.integer]
    if np.abs(whole - np.round(whole)).max() < 1e-7:
        return relaxed
    answer = run(program, search, cutoff=cutoff, **options)
    return replace(answer, bound=max(answer.bound, relaxed.bound))


def _rescaling(largest: Floats) -> Floats:
    """Powers of two that bring numbers into the range that the solver's absolute tolerances suit."""
    exponent = np.frexp(largest)[1]
    return np.ldexp(1.0, np.clip(exponent, 1, 20) - exponent)


def _load(highs: Any, program: Program, scale: float) -> None:
    matrix = sparse.csr_array(program.matrix, dtype=float)
    rows, columns = matrix.shape
    row_of = np.repeat(np.arange(rows), np.diff(matrix.indptr))
    largest = np.zeros(rows)
    np.maximum.at(largest, row_of, np.abs(matrix.data))
    row_scale = _rescaling(largest)
    status = highs.passModel(
        columns,
        rows,
        matrix.nnz,
        highspy.MatrixFormat.kRowwise,
        highspy.ObjSense.kMinimize,
        0.0,
        program.cost * scale,
        program.lower,
        program.upper,
        program.row_lower * row_scale,
        program.row_upper * row_scale,
        matrix.indptr,
        matrix.indices,
        matrix.data * row_scale[row_of],
        program.integer.astype(np.int32),
    )
    if status == highspy.HighsStatus.kError:
        raise SolverError("HiGHS rejected the model; look for extreme values in the input.")
