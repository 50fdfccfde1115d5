"""Parameters that several algorithms take, and their values as the core's arguments."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsProcessing,
    QgsProcessingException,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterEnum,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterField,
    QgsProcessingParameterFile,
    QgsProcessingParameterNumber,
    QgsProcessingParameterString,
    QgsProcessingUtils,
)

from .. import exporting

STUDY, DEMAND, SITES, NETWORK = "STUDY", "DEMAND", "SITES", "NETWORK"
WORLD_NETWORK = "WORLD_NETWORK"
_WORLD = {
    "None": [],
    "Railways": ["--network=world:rail"],
    "Main roads": ["--network=world:road"],
    "Railways and main roads": ["--network=world:rail", "--extra=world:road"],
}

_Source = QgsProcessing.SourceType
PLACES = [_Source.TypeVectorPoint, _Source.TypeVectorPolygon, _Source.TypeVector]
TABLES = [_Source.TypeVector]


def advanced(parameter: Any) -> Any:
    parameter.setFlags(parameter.flags() | QgsProcessingParameterDefinition.Flag.FlagAdvanced)
    return parameter


def number(
    key: str, title: str, default: float | None = None, *, whole: bool = False, least: float = 0
) -> Any:
    kinds = QgsProcessingParameterNumber.Type
    parameter = QgsProcessingParameterNumber(
        key, title, kinds.Integer if whole else kinds.Double, default, default is None, least
    )
    parameter.setMetadata({"widget_wrapper": {"decimals": 9 if "COST" in key else 3}})
    return parameter


def text(key: str, title: str, *, multi_line: bool = False) -> Any:
    return QgsProcessingParameterString(key, title, multiLine=multi_line, optional=True)


def switch(key: str, title: str) -> Any:
    return QgsProcessingParameterBoolean(key, title, False)


def layer(key: str, title: str, types: list[Any], *, optional: bool = False) -> Any:
    return QgsProcessingParameterFeatureSource(key, title, types, optional=optional)


def field(key: str, title: str, of_layer: str) -> Any:
    # Any type: the core reads numbers that a spreadsheet left as text.
    return QgsProcessingParameterField(key, title, parentLayerParameterName=of_layer, optional=True)


def study() -> Any:
    return QgsProcessingParameterFile(STUDY, "Study file", fileFilter="Study files (*.toml)")


def folder(key: str, title: str, *, optional: bool = False) -> Any:
    return QgsProcessingParameterFile(
        key, title, QgsProcessingParameterFile.Behavior.Folder, optional=optional
    )


def network(title: str, *, optional: bool = False) -> Any:
    return layer(NETWORK, title, [_Source.TypeVectorLine], optional=optional)


def world_network() -> Any:
    title = "Or the country's bundled network, for a first look"
    return QgsProcessingParameterEnum(WORLD_NETWORK, title, list(_WORLD), defaultValue=0)


def flag(key: str) -> str:
    return "--" + key.lower().replace("_", "-")


def layer_of(algorithm: Any, parameters: dict[str, Any], key: str, context: Any) -> Any:
    value = parameters.get(key)
    if isinstance(value, QgsProcessingFeatureSourceDefinition):
        return QgsProcessingUtils.mapLayerFromString(value.source.staticValue(), context)
    return algorithm.parameterAsVectorLayer(parameters, key, context)


@dataclass
class Values:
    """One run's parameter values. Each argument is --flag=value, so no value can pass for a flag."""

    algorithm: Any
    parameters: dict[str, Any]
    context: Any
    feedback: Any
    scratch: Path

    def text(self, key: str) -> str:
        return str(self.algorithm.parameterAsString(self.parameters, key, self.context))

    def choice(self, key: str) -> int:
        return int(self.algorithm.parameterAsEnum(self.parameters, key, self.context))

    def path(self, key: str) -> str:
        return str(Path(self.algorithm.parameterAsFile(self.parameters, key, self.context)).resolve())

    def flags(self, *keys: str) -> list[str]:
        """The flags of the same names as these parameters, where they are set."""
        arguments = []
        for key in keys:
            name, definition = flag(key), self.algorithm.parameterDefinition(key)
            if isinstance(definition, QgsProcessingParameterBoolean):
                arguments += [name] * self.algorithm.parameterAsBoolean(self.parameters, key, self.context)
            elif self.text(key) and isinstance(definition, QgsProcessingParameterNumber):
                value = self.algorithm.parameterAsDouble(self.parameters, key, self.context)
                arguments.append(f"{name}={int(value) if value.is_integer() else value}")
            elif self.text(key):
                arguments.append(f"{name}={self.text(key)}")
        return arguments

    def layer(self, key: str) -> list[str]:
        """The flag that names the layer's exported file; nothing when an optional layer is not set."""
        source = self.algorithm.parameterAsSource(self.parameters, key, self.context)
        if source is None and self.parameters.get(key):
            raise QgsProcessingException(self.algorithm.invalidSourceError(self.parameters, key))
        if source is None:
            return []
        path = exporting.export(
            source, self.scratch / key.lower(), self.context, self.feedback, description=self._credit(key)
        )
        return [f"--{key.lower()}={path.relative_to(self.scratch)}"]  # short, for the core's messages

    def places(self, key: str, fields: dict[str, str]) -> list[str]:
        """A layer of places, with the field that was picked for each of the core's columns."""
        picked = {column: self.text(picker) for column, picker in fields.items() if self.text(picker)}
        return self.layer(key) + [
            f"--{key.lower()}-column={column}={name}" for column, name in picked.items()
        ]

    def network(self) -> list[str]:
        lines = self.layer(NETWORK)
        offered = self.algorithm.parameterDefinition(WORLD_NETWORK)
        world = list(_WORLD.values())[self.choice(WORLD_NETWORK)] if offered else []
        if lines and world:
            raise QgsProcessingException("Choose a network layer or a bundled network, not both.")
        return [*lines, f"--network-layer={exporting.LAYER}"] if lines else list(world)

    def _credit(self, key: str) -> str:
        """The layer's description and rights, which may name the data's makers."""
        found = layer_of(self.algorithm, self.parameters, key, self.context)
        return (
            ""
            if found is None
            else " ".join([found.metadata().abstract(), *found.metadata().rights()]).strip()
        )
