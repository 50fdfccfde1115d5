"""Raise a Lagrangian bound by subgradient steps (Held, Wolfe and Crowder 1974), with momentum.

Equation (5) is relaxed, with a multiplier for each point. Any multipliers give a true lower bound, so
nothing here needs to converge.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from spr_gis.arrays import Floats
from spr_gis.location.methods.lagrangian.choice import Choice
from spr_gis.location.search import Search

MEMORY = 0.9  # of the running average of the chosen sites


@dataclass(frozen=True, eq=False)
class Relaxed:
    """The relaxed problem, solved at some multipliers."""

    multipliers: Floats
    bound: float
    choice: Choice
    subgradient: Floats  # how many more sites each point should have drawn on


Relaxation = Callable[[Floats], Relaxed]


@dataclass(frozen=True)
class StepRule:
    step_size: float = 1.0  # of the step that would reach the target if the bound were linear
    patience: int = 15  # steps without progress before the step_size is halved
    momentum: float = 0.9


DEFAULT_RULE = StepRule()


class Subgradient:
    """A run that can be taken up again, with a new target or with more sites ruled out."""

    def __init__(self, relaxation: Relaxation, multipliers: Floats, rule: StepRule = DEFAULT_RULE) -> None:
        self.relaxation = relaxation
        self.rule, self.step_size = rule, rule.step_size
        self.best = self._last = relaxation(multipliers)
        self.usage: Floats = self.best.choice.chosen.astype(float)  # tends to the y of the linear relaxation
        self._direction = np.zeros(len(multipliers))
        self._failures = 0

    def run(self, steps: int, target: float, enough: float, search: Search | None = None) -> Relaxed:
        """Aim for `target`, the cost of a good plan, and stop early once the bound passes `enough`.

        With a `search`, the clock is looked at between steps.
        """
        size = np.abs(self.best.multipliers)
        scale = size + (0.1 * size.mean() or 1.0)  # a dear point needs longer strides
        for _ in range(steps):
            last = self._last
            if self.best.bound > enough or not last.subgradient.any() or (search and search.stopped):
                break
            self._direction = last.subgradient + self.rule.momentum * self._direction
            stride = scale * self._direction
            length = self.step_size * (target - last.bound) / max(stride @ self._direction, scale.min())
            self._last = last = self.relaxation(last.multipliers + length * stride)
            self.usage = MEMORY * self.usage + (1 - MEMORY) * last.choice.chosen
            self._failures += 1
            if last.bound > self.best.bound:
                self.best, self._failures = last, 0
            elif self._failures >= self.rule.patience:
                self.step_size, self._failures = self.step_size / 2, 0
        return self.best
