"""Run by desktop QGIS at start-up: install the zip, use the menu and the dialog, and take pictures."""

import faulthandler
import os
import sys
import time
import traceback
from pathlib import Path

import pyplugin_installer
from qgis.core import QgsProject, QgsSettings, QgsVectorLayer
from qgis.gui import QgsProcessingAlgorithmDialogBase
from qgis.PyQt.QtCore import QMetaObject, QTimer
from qgis.PyQt.QtWidgets import QApplication, QDockWidget, QFileDialog, QLineEdit
from qgis.utils import iface

folder, results = Path(os.environ["STUDY_FOLDER"]), Path(os.environ["RESULTS"])
window, project = iface.mainWindow(), QgsProject.instance()


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        QApplication.processEvents()
        time.sleep(0.02)


def guarded(step):
    def run():
        try:
            step()
        except BaseException:  # noqa: BLE001 - QGIS would show it in a dialog, and wait
            traceback.print_exc(file=sys.__stderr__)
            os._exit(1)

    return run


def choose(title, then):
    """Pick a menu entry, and carry on in the dialog that it opens."""
    menu = next(action.menu() for action in iface.pluginMenu().actions() if action.text() == "spr-gis")
    QTimer.singleShot(500, guarded(then))
    next(action for action in menu.actions() if action.text().startswith(title)).trigger()


def open_dialog(kind):
    return next(
        widget for widget in QApplication.allWidgets() if isinstance(widget, kind) and widget.isVisible()
    )


def groups():
    return [group.name() for group in project.layerTreeRoot().findGroups()]


def picture(name):
    canvas = iface.mapCanvas()
    sites = next(node.layer() for node in project.layerTreeRoot().findLayers() if node.name() == "Sites")
    for dock in window.findChildren(QDockWidget):
        dock.setVisible(dock.objectName() == "Layers")
    QApplication.processEvents()
    settled = time.monotonic() + 1
    wait_until(lambda: time.monotonic() > settled)
    view, places = canvas.extent(), canvas.mapSettings().layerExtentToOutputExtent(sites, sites.extent())
    assert view.contains(places)
    assert min(view.width() / places.width(), view.height() / places.height()) < 1.5
    canvas.refresh()
    drawn = []
    canvas.mapCanvasRefreshed.connect(lambda: drawn.append(True))
    wait_until(lambda: drawn and not canvas.isDrawing())
    window.grab().save(str(folder / f"{name}.png"))


def fill_in_and_run():
    dialog = open_dialog(QgsProcessingAlgorithmDialogBase)
    layers = {key: project.mapLayersByName(key.lower())[0].id() for key in ("DEMAND", "SITES", "NETWORK")}
    limits = {"MAX_SITES": 25, "MIN_CAPACITY": 100, "MAX_CAPACITY": 1000, "MAX_DISTANCE": 900}
    dialog.resize(900, 760)
    dialog.setParameters(
        {**layers, **limits, "DEMAND_FIELD": "demand", "OUTPUT_FOLDER": str(folder / "dialog")}
    )
    QApplication.processEvents()
    dialog.grab().save(str(folder / "dialog.png"))
    dialog.runButton().click()
    wait_until(lambda: "spr-gis: dialog" in groups())
    dialog.grab().save(str(folder / "log.png"))
    dialog.close()


def pick_results():
    dialog = open_dialog(QFileDialog)
    dialog.findChild(QLineEdit).setText(str(results / "results.gpkg"))
    QMetaObject.invokeMethod(dialog, "accept")


def main():
    window.resize(1440, 900)
    pyplugin_installer.instance().installFromZipFile(os.environ["PLUGIN_ZIP"])
    QgsSettings().setValue("Processing/Configuration/SPRGIS_CORE", os.environ["CORE"])
    project.addMapLayer(QgsVectorLayer(str(folder / "network.gpkg"), "network", "ogr"))
    for name in ("demand", "sites"):
        uri = f"{(folder / name).as_uri()}.csv?xField=lon&yField=lat&crs=EPSG:4326"
        project.addMapLayer(QgsVectorLayer(uri, name, "delimitedtext"))
    choose("Site reserves", fill_in_and_run)
    assert groups() == ["spr-gis: dialog"]
    assert len(project.layerTreeRoot().children()) == 4  # the inputs, and the group
    assert not next(
        node for node in project.layerTreeRoot().findLayers() if node.name() == "Land"
    ).isVisible()
    picture("from-dialog")

    project.clear()
    iface.messageBar().clearWidgets()
    choose("Load results", pick_results)
    scenarios = project.layerTreeRoot().findGroup("Scenarios").children()
    assert [group.name() for group in scenarios if group.isVisible()] == ["Scenario 3"]
    assert len(scenarios) == 6
    assert "map.html" in iface.messageBar().currentItem().text()
    picture("loaded")
    os._exit(0)


faulthandler.dump_traceback_later(150, exit=True, file=sys.__stderr__)  # a dialog may wait for ever
QTimer.singleShot(1000, guarded(main))
