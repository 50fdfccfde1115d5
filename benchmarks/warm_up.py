"""Importing this loads what a solve would load on first use, so that a measurement leaves it out."""

import sys

import benchmarks.own_problems  # noqa: F401
from spr_gis.location.diagnosis import causes  # noqa: F401
from spr_gis.location.methods.annealing import survey  # noqa: F401
from spr_gis.location.methods.capacitated import median  # noqa: F401
from spr_gis.location.methods.loading import load_compiled
from spr_gis.location.model import pyo
from spr_gis.location.objectives import tradeoff  # noqa: F401

print(
    f"Loaded {pyo.LinearStandardFormCompiler.__name__}; compiled for {load_compiled():.0f} s", file=sys.stderr
)
