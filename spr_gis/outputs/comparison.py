"""What `compare` gives to its caller."""

from dataclasses import replace
from os import PathLike
from pathlib import Path

import pandas as pd

from spr_gis.analysis.compare import Snapshot, moved_distances
from spr_gis.outputs.annexes import Annex
from spr_gis.outputs.annexes.changes import MOST_PAIRS, TABLES, changes_annex
from spr_gis.outputs.annexes.standalone import save_annex


class Comparison:
    """What changed between two sets of results. Scenarios are matched by name, and places by id."""

    def __init__(self, old: Snapshot, new: Snapshot) -> None:
        if len(old.scenarios) == len(new.scenarios) == 1:
            old = _renamed(old, new.scenarios["scenario"][0])
        self._annex = changes_annex(old, new)
        self._old, self._new = old, new

    @property
    def findings(self) -> list[str]:
        return list(self._annex.findings)

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        """objectives, distance_changes, site_changes and reassigned; any hours_changes and cost_changes."""
        tables = {name: table.copy() for name, table in self._annex.tables.items()}
        for measure, name in TABLES.items():
            if len(tables.get(name, ())) == MOST_PAIRS:
                tables[name] = moved_distances(self._old, self._new, measure).pairs
        return tables

    def save(self, folder: str | PathLike[str]) -> Path:
        """Write compare.gpkg, .qgz, .xlsx and .html. Gives the folder that they went to."""
        # Show first a scenario that changed, if one did.
        names = [self._annex.tables[table]["scenario"] for table in ("reassigned", "objectives")]
        show = next(iter(pd.concat(names)), None)
        about = self._new.about.model_copy(update={"title": self._annex.title, "show": show})
        return save_annex(self._annex, about, Path(folder), "compare", self._new.network)

    def __repr__(self) -> str:
        return "\n".join(self.findings)


def annex_of(comparison: Comparison) -> Annex:
    """What is behind the public face, for the command line."""
    return comparison._annex


def _renamed(snapshot: Snapshot, scenario: str) -> Snapshot:
    tables = ("scenarios", "sites", "demand", "assignments")
    return replace(snapshot, **{name: getattr(snapshot, name).assign(scenario=scenario) for name in tables})
