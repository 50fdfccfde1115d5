"""What it takes to move along a graph's edges: hours, cost, and the directions that are allowed."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from spr_gis.arrays import Floats, Ints
from spr_gis.inputs.settings import LineSource
from spr_gis.network.graph import JOINT, NO_FILE, Graph, Weights

_TIE_BREAK = 1e-8  # of the dearest km; added to every km, so that the shorter of two equal costs wins
_COST_DIGITS = 10


def are_kept_apart(sources: Sequence[LineSource]) -> bool:
    """Whether it matters which file a route is on, so that files may share no node."""
    kinds = {(each.mode, each.speed_kmh, each.cost_per_km) for each in sources}
    return len(kinds) > 1 or any(
        each.transfer_hours or each.transfer_cost or each.terminals for each in sources
    )


@dataclass(frozen=True, eq=False)
class Rates:
    """What a route is charged, in hours or in money."""

    of_line: Weights  # for a km
    of_file: Weights  # for a km of its joints; the main file's is for straight legs too
    transfers: Floats  # for getting on to each file

    def along(self, graph: Graph) -> tuple[Weights, Weights]:
        """For each edge, as it is drawn and against that."""
        joints = self.of_file[np.maximum(graph.edge_file, 0)]
        charge = graph.km * np.where(graph.line == JOINT, joints, self.of_line[graph.line])
        crosses = graph.edge_file == NO_FILE
        forward, back = (charge + crosses * self.getting_on(graph, graph.ends[:, side]) for side in (1, 0))
        return forward, back

    def getting_on(self, graph: Graph, nodes: Ints) -> Floats:
        return np.asarray(np.r_[self.transfers, 0][graph.file_of(nodes)])


@dataclass(frozen=True, eq=False)
class Travel:
    sources: Sequence[LineSource]  # the main file first
    file_of_line: Ints
    stated_kmh: Floats  # of each line; NaN where it takes its file's
    study_kmh: float

    @property
    def modes(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(source.mode for source in self.sources))

    @property
    def main_kmh(self) -> float:
        return self.sources[0].speed_kmh or self.study_kmh

    @cached_property
    def hours(self) -> Rates | None:
        """None where the quickest route is the shortest."""
        of_file = np.array([source.speed_kmh or self.study_kmh for source in self.sources])
        transfers = np.array([source.transfer_hours for source in self.sources])
        of_line = np.where(np.isnan(self.stated_kmh), self._by_line(of_file), self.stated_kmh)
        if (np.r_[of_file, of_line] == self.main_kmh).all() and not transfers.any():
            return None
        return Rates(1 / of_line, 1 / of_file, transfers)

    @cached_property
    def cost(self) -> Rates | None:
        """None where the cheapest route is the shortest. Otherwise the rates count the km too."""
        of_file = np.array([source.cost_per_km for source in self.sources])
        transfers = np.array([source.transfer_cost for source in self.sources])
        if (of_file == of_file[0]).all() and not transfers.any():
            return None
        of_file = of_file + _TIE_BREAK * self._cost_scale + 1j
        return Rates(self._by_line(of_file), of_file, transfers)

    def modes_of(self, graph: Graph) -> Ints:
        """Each edge's position in `modes`. Added links, and joints between files, are of the main file's."""
        files = np.where(graph.line == JOINT, graph.edge_file, self.file_of_line[graph.line])
        of_file = np.array([self.modes.index(source.mode) for source in self.sources])
        return np.asarray(of_file[np.maximum(files, 0)])

    def true_cost(self, least: Weights) -> Floats:
        """Totals at the rates of `cost`, without what broke their ties."""
        cost = least.real - _TIE_BREAK * self._cost_scale * least.imag
        return np.asarray(np.abs(cost.round(_COST_DIGITS - math.floor(math.log10(self._cost_scale)))))

    @property
    def _cost_scale(self) -> float:
        dearest_km = max(source.cost_per_km for source in self.sources)
        return dearest_km or max(source.transfer_cost for source in self.sources) / 1000

    def _by_line(self, of_file: Weights) -> Weights:
        return of_file[np.maximum(self.file_of_line, 0)]
