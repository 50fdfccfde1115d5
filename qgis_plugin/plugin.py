"""The plugin's entry points and its menu."""

from __future__ import annotations

from functools import partial
from html import escape
from pathlib import Path
from typing import Any

from qgis.core import QgsApplication, QgsProject
from qgis.PyQt.QtWidgets import QAction, QFileDialog

from .loading import load_results
from .provider import Provider

MENU = "spr-gis"


class Plugin:
    def __init__(self, iface: Any) -> None:
        self._iface = iface
        self._provider: Provider | None = None
        self._actions: list[Any] = []

    def initProcessing(self) -> None:
        if self._provider is None:
            self._provider = Provider()
            QgsApplication.processingRegistry().addProvider(self._provider)

    def initGui(self) -> None:
        self.initProcessing()
        entries = {
            "Site reserves from layers…": partial(self._open_dialog, "sitereserves"),
            "Run a study file…": partial(self._open_dialog, "runstudy"),
            "China example…": partial(self._open_dialog, "demo"),
            "Load results…": self._load,
            "Install the core…": partial(self._open_dialog, "installcore"),
        }
        for title, act in entries.items():
            action = QAction(title, self._iface.mainWindow())
            action.triggered.connect(lambda _checked=False, act=act: act())
            self._iface.addPluginToMenu(MENU, action)
            self._actions.append(action)

    def unload(self) -> None:
        while self._actions:
            self._iface.removePluginMenu(MENU, self._actions.pop())
        if self._provider is not None:
            QgsApplication.processingRegistry().removeProvider(self._provider)
            self._provider = None

    def _open_dialog(self, algorithm: str) -> None:
        from qgis import processing

        processing.execAlgorithmDialog(f"sprgis:{algorithm}")

    def _load(self) -> None:
        name, _ = QFileDialog.getOpenFileName(
            self._iface.mainWindow(), "Load spr-gis results", "", "GeoPackage (*.gpkg)"
        )
        if name and load_results(Path(name), QgsProject.instance()) is None:
            message = f"{escape(name)} holds no spr-gis results. Choose the results.gpkg of a results folder."
            self._iface.messageBar().pushWarning("spr-gis", message)
