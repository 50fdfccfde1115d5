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
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterFileDestination,
    QgsProcessingParameterFolderDestination,
)

from .. import core, loading
from .parameters import Values, advanced, layer_of, switch

OUTPUT_FOLDER, OUTPUT = "OUTPUT_FOLDER", "OUTPUT"
NO_DISTANCES_CSV = "NO_DISTANCES_CSV"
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

    def before_run(self, command: list[str], arguments: list[str], values: Values) -> None:
        pass

    def input_layers(self, parameters: dict[str, Any], context: Any) -> list[Any]:
        keys = [
            each.name()
            for each in self.parameterDefinitions()
            if isinstance(each, QgsProcessingParameterFeatureSource) and parameters.get(each.name())
        ]
        return [
            layer for layer in (layer_of(self, parameters, key, context) for key in keys) if layer is not None
        ]

    def run_core(self, parameters: dict[str, Any], context: Any, feedback: Any, out: Path) -> core.Run:
        command = core.find_core(feedback)
        with tempfile.TemporaryDirectory(prefix="spr-gis-") as scratch:
            values = Values(self, parameters, context, feedback, Path(scratch))
            arguments = self.arguments(values)
            self.before_run(command, arguments, values)
            if self.parameterDefinition(NO_DISTANCES_CSV):
                arguments += values.flags(NO_DISTANCES_CSV)
            return core.run_core(command, [*arguments, f"--out={out}"], feedback, scratch)


class FolderCommand(Command):
    """It writes a folder, whose GeoPackage is loaded as a group."""

    STEM = "results"
    TABLE = "scenarios"  # one that the GeoPackage always has
    LAYERS: tuple[str, ...] = ("sites", "demand", "routes")  # offered to the modeler

    def add_outputs(self) -> None:
        if self.STEM == "results":
            self.addParameter(
                advanced(switch(NO_DISTANCES_CSV, "Leave out distances.csv, which can be large"))
            )
        self.addParameter(QgsProcessingParameterFolderDestination(OUTPUT_FOLDER, "Results folder"))
        self.addOutput(QgsProcessingOutputFile(GEOPACKAGE, "GeoPackage"))
        self.addOutput(QgsProcessingOutputHtml(MAP, "Map"))
        for name in self.LAYERS:
            self.addOutput(
                QgsProcessingOutputVectorLayer(f"{name.upper()}_LAYER", name.replace("_", " ").capitalize())
            )

    def prepareAlgorithm(self, parameters: dict[str, Any], context: Any, feedback: Any) -> bool:
        folder = Path(self.parameterAsFileOutput(parameters, OUTPUT_FOLDER, context)).resolve()
        inputs = self.input_layers(parameters, context)
        # The core reads copies of the layers, so it cannot see that one of them is an earlier result.
        read = [
            file for file in folder.glob("*.csv") if _is_result(file) and loading.is_read_by(file, inputs)
        ]
        package = folder / f"{self.STEM}.gpkg"
        read += [package] * loading.is_read_by(package, [*inputs, *_project_layers(context)])
        self._folder = _beside(folder, read[0], feedback) if read else folder
        self._late_loader = loading.LateLoader(context.project())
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
        if feedback.isCanceled():
            self._late_loader.load(package)
        else:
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
        file = Path(self.parameterAsFileOutput(parameters, OUTPUT, context)).resolve()
        is_read = loading.is_read_by(
            file, [*self.input_layers(parameters, context), *_project_layers(context)]
        )
        self._file = _beside(file, file, feedback) if is_read else file
        return True

    def processAlgorithm(self, parameters: dict[str, Any], context: Any, feedback: Any) -> dict[str, Any]:
        run = self.run_core(parameters, context, feedback, self._file)
        if run.status is None or run.saved is None:
            return {}
        _load_on_completion(context, str(run.saved), self.OUTPUT_TITLE)
        return {OUTPUT: str(run.saved)}


def _project_layers(context: Any) -> list[Any]:
    """QGIS would go on reading their old files."""
    return [] if context.project() is None else list(context.project().mapLayers().values())


def _is_result(file: Path) -> bool:
    try:
        return file.name in json.loads(file.with_name("summary.json").read_bytes())["files"]
    except (OSError, ValueError, KeyError, TypeError):
        return False


def _beside(out: Path, read: Path, feedback: Any) -> Path:
    stem, suffix = (out.name, "") if out.is_dir() else (out.stem, out.suffix)
    beside = next(
        path for path in (out.with_name(f"{stem}-{n}{suffix}") for n in count(2)) if not path.exists()
    )
    feedback.pushInfo(f"{read} is in use as a layer and stays as it is. What is new goes to {beside}.")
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
