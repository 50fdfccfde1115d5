"""The smallest radius V1, by a search over distances.

Minimising L as the paper writes it has a weak relaxation. Asking whether a plan exists within a given
radius is far easier (Kramer, Iori and Vidal 2020).
"""

import math
from dataclasses import replace

import numpy as np

from spr_gis.location import model
from spr_gis.location.arcs import just_under, next_distance, usable_arcs
from spr_gis.location.plan import NO_PLAN, Plan
from spr_gis.location.problem import Problem
from spr_gis.location.search import Outcome, Search
from spr_gis.location.solvers import optimise


def any_plan(problem: Problem, search: Search) -> Outcome:
    block = model.build_model(problem, usable_arcs(problem))
    model.minimise(block, 0)
    verdict = optimise(block, search)
    return Outcome(model.read_plan(block, problem) if verdict.found else NO_PLAN, max(verdict.bound, 0.0))


def smallest_radius(problem: Problem, search: Search, *, start: Plan = NO_PLAN) -> Outcome:
    best, lower = start, 0.0
    if not best.found:
        first = any_plan(problem, search)
        if not first.plan.found:
            return first
        best = first.plan
    radius = just_under(best.radius)
    while lower < best.radius:
        outcome = any_plan(replace(problem, max_distance=radius), search)
        if outcome.plan.found:
            best = outcome.plan
        elif outcome.impossible:
            lower = next_distance(problem, radius)
        else:
            break
        radius = min((lower + best.radius) / 2, just_under(best.radius))
    return Outcome(best, lower)
