"""Load the compiled loops. The first time, that means compiling them."""

import math
import time
from functools import cache
from typing import Any

import numpy as np
from numba.core import event

from spr_gis.location.methods.annealing.annealer import Annealer, Run
from spr_gis.location.methods.capacitated.relaxation import Relaxation
from spr_gis.location.methods.cheap_arcs import CheapArcs
from spr_gis.location.problem import Problem
from spr_gis.location.search import Search
from spr_gis.progress import report


class _Announcer(event.Listener):  # type: ignore[misc]
    began: float | None = None

    def on_start(self, _: Any) -> None:
        if self.began is None:
            self.began = time.monotonic()
            report("Compiling the search for this computer; this happens once, and may take a minute")

    def on_end(self, _: Any) -> None:
        pass


def load_compiled() -> float:
    """Gives the seconds that went into compiling, which a time limit does not count."""
    with event.install_listener("numba:compile", announcer := _Announcer()):
        _use_every_kernel()
    return 0.0 if announcer.began is None else time.monotonic() - announcer.began


@cache
def _use_every_kernel() -> None:
    one, no = np.ones(1), np.zeros(1, dtype=bool)
    problem = Problem(np.ones((1, 1)), one, one, np.ones(1, np.intp), one, one, one, no, no, ("",), ("",))
    cheap = CheapArcs(problem)
    Annealer(cheap).run(Run(math.inf, 1), 1, Search())
    relaxation = Relaxation(problem, cheap.arcs)
    relaxation.load(relaxation.whole(one), 1.0, 1)
    relaxation.raise_bound(1, 2.0, 2.0)
    relaxation.reduce(2.0)
