"""Run by desktop QGIS, which was started with a project: the canvas shows the plan, and nothing complains."""

import faulthandler
import os
import sys
import traceback

from qgis.core import Qgis, QgsProject
from qgis.PyQt.QtCore import QTimer
from qgis.PyQt.QtWidgets import QDockWidget
from qgis.utils import iface

window, canvas, project = iface.mainWindow(), iface.mapCanvas(), QgsProject.instance()


def look():
    try:
        complaints = [
            item.text() for item in iface.messageBar().items() if item.level() != Qgis.MessageLevel.Info
        ]
        assert not complaints, complaints
        iface.messageBar().clearWidgets()
        window.grab().save(os.environ["PICTURE"])
        picture = canvas.grab().toImage()
        size = picture.size()
        colours = [picture.pixel(x, y) & 0xFFFFFF for x in range(size.width()) for y in range(size.height())]
        assert colours.count(0x0072B2) > 500  # open sites
        assert colours.count(0x3D4C5C) > 500  # routes
        assert canvas.mapSettings().destinationCrs().authid() == "EPSG:3857"
        assert canvas.labelingResults().labelsWithinRect(canvas.extent())
        assert colours.count(0xF6F3EC) > 50_000  # land
        project.clear()  # as closing QGIS does
    except BaseException:  # noqa: BLE001 - QGIS would show it in a dialog, and wait
        traceback.print_exc(file=sys.__stderr__)
        os._exit(1)
    os._exit(0)


def start():
    window.resize(1440, 900)
    for dock in window.findChildren(QDockWidget):
        dock.setVisible(dock.objectName() == "Layers")
    canvas.mapCanvasRefreshed.connect(settled.start)
    canvas.refresh()


settled = QTimer(
    singleShot=True, interval=700, timeout=lambda: settled.start() if canvas.isDrawing() else look()
)
faulthandler.dump_traceback_later(150, exit=True, file=sys.__stderr__)  # a dialog may wait for ever
QTimer.singleShot(1000, start)
