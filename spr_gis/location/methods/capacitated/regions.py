"""Nested regions of sites, to branch on how many open in each.

The relaxation may give a region 3.4 sites. Closing one of them only moves its share to a neighbour, but
"3 at most, or 4 at least" raises the bound on both sides.
"""

from dataclasses import dataclass

import numpy as np
from scipy.cluster.hierarchy import leaves_list, linkage
from scipy.spatial.distance import pdist

from spr_gis.arrays import Bools, Floats, Ints
from spr_gis.location.problem import Problem

SAMPLE = 300  # points by whose distances two sites are compared


@dataclass(frozen=True, eq=False)
class Regions:
    """Region k is sites[first[k]:end[k]]. The single sites are regions too."""

    sites: Ints
    first: Ints
    end: Ints
    isolation: Floats  # how far it is from the nearest other region, from 0 to 1

    @classmethod
    def of(cls, problem: Problem, allowed: Bools) -> "Regions":
        """By Ward's clustering: two sites are close if they are about as far from every point."""
        sites = np.flatnonzero(allowed)
        count = len(sites)
        if count < 2:
            return cls(sites, np.arange(count), np.arange(count) + 1, np.ones(count))
        profiles = problem.tariff[:: -(-len(problem.demand) // SAMPLE)].take(sites, axis=1).astype(float)
        usual = profiles[profiles < np.inf]
        far = (2 * np.quantile(usual, 0.9) if len(usual) else 0.0) or 1.0
        merges = linkage(pdist(np.minimum(profiles / far, 1.0).T), "ward")
        order = leaves_list(merges)
        first = np.r_[np.argsort(order), np.zeros(count - 1, np.intp)]
        height = np.full(len(first), merges[-1, 2] or 1.0)
        for region, (one, other, distance, _) in enumerate(merges.tolist(), count):
            parts = [int(one), int(other)]
            first[region], height[parts] = first[parts].min(), distance
        size = np.r_[np.ones(count), merges[:, 3]].astype(np.intp)
        return cls(sites[order], first, first + size, height / height.max() + 1e-3)

    def __len__(self) -> int:
        return len(self.first)

    def totals(self, values: Floats) -> Floats:
        """The sum of the sites' values over each region."""
        sums = np.concatenate([[0.0], values[self.sites].cumsum()])
        return np.asarray(sums[self.end] - sums[self.first])

    def rounded(self, usage: Floats) -> Ints:
        """Sites of which each region has about as many as their usage adds up to."""
        opened = np.floor(usage[self.sites].cumsum() + 0.5)
        return self.sites[np.flatnonzero(np.diff(opened, prepend=0) > 0)]
