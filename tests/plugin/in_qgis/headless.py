"""Starts PyQGIS with no window, and the plugin from the profile where there is one."""

import os
import sys
import time
from array import array
from pathlib import Path

import qgis.utils
from qgis.core import (
    QgsApplication,
    QgsMapRendererParallelJob,
    QgsMapRendererSequentialJob,
    QgsMapSettings,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProject,
    QgsSettings,
)
from qgis.PyQt.QtCore import QSize

application = QgsApplication([], False)
application.initQgis()
application.messageLog().messageReceived.connect(lambda text, *_: print(text, file=sys.stderr))
project = QgsProject.instance()
plugins = Path(os.environ["QGIS_CUSTOM_CONFIG_PATH"]) / "profiles/default/python/plugins"
sys.path += [str(Path(QgsApplication.pkgDataPath()) / "python/plugins"), str(plugins)]
SETTING = "Processing/Configuration/SPRGIS_CORE"

import processing  # noqa: E402
from processing.core.Processing import Processing  # noqa: E402

Processing.initialize()
QgsSettings().setValue(SETTING, os.environ["CORE"])
if plugins.exists():
    qgis.utils.plugin_paths = [str(plugins)]
    qgis.utils.updateAvailablePlugins()
    assert qgis.utils.loadPlugin("spr_gis_qgis")
    assert qgis.utils.startProcessingPlugin("spr_gis_qgis")
sys.excepthook = sys.__excepthook__


class Log(QgsProcessingFeedback):
    def __init__(self):
        super().__init__()
        self.steps, self.warnings, self.errors = [], [], []

    def setProgressText(self, text):
        self.steps.append(text)

    def pushWarning(self, text):
        self.warnings.append(text)

    def reportError(self, text, fatalError=False):
        self.errors.append(text)


def run(algorithm, log=None, **parameters):
    """As the dialog does it: run, then load the results."""
    values = {key: str(value) if isinstance(value, Path) else value for key, value in parameters.items()}
    context = processing.tools.dataobjects.createContext()
    log = log or Log()
    found = processing.run(f"sprgis:{algorithm}", values, context=context, feedback=log)
    assert processing.gui.Postprocessing.handleAlgorithmResults(
        QgsApplication.processingRegistry().algorithmById(f"sprgis:{algorithm}"), context, log, False
    )
    return found


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        application.processEvents()
        time.sleep(0.02)


def refusal(algorithm, **parameters):
    log = Log()
    try:
        run(algorithm, log, **parameters)
    except QgsProcessingException as error:
        return "\n".join([*log.errors, str(error)])
    raise AssertionError(f"{algorithm} ran")


def newest_group():
    return project.layerTreeRoot().children()[0]


def render(layers, extent=None):
    """The picture, and the labels in it."""
    settings = QgsMapSettings()
    settings.setLayers(layers)
    settings.setDestinationCrs(layers[0].crs())
    settings.setOutputSize(QSize(1400, 900))
    settings.setExtent(extent or layers[0].extent().buffered(3))
    job = QgsMapRendererSequentialJob(settings)
    job.start()
    job.waitForFinished()
    assert not job.errors()
    placed = job.takeLabelingResults()
    return job.renderedImage(), {
        label.labelText for label in placed.labelsWithinRect(settings.visibleExtent())
    }


def pixels(layers, extent, crs, size=(480, 320)):
    """The picture as a list of colours, such as 0x0072B2, with no labels."""
    settings = QgsMapSettings()
    settings.setLayers(list(layers))
    settings.setDestinationCrs(crs)
    settings.setOutputSize(QSize(*size))
    settings.setExtent(extent)
    settings.setFlag(QgsMapSettings.Flag.DrawLabeling, False)
    job = QgsMapRendererParallelJob(settings)  # as the canvas draws
    job.start()
    job.waitForFinished()
    assert not job.errors()
    picture = job.renderedImage()
    return [colour & 0xFFFFFF for colour in array("I", picture.constBits().asstring(picture.sizeInBytes()))]


def finish():
    """PyQGIS may crash while Python takes its objects apart, in no fixed order."""
    sys.stdout.flush()
    os._exit(0)
