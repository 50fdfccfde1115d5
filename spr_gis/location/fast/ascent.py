"""Raise a Lagrangian bound by moving the price that each point pays to be served.

Equation (5) is dropped and priced. Any prices give a true lower bound, so nothing here needs to converge.
The steps are subgradient steps (Held, Wolfe and Crowder 1974), with momentum.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from spr_gis.arrays import Floats
from spr_gis.location.arcs import NO_ARCS, Arcs
from spr_gis.location.fast.choice import Choice
from spr_gis.location.search import Search

MEMORY = 0.9  # of the running average of the chosen sites


@dataclass(frozen=True, eq=False)
class Priced:
    """The relaxed problem, solved at some prices."""

    prices: Floats
    bound: float
    choice: Choice
    shortfall: Floats  # how many more sites each point should have drawn on
    drawn: Arcs = NO_ARCS  # who draws on the chosen sites, where capacities decide that


Relaxation = Callable[[Floats], Priced]


@dataclass(frozen=True)
class Gait:
    pace: float = 1.0  # of the step that would reach the target if the bound were linear
    patience: int = 15  # steps without progress before the pace is halved
    momentum: float = 0.9


STEADY = Gait()


class Ascent:
    """A climb that can be taken up again, with a new target or with more sites ruled out."""

    def __init__(self, relaxation: Relaxation, prices: Floats, gait: Gait = STEADY) -> None:
        self.relaxation = relaxation
        self.gait, self.pace = gait, gait.pace
        self.best = self._last = relaxation(prices)
        self.usage: Floats = self.best.choice.chosen.astype(float)  # tends to the y of the linear relaxation
        self._direction = np.zeros(len(prices))
        self._failures = 0

    def climb(self, steps: int, target: float, enough: float, search: Search | None = None) -> Priced:
        """Aim for `target`, the cost of a good plan, and stop early once the bound passes `enough`.

        With a `search`, the clock is looked at between steps.
        """
        size = np.abs(self.best.prices)
        scale = size + (0.1 * size.mean() or 1.0)  # a dear point needs longer strides
        for _ in range(steps):
            last = self._last
            if self.best.bound > enough or not last.shortfall.any() or (search and search.stopped):
                break
            self._direction = last.shortfall + self.gait.momentum * self._direction
            stride = scale * self._direction
            length = self.pace * (target - last.bound) / max(stride @ self._direction, scale.min())
            self._last = last = self.relaxation(last.prices + length * stride)
            self.usage = MEMORY * self.usage + (1 - MEMORY) * last.choice.chosen
            self._failures += 1
            if last.bound > self.best.bound:
                self.best, self._failures = last, 0
            elif self._failures >= self.gait.patience:
                self.pace, self._failures = self.pace / 2, 0
        return self.best
