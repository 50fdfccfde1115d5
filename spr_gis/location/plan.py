"""What solving a problem gives."""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from spr_gis.arrays import Floats, Ints

Status = Literal["optimal", "feasible", "infeasible", "unknown"]


def _no_indices() -> Ints:
    return np.empty(0, dtype=np.intp)


@dataclass(frozen=True, eq=False)
class Plan:
    """Open sites and assignments, or the reason why there are none."""

    status: Status
    gap: float | None = None  # relative to a proved bound; 0 when optimal
    sites: Ints = field(default_factory=_no_indices)  # open sites, ascending
    stored: Floats = field(default_factory=lambda: np.empty(0))  # stock at each of those
    # Point served[k] draws on site serving[k]; ordered by point, then by distance.
    served: Ints = field(default_factory=_no_indices)
    serving: Ints = field(default_factory=_no_indices)
    max_distance: float | None = None  # V1
    weighted_distance: float | None = None  # V2
    opening_cost: float | None = None
    ideal_max_distance: float | None = None  # V1*, under goal programming
    ideal_weighted_distance: float | None = None  # V2*, under goal programming
    reason: str = ""  # why there is no plan, and what would give one
    interrupted: bool = False  # Ctrl-C ended the search

    @property
    def found(self) -> bool:
        return self.status in ("optimal", "feasible")
