"""Site strategic petroleum reserves, or any emergency stock, on a rail network.

>>> results = spr_gis.run("study.toml")
>>> results.save("results")
"""

from typing import TYPE_CHECKING

from spr_gis.errors import DownloadError, InputError, OutputError, SolverError, SprGisError
from spr_gis.version import __version__

if TYPE_CHECKING:
    from spr_gis.api import (
        compare,
        demo,
        distances,
        evaluate,
        explain,
        front,
        report,
        robust,
        run,
        solve,
        stress,
        sweep,
    )
    from spr_gis.outputs.comparison import Comparison
    from spr_gis.outputs.results import Results

__all__ = [
    "Comparison",
    "DownloadError",
    "InputError",
    "OutputError",
    "Results",
    "SolverError",
    "SprGisError",
    "__version__",
    "compare",
    "demo",
    "distances",
    "evaluate",
    "explain",
    "front",
    "report",
    "robust",
    "run",
    "solve",
    "stress",
    "sweep",
]


def __getattr__(name: str) -> object:
    # The GIS libraries take a second to load, which `spr-gis --help` need not wait for.
    if name in __all__:
        from spr_gis import api

        return getattr(api, name)
    raise AttributeError(f"module 'spr_gis' has no attribute '{name}'")


def __dir__() -> list[str]:
    return __all__
