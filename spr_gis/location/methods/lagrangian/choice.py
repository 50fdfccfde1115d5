"""Which sites to open when each has a value of its own, and what choosing otherwise would cost."""

import math
from dataclasses import dataclass

import numpy as np

from spr_gis.arrays import Bools, Floats


@dataclass(frozen=True, eq=False)
class Choice:
    value: Floats  # what opening each site adds to the cost; infinite when it may not open
    forced: Bools
    limit: int
    exact: bool
    chosen: Bools
    total: float  # infinite when no choice keeps (6)

    def to_open(self) -> Floats:
        """How much the total rises if a site has to open."""
        full = self.chosen.sum() == self.limit
        displaced = self.value[self.chosen & ~self.forced].max(initial=-math.inf) if full else 0.0
        return np.where(self.chosen, 0.0, self.value - displaced)

    def to_close(self) -> Floats:
        """How much the total rises if a site has to close."""
        substitute = self.value[~self.chosen].min(initial=math.inf if self.exact else 0.0)
        rise = np.where(self.forced, math.inf, 0.0)
        np.subtract(substitute, self.value, out=rise, where=self.chosen & ~self.forced)
        return rise


def choose(value: Floats, forced: Bools, limit: int, exact: bool) -> Choice:
    """The forced sites and the best of the others: `limit` in all if `exact`, and otherwise no more."""
    rank = np.where(forced, -math.inf, value)
    chosen = forced.copy()
    chosen[rank.argsort(kind="stable")[:limit]] = True
    if not exact:
        chosen &= rank < 0
    count = np.count_nonzero(chosen)
    possible = count == limit if exact else count <= limit
    return Choice(value, forced, limit, exact, chosen, float(value[chosen].sum()) if possible else math.inf)
