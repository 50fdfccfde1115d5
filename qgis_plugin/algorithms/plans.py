"""Algorithms that make plans, and compare them."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import QgsProcessingParameterEnum, QgsProcessingParameterFolderDestination

from .. import core
from . import parameters as p
from .base import FolderCommand
from .declared import Settings

OBJECTIVE, TIME_WEIGHT, DISTANCES, OLD, NEW = "OBJECTIVE", "TIME_WEIGHT", "DISTANCES", "OLD", "NEW"
MAX_SITES, COUNTRY, STUDY_FOLDER = "MAX_SITES", "COUNTRY", "STUDY_FOLDER"
OBJECTIVES = {
    "goal": "Response time and cost together",
    "median": "Least cost",
    "center": "Shortest response time",
    "cover": "Fewest sites within the range",
    "max-cover": "Most demand within the range",
}
_SITE_COLUMNS = {
    "type": "type, for the colours",
    "status": "status",
    "min_capacity": "least stock",
    "max_capacity": "most stock",
    "fixed_cost": "opening cost",
    "built_capacity": "room that exists",
    "storage_cost": "cost of new room, for one unit",
    "release_rate": "units that can leave in a day",
}
# The aim, the weight of time and the number of sites have parameters of their own.
_SETTINGS = Settings(
    "scenario",
    "study",
    "demand",
    "network",
    "distances",
    but=("objective", "weights", "ahp", "max_sites", "country"),
)
_LINES = Settings("network")


class Demo(FolderCommand):
    ID, TITLE, GROUP = "demo", "China example", "Plans"
    HELP = (
        "Solves six scenarios for China's strategic petroleum reserve on real railways, and loads each as a "
        "group of layers.\nThe study is a reconstruction: its refinery capacities and candidate sites are "
        "approximate, and not official."
    )

    def arguments(self, values: p.Values) -> list[str]:
        return ["demo"]


class SiteReserves(FolderCommand):
    ID, TITLE, GROUP = "sitereserves", "Site reserves from layers", "Plans"
    HELP = (
        "Chooses which candidate sites to open, and which site serves each demand point. Cost is demand "
        "times distance; response time follows the longest distance.\n"
        "Layers may be in any coordinate system. Selections, filters and unsaved edits are used, so you "
        "can edit the network and run again. Polygons stand for a point inside them.\n"
        "A field that is not picked is looked for under its usual names, such as id, name, demand, 城市 "
        "or 需求量.\n"
        "With a country, rows that have no position are found by their names, and by a province or state "
        "field. A bundled network is coarse, and for a first look.\n"
        "Distances follow the network. With no network they come from the distance table (demand_id, "
        "site_id, distance_km); with neither, they are straight lines.\n"
        "Other limits apply only when they are set. A site's own capacity field overrides the common "
        "limit. A site's status is candidate, required or excluded.\n"
        "Existing stores, costs, speeds and further line files are among the advanced parameters."
    )

    def inputs(self) -> list[Any]:
        time_weight = p.number(TIME_WEIGHT, "Weight of time against cost (0 to 1)", 0.5)
        time_weight.setMaximum(1)
        return [
            p.layer(p.DEMAND, "Demand points", p.PLACES),
            p.field("DEMAND_ID", "Demand: id or name", p.DEMAND),
            p.field("DEMAND_FIELD", "Demand: amount", p.DEMAND),
            p.layer(p.SITES, "Candidate sites", p.PLACES),
            p.field("SITE_ID", "Sites: id or name", p.SITES),
            p.text(COUNTRY, "Country, to find places by name (such as IN or India)"),
            p.network("Network", optional=True),
            p.world_network(),
            QgsProcessingParameterEnum(OBJECTIVE, "Aim", list(OBJECTIVES.values()), defaultValue=0),
            p.number(MAX_SITES, "Sites, at most (0 for no limit)", 10, whole=True),
            *_SETTINGS.parameters(("MIN_CAPACITY", "MAX_CAPACITY", "MAX_DISTANCE", "MAX_HOURS", "SPLIT")),
            *map(
                p.advanced,
                [
                    time_weight,
                    p.layer(DISTANCES, "Distance table, in place of a network", p.TABLES, optional=True),
                    p.field("WEIGHT_FIELD", "Demand: weight in the cost", p.DEMAND),
                    p.field("COVERAGE_FIELD", "Demand: sites that serve it", p.DEMAND),
                    *(
                        p.field(f"{column.upper()}_FIELD", f"Sites: {title}", p.SITES)
                        for column, title in _SITE_COLUMNS.items()
                    ),
                ],
            ),
        ]

    def arguments(self, values: p.Values) -> list[str]:
        demand = {
            "id": "DEMAND_ID",
            "demand": "DEMAND_FIELD",
            "weight": "WEIGHT_FIELD",
            "coverage": "COVERAGE_FIELD",
        }
        sites = {"id": "SITE_ID", **{column: f"{column.upper()}_FIELD" for column in _SITE_COLUMNS}}
        measure = values.network() + values.layer(DISTANCES)
        if not measure:
            values.feedback.pushWarning("No network was chosen, so distances are straight lines.")
        time = float(values.text(TIME_WEIGHT) or 0.5)
        return [
            "solve",
            *values.places(p.DEMAND, demand),
            *values.places(p.SITES, sites),
            *(measure or ["--straight-line"]),
            f"--objective={list(OBJECTIVES)[values.choice(OBJECTIVE)]}",
            f"--weights={time},{1 - time}",
            *(values.flags(MAX_SITES) if float(values.text(MAX_SITES)) else []),
            *values.flags(COUNTRY),
            *_SETTINGS.arguments(values),
        ]

    def add_outputs(self) -> None:
        title = "Also save as a study, for the other analyses (a new folder)"
        self.addParameter(
            QgsProcessingParameterFolderDestination(STUDY_FOLDER, title, optional=True, createByDefault=False)
        )
        super().add_outputs()

    def before_run(self, command: list[str], arguments: list[str], values: p.Values) -> None:
        if values.parameters.get(STUDY_FOLDER):
            folder = Path(
                self.parameterAsFileOutput(values.parameters, STUDY_FOLDER, values.context)
            ).resolve()
            core.run_core(
                command, ["init", str(folder), "--copy", *arguments[1:]], values.feedback, str(values.scratch)
            )


class RunStudy(FolderCommand):
    ID, TITLE, GROUP = "runstudy", "Run a study file", "Plans"
    HELP = (
        "Solves every scenario of a study file (study.toml), and loads each as a group of layers.\n"
        "Choose a network layer to use it in place of the study's, with any unsaved edits."
    )

    def inputs(self) -> list[Any]:
        return [p.study(), p.network("Another network", optional=True), *_LINES.parameters()]

    def arguments(self, values: p.Values) -> list[str]:
        return ["run", values.path(p.STUDY), *values.network(), *_LINES.arguments(values)]


class Compare(FolderCommand):
    ID, TITLE, GROUP = "compare", "Compare two results", "Plans"
    HELP = (
        "Tells which distances moved between two results folders, which sites opened or closed, who was "
        "reassigned, and how both objectives changed. Scenarios are matched by name, and places by id."
    )
    STEM, TABLE, LAYERS = "compare", "objectives", ("site_changes", "reassigned", "route_changes")

    def inputs(self) -> list[Any]:
        return [p.folder(OLD, "Earlier results"), p.folder(NEW, "Later results")]

    def arguments(self, values: p.Values) -> list[str]:
        return ["compare", values.path(OLD), values.path(NEW)]
