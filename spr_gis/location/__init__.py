"""Arrays to a plan: the location model and the methods that solve it."""

from spr_gis.location.problem import Group, Problem
from spr_gis.location.problem.plan import Front, Plan, make_plan
from spr_gis.location.problem.verification import check_plan
from spr_gis.location.solving import export_model, pareto_front, solve

__all__ = [
    "Front",
    "Group",
    "Plan",
    "Problem",
    "check_plan",
    "export_model",
    "make_plan",
    "pareto_front",
    "solve",
]
