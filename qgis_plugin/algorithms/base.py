"""What the algorithms share: running the core, and handing its results to QGIS."""

from __future__ import annotations

import json
import tempfile
from itertools import count
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingOutputFile,
    QgsProcessingOutputHtml,
    QgsProcessingOutputVectorLayer,
    QgsProcessingParameterFileDestination,
    QgsProcessingParameterFolderDestination,
)

from .. import core, loading
from .parameters import Values

OUTPUT_FOLDER, OUTPUT = "OUTPUT_FOLDER", "OUTPUT"
GEOPACKAGE, MAP, REPORT = "GEOPACKAGE", "MAP", "REPORT"


class Algorithm(QgsProcessingAlgorithm):
    ID = TITLE = GROUP = HELP = ""

    def name(self) -> str:
        return self.ID

    def displayName(self) -> str:
        return self.TITLE

    def group(self) -> str:
        return self.GROUP

    def groupId(self) -> str:
        return self.GROUP.lower()

    def shortHelpString(self) -> str:
        return self.HELP

    def createInstance(self) -> Algorithm:
        return type(self)()

    def initAlgorithm(self, _configuration: Any = None) -> None:
        for parameter in self.inputs():
            self.addParameter(parameter)
        self.add_outputs()

    def inputs(self) -> list[Any]:
        return []

    def add_outputs(self) -> None:
        pass


class Command(Algorithm):
    """An algorithm that is one command of the core."""

    def arguments(self, values: Values) -> list[str]:
        raise NotImplementedError

    def run_core(self, parameters: dict[str, Any], context: Any, feedback: Any, out: Path) -> core.Run:
        command = core.find_core(feedback)
        with tempfile.TemporaryDirectory(prefix="spr-gis-") as scratch:
            arguments = self.arguments(Values(self, parameters, context, feedback, Path(scratch)))
            return core.run_core(command, [*arguments, f"--out={out}"], feedback, scratch)


class FolderCommand(Command):
    """It writes a folder, whose GeoPackage is loaded as a group."""

    STEM = "results"
    TABLE = "scenarios"  # one that the GeoPackage always has
    LAYERS: tuple[str, ...] = ("sites", "demand", "routes")  # offered to the modeler

    def add_outputs(self) -> None:
        self.addParameter(QgsProcessingParameterFolderDestination(OUTPUT_FOLDER, "Results folder"))
        self.addOutput(QgsProcessingOutputFile(GEOPACKAGE, "GeoPackage"))
        self.addOutput(QgsProcessingOutputHtml(MAP, "Map"))
        for name in self.LAYERS:
            self.addOutput(
                QgsProcessingOutputVectorLayer(f"{name.upper()}_LAYER", name.replace("_", " ").capitalize())
            )

    def prepareAlgorithm(self, parameters: dict[str, Any], context: Any, feedback: Any) -> bool:
        folder = Path(self.parameterAsFileOutput(parameters, OUTPUT_FOLDER, context)).resolve()
        self._folder = _unloaded(folder, f"{self.STEM}.gpkg", context, feedback)
        return True

    def processAlgorithm(self, parameters: dict[str, Any], context: Any, feedback: Any) -> dict[str, Any]:
        run = self.run_core(parameters, context, feedback, self._folder)
        if run.status is None or run.saved is None:
            return {}
        if run.status == core.NO_PLAN and not _has_a_plan(run.saved):
            raise QgsProcessingException("\n".join(run.errors))
        for error in run.errors:
            feedback.reportError(error)
        package = run.saved / f"{self.STEM}.gpkg"
        _load_on_completion(
            context, loading.layer_uri(package, self.TABLE), self.TABLE, loading.GroupLoader(package)
        )
        pages = dict(zip((MAP, REPORT), map(str, loading.pages_of(package))))
        layers = {f"{name.upper()}_LAYER": loading.layer_uri(package, name) for name in self.LAYERS}
        return {OUTPUT_FOLDER: str(run.saved), GEOPACKAGE: str(package), **pages, **layers}


class FileCommand(Command):
    """It writes one file, which is loaded as a layer."""

    OUTPUT_TITLE = FILE_FILTER = ""

    def add_outputs(self) -> None:
        self.addParameter(QgsProcessingParameterFileDestination(OUTPUT, self.OUTPUT_TITLE, self.FILE_FILTER))

    def prepareAlgorithm(self, parameters: dict[str, Any], context: Any, feedback: Any) -> bool:
        self._file = _unloaded(
            Path(self.parameterAsFileOutput(parameters, OUTPUT, context)).resolve(), "", context, feedback
        )
        return True

    def processAlgorithm(self, parameters: dict[str, Any], context: Any, feedback: Any) -> dict[str, Any]:
        run = self.run_core(parameters, context, feedback, self._file)
        if run.status is None or run.saved is None:
            return {}
        _load_on_completion(context, str(run.saved), self.OUTPUT_TITLE)
        return {OUTPUT: str(run.saved)}


def _unloaded(out: Path, inside: str, context: Any, feedback: Any) -> Path:
    """`out`, or a new name beside it when the project shows it: QGIS would go on reading the old file."""
    if context.project() is None or not loading.is_loaded(out / inside, context.project()):
        return out
    stem, suffix = (out.name, "") if inside else (out.stem, out.suffix)
    beside = next(
        path for path in (out.with_name(f"{stem}-{n}{suffix}") for n in count(2)) if not path.exists()
    )
    feedback.pushInfo(
        f"{out / inside} is open in this project and stays as it is. What is new goes to {beside}."
    )
    return beside


def _has_a_plan(folder: Path) -> bool:
    summary = json.loads((folder / "summary.json").read_bytes())
    return any(scenario["sites"] for scenario in summary["scenarios"])


def _load_on_completion(context: Any, uri: str, title: str, post_processor: Any = None) -> None:
    if context.project() is not None:
        details = QgsProcessingContext.LayerDetails(title, context.project())
        details.forceName = True
        if post_processor is not None:
            details.setPostProcessor(post_processor)
        context.addLayerToLoadOnCompletion(uri, details)
