"""The one place that calls highspy: a matrix in, a verdict out.

Pyomo's own interface passes rows one at a time, redirects the process's standard output, and cannot
be stopped by Ctrl-C without losing the plan.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import highspy
import numpy as np
from scipy import sparse

from spr_gis.arrays import Bools, Floats
from spr_gis.errors import SolverError
from spr_gis.location.search import Search
from spr_gis.location.solvers.program import NO_ANSWER, Answer, Program, rescaled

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

NODE_WORK, _MOST_NODES = 5000, 2**31 - 1  # a node's work for each column
DEVEX = 1  # the default pricing computes its weights anew whenever a row is added

_REJECTED = "HiGHS rejected the model; look for extreme values in the input."
_Status = highspy.HighsModelStatus
_FINISHED = (_Status.kOptimal, _Status.kInfeasible, _Status.kUnboundedOrInfeasible, _Status.kObjectiveBound)
_CUT_SHORT = (_Status.kTimeLimit, _Status.kInterrupt, _Status.kSolutionLimit, _Status.kObjectiveTarget)


@dataclass(frozen=True)
class Watch:
    """What to call with each better solution, and now and then with the bound."""

    solution: Callable[[Floats], None]
    bound: Callable[[float], None]


def run(
    program: Program,
    search: Search,
    *,
    cutoff: float = math.inf,
    start: Floats | None = None,
    watch: Watch | None = None,
    **options: Any,
) -> Answer:
    """Solve to a zero gap, among the solutions that cost at most `cutoff`."""
    if search.stopped:
        return NO_ANSWER
    limits: dict[str, Any] = {"time_limit": search.seconds_left}
    nodes = min(search.work_limit / (NODE_WORK * len(program.cost) + 1) + 1, _MOST_NODES)
    limits["mip_max_nodes"] = int(nodes if search.node_limit is None else min(nodes, search.node_limit))
    highs = _configured(limits | options)
    scale = _load(highs, program)
    if start is not None:
        highs.setSolution(len(start), np.arange(len(start)), start)
    # Python runs its signal handlers during this callback, so Ctrl-C is seen in the middle of a solve.
    # HiGHS has no cutoff for integer programs, so it is also stopped once its bound passes ours.
    highs.cbMipInterrupt.subscribe(
        lambda event: event.interrupt(search.told_to_stop or event.data_out.mip_dual_bound > cutoff * scale)
    )
    if watch:
        highs.cbMipImprovingSolution.subscribe(
            lambda event: watch.solution(np.array(event.data_out.mip_solution))
        )
        highs.cbMipInterrupt.subscribe(
            lambda event: watch.bound(min(event.data_out.mip_dual_bound / scale, cutoff))
        )
    highs.run()

    status, info = _checked_status(highs), highs.getInfo()
    if status == _Status.kSolutionLimit and limits["mip_max_nodes"] == int(nodes):
        search.exhausted.set()
    objective, values = math.inf, None
    feasible = info.primal_solution_status == highspy.kSolutionStatusFeasible
    if feasible and info.objective_function_value <= cutoff * scale:
        objective, values = info.objective_function_value / scale, np.array(highs.getSolution().col_value)
    if status in _FINISHED:
        return Answer(values, objective, finished=True)
    bound = info.mip_dual_bound / scale if program.integer.any() else -math.inf
    if bound > cutoff:
        return Answer(values, objective, finished=True)
    return Answer(values, min(bound, objective), finished=False)


@dataclass(frozen=True, eq=False)
class Vertex:
    """A linear program's solution. With no values, the cost is infinite, or minus that if it was stopped."""

    cost: float
    values: Floats
    reduced_costs: Floats


class Simplex:
    """A linear program that changes a little at a time, and is solved again from its last basis."""

    def __init__(self, program: Program, search: Search) -> None:
        self._highs = _configured({"presolve": "off", "simplex_dual_edge_weight_strategy": DEVEX})
        self._scale = _load(self._highs, replace(program, integer=np.zeros_like(program.integer)))
        self._highs.cbSimplexInterrupt.subscribe(lambda event: event.interrupt(search.stopped))
        self._row_lower = np.full(len(program.row_lower), np.inf)

    def add_cuts(self, matrix: Any, lower: Floats) -> None:
        """Add matrix @ v >= lower."""
        rows, upper = sparse.csr_array(matrix), np.full(len(lower), np.inf)
        status = self._highs.addRows(len(lower), lower, upper, rows.nnz, rows.indptr, rows.indices, rows.data)
        if status == highspy.HighsStatus.kError:
            raise SolverError(_REJECTED)
        self._row_lower = np.r_[self._row_lower, lower]

    def drop_slack_rows(self) -> None:
        """Forget the cuts that the last solution keeps with room to spare."""
        slack = np.array(self._highs.getSolution().row_value) > self._row_lower + 1e-4
        self._highs.deleteRows(int(slack.sum()), np.flatnonzero(slack))
        self._row_lower = self._row_lower[~slack]

    def bound_columns(self, lower: Bools, upper: Bools) -> None:
        """Set the bounds of the first columns."""
        self._highs.changeColsBounds(len(lower), np.arange(len(lower)), 1.0 * lower, 1.0 * upper)

    def solve(self, cutoff: float) -> Vertex:
        highs, nothing = self._highs, np.empty(0)
        highs.setOptionValue("objective_bound", cutoff * self._scale)
        highs.run()
        if highs.getModelStatus() not in _FINISHED + _CUT_SHORT:  # a basis can go bad; start afresh
            highs.clearSolver()
            highs.run()
        status = _checked_status(highs)
        if status != _Status.kOptimal:
            return Vertex(math.inf if status in _FINISHED else -math.inf, nothing, nothing)
        solution = highs.getSolution()
        cost = highs.getObjectiveValue() / self._scale
        return Vertex(cost, np.array(solution.col_value), np.array(solution.col_dual) / self._scale)


def _configured(options: dict[str, Any]) -> Any:
    highs = highspy.Highs()
    for name, value in (OPTIONS | options).items():
        if highs.setOptionValue(name, value) != highspy.HighsStatus.kOk:
            raise SolverError(f"HiGHS does not accept the option {name} = {value}.")
    return highs


def _checked_status(highs: Any) -> Any:
    status = highs.getModelStatus()
    if status not in _FINISHED + _CUT_SHORT:
        raise SolverError(f"HiGHS failed: {highs.modelStatusToString(status)}.")
    return status


def _load(highs: Any, program: Program) -> float:
    """Pass the program to HiGHS, and give the factor by which its costs were multiplied."""
    program, scale = rescaled(program)
    matrix = program.matrix
    status = highs.passModel(
        matrix.shape[1],
        matrix.shape[0],
        matrix.nnz,
        highspy.MatrixFormat.kRowwise,
        highspy.ObjSense.kMinimize,
        0.0,
        program.cost,
        program.lower,
        program.upper,
        program.row_lower,
        program.row_upper,
        matrix.indptr,
        matrix.indices,
        matrix.data,
        program.integer.astype(np.int32),
    )
    if status == highspy.HighsStatus.kError:
        raise SolverError(_REJECTED)
    return scale
