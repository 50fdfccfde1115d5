"""Costs so far apart that no one unit suits them all.

A search is only as precise as a small share of the dearest cost that it looks at. So a cost that alone
exceeds the plan's is dropped, and the search is repeated; and where the plan itself must pay a huge cost,
its small ones are settled in a search of their own.
"""

import math
from dataclasses import dataclass

import numpy as np

from spr_gis.arrays import Floats
from spr_gis.location.search import TIE

SPREAD = 1e3  # a proof holds while no single cost is more than this many times the plan's
DWARFED = 1e-6  # a cost below this share of the largest that a plan pays may have been overlooked


def in_scale(dearest: float, total: float) -> bool:
    """Whether a search that looked at the cost `dearest` can tell plans of cost `total` apart."""
    return dearest <= SPREAD * total


def sure_bound(bound: float, dearest: float, total: float) -> float:
    """What is left of a search's bound, once the error that its dearest cost allows is taken off."""
    return bound if in_scale(dearest, total) else min(bound, total) - TIE * dearest


def excess(paid: Floats, other: Floats) -> float:
    """How much the one list of costs adds up to beyond the other; 0 if they are equal to within TIE.

    What both pay is set aside first, so that a huge cost that they share hides nothing.
    """
    costs, which = np.unique(np.r_[paid, other], return_inverse=True)
    unshared = costs * np.bincount(which, np.r_[np.ones(len(paid)), -np.ones(len(other))], len(costs))
    difference = float(unshared.sum())
    return difference if abs(difference) > TIE * unshared.clip(min=0).sum() else 0.0


def dwarfed(paid: Floats) -> Floats:
    """The costs that are lost beside the largest, with 0 in place of the others."""
    return np.where(paid < DWARFED * paid.max(initial=0.0), paid, 0.0)


@dataclass(frozen=True, eq=False)
class CloseUp:
    """Costs that show a plan's small ones. Its large ones shrink to a token that no saving would pay for."""

    large: Floats
    token: float

    @classmethod
    def of(cls, paid: Floats) -> "CloseUp | None":
        """None when a plan that pays these costs has nothing more to show."""
        token = 2 * float(dwarfed(paid).sum())
        return cls(np.unique(paid[paid > token]), token) if 0 < token < paid.max(initial=0.0) / 2 else None

    def __call__(self, cost: Floats) -> Floats:
        """Infinite for a large cost that the plan does not pay."""
        return np.where(cost <= self.token, cost, np.where(np.isin(cost, self.large), self.token, math.inf))
