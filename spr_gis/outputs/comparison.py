"""What `compare` gives to its caller."""

from dataclasses import replace
from os import PathLike
from pathlib import Path

import pandas as pd

from spr_gis.analysis.compare import Snapshot, moved_distances
from spr_gis.outputs.findings.changes import MOST_PAIRS, TABLES, changes_section
from spr_gis.outputs.findings.section import Section
from spr_gis.outputs.standalone import save_section


class Comparison:
    """What changed between two sets of results. Scenarios are matched by name, and places by id."""

    def __init__(self, old: Snapshot, new: Snapshot) -> None:
        if len(old.scenarios) == len(new.scenarios) == 1:
            old = _renamed(old, new.scenarios["scenario"][0])
        self._section = changes_section(old, new)
        self._old, self._new = old, new

    @property
    def findings(self) -> list[str]:
        return list(self._section.findings)

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        """objectives, distance_changes, site_changes and reassigned; any hours_changes and cost_changes."""
        tables = {name: table.copy() for name, table in self._section.tables.items()}
        for measure, name in TABLES.items():
            if len(tables.get(name, ())) == MOST_PAIRS:
                tables[name] = moved_distances(self._old, self._new, measure).pairs
        return tables

    def save(self, folder: str | PathLike[str]) -> Path:
        """Write compare.gpkg, .qgz, .xlsx and .html. Gives the folder that they went to."""
        # Show first a scenario that changed, if one did.
        names = [self._section.tables[table]["scenario"] for table in ("reassigned", "objectives")]
        show = next(iter(pd.concat(names)), None)
        about = self._new.about.model_copy(update={"title": self._section.title, "show": show})
        return save_section(self._section, about, Path(folder), "compare", self._new.network)

    def __repr__(self) -> str:
        return "\n".join(self.findings)


def section_of(comparison: Comparison) -> Section:
    """What is behind the public face, for the command line."""
    return comparison._section


def _renamed(snapshot: Snapshot, scenario: str) -> Snapshot:
    tables = ("scenarios", "sites", "demand", "assignments")
    return replace(snapshot, **{name: getattr(snapshot, name).assign(scenario=scenario) for name in tables})
