"""What spr-gis is timed against: spopt, and the plain strong model given straight to HiGHS."""

from typing import Any

import highspy
import numpy as np
from scipy import sparse

from spr_gis.location import Problem

Result = dict[str, Any]


def run_spopt(problem: Problem) -> Result:
    import pulp
    from spopt.locate import PMedian

    model = PMedian.from_cost_matrix(problem.distance, problem.weight, problem.max_sites)
    model.solve(pulp.HiGHS(msg=False, gapRel=0.0, threads=1), results=False)
    proved = model.problem.sol_status == pulp.LpSolutionOptimal
    return {"status": "optimal" if proved else "feasible", "value": model.problem.objective.value()}


def run_highs(problem: Problem, seconds: float, ideals: tuple[float, float] | None = None) -> Result:
    """The median, with x_ij <= y_j for every pair. Given the least km and cost, the goal as one model."""
    points, sites = problem.distance.shape
    fits = problem.demand[:, None] <= problem.max_capacity
    point, site = np.nonzero((problem.distance <= problem.max_distance) & fits)
    km, arc = problem.distance[point, site], np.arange(len(point))
    of_point = sparse.csr_array((np.ones(len(arc)), (point, arc)), (points, len(arc)))
    of_site = sparse.csr_array((np.ones(len(arc)), (site, arc)), (sites, len(arc)))
    stock, one = of_site * problem.demand[point], np.ones((1, sites))
    longest = of_point * km if problem.coverage.max() == 1 else sparse.diags_array(km)
    most, limit = np.minimum(problem.max_capacity, problem.demand.sum()), problem.site_limit
    rows = [  # the blocks of x, y and the longest distance; then the least and the most of each row
        ([of_point, None, sparse.csr_array((points, 1))], problem.coverage, problem.coverage),
        ([sparse.eye_array(len(arc)), -of_site.T, None], -np.inf, 0),
        ([None, sparse.csr_array(one), None], limit * problem.exact_sites, limit),
        ([stock, -sparse.diags_array(most), None], -np.inf, 0),
    ]
    if problem.min_capacity.any():
        rows.append(([stock, -sparse.diags_array(problem.min_capacity), None], 0, np.inf))
    cost = np.r_[problem.weight[point] * km, problem.fixed_cost, 0.0]
    scaled = cost
    if ideals:
        rows.append(([longest, None, sparse.csr_array(-np.ones((longest.shape[0], 1)))], -np.inf, 0))
        scaled = 1e6 * np.r_[cost[:-1] / ideals[1], 1 / ideals[0]]
    highs = _solved(rows, scaled, seconds)
    if highs.getInfo().primal_solution_status != highspy.kSolutionStatusFeasible:
        return {"status": "unknown"}
    values = np.array(highs.getSolution().col_value).round()
    return {
        "status": "optimal" if highs.getModelStatus() == highspy.HighsModelStatus.kOptimal else "feasible",
        "value": float(cost @ values),
        "km": float(km[values[: len(arc)] > 0].max()),
        "gap": highs.getInfo().mip_gap,
    }


def _solved(rows: list[Any], cost: np.ndarray, seconds: float) -> Any:
    matrix = sparse.block_array([blocks for blocks, _, _ in rows], format="csr")
    heights = [next(block for block in blocks if block is not None).shape[0] for blocks, _, _ in rows]
    lower, upper = (
        np.concatenate(
            [np.full(height, row[side], dtype=float) for row, height in zip(rows, heights, strict=True)]
        )
        for side in (1, 2)
    )
    binary = np.arange(len(cost)) < len(cost) - 1
    highs = highspy.Highs()
    for name, value in {"output_flag": False, "mip_rel_gap": 0.0, "time_limit": seconds}.items():
        highs.setOptionValue(name, value)
    highs.addCols(len(cost), cost, 0 * cost, np.where(binary, 1.0, np.inf), 0, [], [], [])
    highs.addRows(len(lower), lower, upper, matrix.nnz, matrix.indptr, matrix.indices, matrix.data)
    highs.changeColsIntegrality(len(cost), np.arange(len(cost)), binary.astype(np.uint8))
    highs.run()
    return highs
