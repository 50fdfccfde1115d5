"""Algorithms that ask further questions of a study file."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessingException, QgsProcessingOutputHtml, QgsProcessingParameterEnum

from . import parameters as p
from .base import REPORT, FolderCommand

CRITERION, VARY = "CRITERION", "VARY"
SITE_IDS, EARLIER = "SITE_IDS", "EARLIER"
CRITERIA = {
    "": "As the study file says, else least expected cost",
    "expected": "Least expected cost",
    "regret": "Least worst regret",
    "relative-regret": "Least worst regret, in percent",
}


def _scenario() -> Any:
    return p.text("SCENARIO", "Scenario (else the one that the study shows first)")


def _time_limit() -> Any:
    return p.advanced(p.number("TIME_LIMIT", "Stop with the best so far after (seconds)"))


def _workers() -> Any:
    return p.advanced(p.number("WORKERS", "Processes (else one for each core)", whole=True, least=1))


class _Question(FolderCommand):
    """The command of the same name, with a flag for each of `FLAGS`."""

    GROUP = "Uncertainty"
    FLAGS: tuple[str, ...] = ()

    def add_outputs(self) -> None:
        super().add_outputs()
        self.addOutput(QgsProcessingOutputHtml(REPORT, "Report"))

    def arguments(self, values: p.Values) -> list[str]:
        return [self.ID, values.path(p.STUDY), *values.flags(*self.FLAGS)]


class Explain(_Question):
    ID, TITLE, GROUP = "explain", "Explain a plan", "Plans"
    FLAGS = ("SCENARIO", "TIME_LIMIT", "WORKERS")
    LAYERS = (*_Question.LAYERS, "site_values")
    HELP = (
        "Tells what losing each chosen site costs and what replaces it, what forcing in each other site "
        "costs, what each limit costs, and what sets the response time. Identify a site to read its reason."
    )

    def inputs(self) -> list[Any]:
        return [
            p.study(),
            _scenario(),
            p.advanced(p.number("TIME_LIMIT", "Stop each solve after (seconds)")),
            _workers(),
        ]


class Evaluate(_Question):
    ID, TITLE, GROUP, FLAGS = "evaluate", "Score given sites", "Plans", ("SCENARIO",)
    HELP = (
        "Holds some sites fixed, and sets them beside the best plan. Give their ids, or the folder of "
        "earlier results.\nChoose a network layer to see what a change of the lines does to an earlier plan."
    )

    def inputs(self) -> list[Any]:
        return [
            p.study(),
            p.text(SITE_IDS, "Ids of the sites, with commas between"),
            p.folder(EARLIER, "Or the sites of earlier results", optional=True),
            _scenario(),
            p.network("Another network", optional=True),
        ]

    def arguments(self, values: p.Values) -> list[str]:
        if bool(values.text(SITE_IDS)) == bool(values.text(EARLIER)):
            raise QgsProcessingException("Give either the ids of the sites or a folder of earlier results.")
        plan = values.text(SITE_IDS) or values.path(EARLIER)
        return [*super().arguments(values), f"--plan={plan}", *values.network()]


class Front(_Question):
    ID, TITLE, FLAGS = "front", "Time against cost (Pareto front)", ("SCENARIO", "TIME_LIMIT")
    HELP = (
        "Finds every plan that no other beats on both response time and cost, and loads each as a scenario."
    )

    def inputs(self) -> list[Any]:
        return [p.study(), _scenario(), _time_limit()]


class Stress(_Question):
    ID, TITLE, FLAGS = "stress", "Outages of sites and corridors", ("SCENARIO",)
    HELP = (
        "Takes out each open site and each rail corridor of a plan in turn, and ranks them by what "
        "the others cannot make up. It also shows what serving each point from two sites would cost "
        "and buy."
    )

    def inputs(self) -> list[Any]:
        return [p.study(), _scenario()]


class Sweep(_Question):
    ID, TITLE = "sweep", "Sweep settings and uncertain demand"
    FLAGS = ("NAME", "SCENARIO", "DRAWS", "DEMAND_SPREAD", "DISTANCE_SPREAD", "SEED", "WORKERS", "SCHEDULER")
    HELP = (
        "Solves a scenario many times, and shows how often each site is chosen.\n"
        "Name a sweep of the study file, or say what to vary. Write one setting on each line, such as "
        "max_sites=18:30 or imports=27000,54000. A spread of 0.3 draws each value within ±30%.\n"
        "After Cancel, run it again with the same results folder to resume."
    )

    def inputs(self) -> list[Any]:
        return [
            p.study(),
            p.text("NAME", "A sweep of the study file (else its first)"),
            _scenario(),
            p.text(VARY, "Settings to vary", multi_line=True),
            p.number("DRAWS", "Random draws", whole=True),
            p.number("DEMAND_SPREAD", "Spread of demand"),
            p.number("DISTANCE_SPREAD", "Spread of distance"),
            p.advanced(p.number("SEED", "Seed", whole=True)),
            _workers(),
            p.advanced(p.text("SCHEDULER", "Address of a Dask scheduler")),
        ]

    def arguments(self, values: p.Values) -> list[str]:
        lines = [line for line in values.text(VARY).splitlines() if line.strip()]
        return super().arguments(values) + [f"--vary={line}" for line in lines]


class Robust(_Question):
    ID, TITLE, FLAGS = (
        "robust",
        "One plan for several scenarios",
        ("SCENARIOS", "PROBABILITIES", "TIME_LIMIT"),
    )
    HELP = (
        "Chooses one set of sites for several scenarios, and prices it against each scenario's own optimum."
    )

    def inputs(self) -> list[Any]:
        return [
            p.study(),
            p.text("SCENARIOS", "Scenarios, with commas between"),
            p.text("PROBABILITIES", "Their probabilities (else equal)"),
            QgsProcessingParameterEnum(CRITERION, "Aim", list(CRITERIA.values()), defaultValue=0),
            _time_limit(),
        ]

    def arguments(self, values: p.Values) -> list[str]:
        criterion = list(CRITERIA)[values.choice(CRITERION)]
        return super().arguments(values) + ([f"--criterion={criterion}"] if criterion else [])


class Report(_Question):
    ID, TITLE, FLAGS = "report", "Decision report", ("SCENARIO", "WORKERS")
    HELP = (
        "Recommends a scenario's plan on one page. An appendix has the other scenarios, the plan's reasons, "
        "the outages, the front and every sweep of the study file. The sweeps may take some minutes."
    )

    def inputs(self) -> list[Any]:
        return [p.study(), _scenario(), _workers()]


class Screen(FolderCommand):
    ID, TITLE, GROUP = "screen", "Screen candidates", "Plans"
    HELP = (
        "Classes the candidates as source, transit or sink, scores them on your criteria, and shows which "
        "are kept. The study file's [screening] table holds the thresholds, criteria and weights."
    )
    STEM, TABLE, LAYERS = "screening", "screening", ()

    def inputs(self) -> list[Any]:
        return [p.study()]

    def arguments(self, values: p.Values) -> list[str]:
        return ["screen", values.path(p.STUDY)]
