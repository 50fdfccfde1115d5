"""Algorithms that make plans, and compare them."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessingParameterEnum

from . import parameters as p
from .base import FolderCommand

OBJECTIVE, TIME_WEIGHT, DISTANCES, OLD, NEW = "OBJECTIVE", "TIME_WEIGHT", "DISTANCES", "OLD", "NEW"
MAX_SITES = "MAX_SITES"
OBJECTIVES = {
    "goal": "Response time and cost together",
    "median": "Least cost",
    "center": "Shortest response time",
    "cover": "Fewest sites within the range",
    "max-cover": "Most demand within the range",
}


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
        "Distances follow the network. With no network they come from the distance table (demand_id, "
        "site_id, distance_km); with neither, they are straight lines.\n"
        "Other limits apply only when they are set. A site's own capacity field overrides the common "
        "limit. A site's status is candidate, required or excluded."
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
            *p.network("Rail network", optional=True),
            QgsProcessingParameterEnum(OBJECTIVE, "Aim", list(OBJECTIVES.values()), defaultValue=0),
            p.number(MAX_SITES, "Sites, at most (0 for no limit)", 10, whole=True),
            p.number("MIN_CAPACITY", "Least stock at an open site"),
            p.number("MAX_CAPACITY", "Most stock at a site"),
            p.number("MAX_DISTANCE", "Range (km)"),
            *map(
                p.advanced,
                [
                    time_weight,
                    p.number("COVERAGE", "Sites that serve each point", whole=True, least=1),
                    p.switch("EXACT_SITES", "Open exactly that many sites"),
                    p.number("BUDGET", "Budget for opening costs"),
                    p.number("TIME_LIMIT", "Stop with the best plan after (seconds)"),
                    p.layer(DISTANCES, "Distance table, in place of a network", p.TABLES, optional=True),
                    p.field("WEIGHT_FIELD", "Demand: weight in the cost", p.DEMAND),
                    p.field("COVERAGE_FIELD", "Demand: sites that serve it", p.DEMAND),
                    p.field("TYPE_FIELD", "Sites: type, for the colours", p.SITES),
                    p.field("STATUS_FIELD", "Sites: status", p.SITES),
                    p.field("MIN_CAPACITY_FIELD", "Sites: least stock", p.SITES),
                    p.field("MAX_CAPACITY_FIELD", "Sites: most stock", p.SITES),
                    p.field("FIXED_COST_FIELD", "Sites: opening cost", p.SITES),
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
        site_columns = ("type", "status", "min_capacity", "max_capacity", "fixed_cost")
        sites = {"id": "SITE_ID", **{column: f"{column.upper()}_FIELD" for column in site_columns}}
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
            *values.flags("MIN_CAPACITY", "MAX_CAPACITY", "MAX_DISTANCE"),
            *values.flags("COVERAGE", "EXACT_SITES", "BUDGET", "TIME_LIMIT"),
        ]


class RunStudy(FolderCommand):
    ID, TITLE, GROUP = "runstudy", "Run a study file", "Plans"
    HELP = (
        "Solves every scenario of a study file (study.toml), and loads each as a group of layers.\n"
        "Choose a network layer to use it in place of the study's, with any unsaved edits."
    )

    def inputs(self) -> list[Any]:
        return [p.study(), *p.network("Another rail network", optional=True)]

    def arguments(self, values: p.Values) -> list[str]:
        return ["run", values.path(p.STUDY), *values.network()]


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
