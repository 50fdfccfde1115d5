"""A GeoPackage of results as a styled group of layers, with one group for each scenario."""

from __future__ import annotations

import contextlib
from html import escape
from pathlib import Path
from typing import Any, Iterable

from qgis.core import (
    QgsAbstractMetadataBase,
    QgsCsException,
    QgsExpression,
    QgsProcessingLayerPostProcessorInterface,
    QgsProviderRegistry,
    QgsRectangle,
    QgsReferencedRectangle,
    QgsRuleBasedRenderer,
    QgsVectorLayer,
    QgsWkbTypes,
)
from qgis.PyQt.QtCore import QObject, QTimer, pyqtSignal, pyqtSlot
from qgis.utils import iface

_HIDDEN = "spr-gis/hidden"
_AFTER_QGIS_MS = 100
_PAGES = {"results": ("map.html", "report.html")}


def layer_uri(package: Path, name: str) -> str:
    return f"{package}|layername={name}"


def pages_of(package: Path) -> list[Path]:
    """The web pages that were written with this GeoPackage."""
    names = _PAGES.get(package.stem, (f"{package.stem}.html",))
    return [package.with_name(name) for name in names if package.with_name(name).is_file()]


def is_read_by(file: Path, layers: Iterable[Any]) -> bool:
    """By the disk's own answer, so through links and letter case."""
    for layer in layers:
        source = QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source()).get("path")
        with contextlib.suppress(OSError, ValueError):
            if source and file.samefile(source):
                return True
    return False


def load_results(package: Path, project: Any) -> Any:
    """Add the layers to the project. Gives their group, or None when the file holds no results."""
    titles = _styled_layers(package)
    layers = {name: QgsVectorLayer(layer_uri(package, name), title, "ogr") for name, title in titles.items()}
    if not layers:  # with no coordinates, results are tables alone
        tables = {
            name: QgsVectorLayer(layer_uri(package, name), name, "ogr")
            for name in ("sites", "demand", "routes")
        }
        layers = {
            name: table
            for name, table in tables.items()
            if table.isValid() and "scenario" in table.fields().names()
        }
    if not layers:
        return None
    if "land" in layers and any(layer.isSpatial() for layer in project.mapLayers().values()):
        layers["land"].setCustomProperty(_HIDDEN, True)  # the user has a backdrop of their own
    group = project.layerTreeRoot().insertGroup(0, f"spr-gis: {package.parent.name}")
    rules = {name: _scenario_rules(layer) for name, layer in layers.items()}
    scenarios = {scenario: rule.active() for own in rules.values() for scenario, rule in own.items()}
    if scenarios:
        choice = group.addGroup("Scenarios")
        for scenario in scenarios:
            own_group = choice.addGroup(f"Scenario {scenario}")
            for name in (name for name in layers if scenario in rules[name]):
                _add(project, own_group, _one_scenario(package, name, titles[name], scenario), package)
            own_group.setExpanded(scenarios[scenario])
        shown = list(scenarios.values())
        choice.setIsMutuallyExclusive(True, shown.index(True) if True in shown else 0)
    for name in (name for name in layers if not rules[name]):
        _add(project, group, layers[name], package)
    _offer_pages(package)
    _zoom_to(group)
    return group


class GroupLoader(QgsProcessingLayerPostProcessorInterface):
    """Processing loads one table of the results; this puts all their layers beside it."""

    # Processing holds only a pointer, so the Python object must be kept alive here.
    _alive: list[GroupLoader] = []  # noqa: RUF012

    def __init__(self, package: Path) -> None:
        super().__init__()
        self._package = package
        self._alive.append(self)

    def postProcessLayer(self, layer: Any, context: Any, feedback: Any) -> None:
        project = context.project()
        group = load_results(self._package, project)
        node = project.layerTreeRoot().findLayer(layer.id())
        if group is not None and node is not None:
            group.addLayer(layer)
            node.parent().removeChildNode(node)


class LateLoader(QObject):
    """Processing loads nothing after Cancel, so this does. Make it in the main thread; call it from any."""

    _asked = pyqtSignal(str)
    _alive: list[LateLoader] = []  # noqa: RUF012

    def __init__(self, project: Any) -> None:
        super().__init__()
        self._project = project
        self._asked.connect(self._load)

    def load(self, package: Path) -> None:
        if self._project is not None:
            self._alive.append(self)
            self._asked.emit(str(package))

    @pyqtSlot(str)  # type: ignore[untyped-decorator]
    def _load(self, package: str) -> None:
        load_results(Path(package), self._project)


def _styled_layers(package: Path) -> dict[str, str]:
    """Titles by layer name, from the top of the drawing down."""
    styles = QgsVectorLayer(layer_uri(package, "layer_styles"), "styles", "ogr")
    rows = styles.getFeatures() if styles.isValid() else []
    return {row["f_table_name"]: row["description"] or row["f_table_name"] for row in rows}


def _scenario_rules(layer: Any) -> dict[str, Any]:
    renderer = layer.renderer()
    rules = renderer.rootRule().children() if isinstance(renderer, QgsRuleBasedRenderer) else []
    # The filter holds the name exactly, even where XML cannot.
    return {
        QgsExpression(rule.filterExpression().partition(" = ")[2]).evaluate(): rule
        for rule in rules
        if rule.description()
    }


def _one_scenario(package: Path, name: str, title: str, scenario: str) -> Any:
    # In hexadecimal, no character of the name can end the SQL or the layer's address.
    plain = scenario.replace(" ", "").isalnum()
    literal = f"'{scenario}'" if plain else f"CAST(X'{scenario.encode().hex()}' AS TEXT)"
    # A filter set afterwards would turn on the file's write-ahead log, under the other layers' readers.
    layer = QgsVectorLayer(f'{layer_uri(package, name)}|subset="scenario" = {literal}', title, "ogr")
    root = QgsRuleBasedRenderer.Rule(None)
    for rule in _scenario_rules(layer)[scenario].children():
        root.appendChild(rule.clone())
    renderer = QgsRuleBasedRenderer(root)
    renderer.setOrderBy(layer.renderer().orderBy())
    renderer.setOrderByEnabled(layer.renderer().orderByEnabled())
    layer.setRenderer(renderer)
    return layer


def _add(project: Any, group: Any, layer: Any, package: Path) -> None:
    metadata = layer.metadata()
    for page in pages_of(package):
        metadata.addLink(QgsAbstractMetadataBase.Link(page.name, "WWW:LINK", page.as_uri()))
    layer.setMetadata(metadata)
    project.addMapLayer(layer, False)
    node = group.addLayer(layer)
    node.setItemVisibilityChecked(not layer.customProperty(_HIDDEN))
    node.setExpanded(layer.isSpatial() and len(layer.renderer().legendSymbolItems()) > 2)


def _zoom_to(group: Any) -> None:
    """To the places, and not to the land or the network round them."""
    if iface is None:
        return
    layers = [node.layer() for node in group.findLayers() if node.isVisible() and node.layer().isSpatial()]
    layers = [layer for layer in layers if layer.featureCount()]
    places = [layer for layer in layers if layer.geometryType() == QgsWkbTypes.GeometryType.PointGeometry]
    if not (boxes := [layer.extent() for layer in places or layers]):
        return
    box, crs = QgsRectangle(boxes[0]), layers[0].crs()
    for other in boxes:
        box.combineExtentWith(other)
    box.grow(max(0.06 * max(box.width(), box.height()), 0.01))

    def zoom() -> None:
        with contextlib.suppress(QgsCsException):  # the project's CRS may not reach the places
            iface.mapCanvas().setReferencedExtent(QgsReferencedRectangle(box, crs))
            iface.mapCanvas().refresh()

    # QGIS zooms to the whole of a project's first layers, a moment after they are added.
    QTimer.singleShot(_AFTER_QGIS_MS, zoom)


def _offer_pages(package: Path) -> None:
    links = [f'<a href="{escape(page.as_uri())}">{escape(page.name)}</a>' for page in pages_of(package)]
    if iface is not None and links:
        iface.messageBar().pushMessage("spr-gis", f"Open in your browser: {', '.join(links)}", duration=0)
