"""The plain model, with its objective, as a file for another solver."""

from pathlib import Path

import pyomo.environ  # noqa: F401  (registers the file writers)
from pyomo.opt import ProblemFormat

from spr_gis.errors import InputError, OutputError
from spr_gis.location import model
from spr_gis.location.objectives.tradeoff import find_goal
from spr_gis.location.problem import Problem
from spr_gis.location.problem.arcs import usable_arcs
from spr_gis.location.search import Search

_FORMATS = {"lp": ProblemFormat.cpxlp, "mps": ProblemFormat.mps}
_NO_PLAN = "There is no plan, so this model cannot be written. Solve the problem to see why."


def plain_model(problem: Problem, objective: str, weights: tuple[float, float]) -> model.Block:
    """Equations (1) to (9) with no shortcut: the reference for every faster method."""
    block = model.build_model(problem, usable_arcs(problem), partial=objective == "max-cover")
    expressions = {
        "goal": lambda: _goal(block, problem, weights),
        "median": lambda: model.total_cost(block, problem),
        "center": lambda: model.response_time(block, problem),
        "cover": lambda: model.site_count(block),
        "max-cover": lambda: model.uncovered_weight(block, problem),
    }
    model.minimise(block, expressions[objective]())
    return block


def write_model(problem: Problem, path: Path, objective: str, weights: tuple[float, float]) -> None:
    kind = path.suffix.lower().removeprefix(".")
    if kind not in _FORMATS:
        raise InputError(f"Cannot tell the format of {path.name}: end its name with .lp or .mps.")
    block = plain_model(problem, objective, weights)
    if objective != "max-cover" and not all(block.sites_of.values()):
        raise InputError(_NO_PLAN)  # a constraint with no variable has no form in these files
    try:
        block.write(str(path), format=_FORMATS[kind], io_options={"symbolic_solver_labels": True})
    except OSError as error:
        raise OutputError(f"Cannot write {path}: {error.strerror}.") from error


def _goal(block: model.Block, problem: Problem, weights: tuple[float, float]) -> model.Expression:
    goal = find_goal(problem, Search(), weights)
    if goal is None:
        raise InputError(_NO_PLAN)
    late = model.response_time(block, problem) - problem.in_hours(goal.ideal_radius)
    dear = model.total_cost(block, problem) - goal.ideal_cost
    return goal.per_radius / problem.in_hours(1.0) * late + goal.per_cost * dear
