"""Pyomo's names, loaded when first used: it is slow to load, and many problems are solved without it."""

import sys
from importlib import import_module
from types import ModuleType
from typing import Any

_HOMES = {
    "ApplicationError": "pyomo.common.errors",
    "InfeasibleConstraintException": "pyomo.common.errors",
    "LinearStandardFormCompiler": "pyomo.repn.plugins.standard_form",
    "StandardFormFormat": "pyomo.repn.plugins.standard_form",
    "SolverFactory": "pyomo.environ",  # which loads every plugin; HiGHS needs none
}
# Pyomo imports these in case it needs them, which takes longer than loading Pyomo itself.
# SciPy imports them anyway if they are ever used.
_UNUSED = ("scipy.stats", "scipy.integrate")


def __getattr__(name: str) -> Any:
    if name.startswith("__"):
        raise AttributeError(name)
    stand_ins = [] if "pyomo" in sys.modules else [unused for unused in _UNUSED if unused not in sys.modules]
    sys.modules.update({unused: ModuleType(unused) for unused in stand_ins})
    try:
        import_module("pyomo.common.dependencies")
    finally:
        for unused in stand_ins:
            del sys.modules[unused]
    globals()[name] = value = getattr(import_module(_HOMES.get(name, "pyomo.core")), name)
    return value
