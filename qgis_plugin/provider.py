"""The Processing provider."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon

from . import core
from .algorithms import install, network, plans, questions

ALGORITHMS = (
    plans.Demo,
    plans.SiteReserves,
    plans.RunStudy,
    plans.Compare,
    network.Distances,
    network.Check,
    network.Fetch,
    network.World,
    questions.Explain,
    questions.Evaluate,
    questions.Front,
    questions.Stress,
    questions.Sweep,
    questions.Robust,
    questions.Screen,
    questions.Report,
    install.InstallCore,
)


class Provider(QgsProcessingProvider):
    def id(self) -> str:
        return "sprgis"

    def name(self) -> str:
        return "spr-gis"

    def icon(self) -> Any:
        return QIcon(str(core.FOLDER / "icon.svg"))

    def versionInfo(self) -> str:
        return core.plugin_version()

    def load(self) -> bool:
        from processing.core.ProcessingConfig import ProcessingConfig, Setting

        ProcessingConfig.settingIcons[self.name()] = self.icon()
        ProcessingConfig.addSetting(
            Setting(self.name(), core.SETTING, core.SETTING_TITLE, "", valuetype=Setting.FILE)
        )
        ProcessingConfig.readSettings()
        self.refreshAlgorithms()
        return True

    def unload(self) -> None:
        from processing.core.ProcessingConfig import ProcessingConfig

        ProcessingConfig.removeSetting(core.SETTING)

    def loadAlgorithms(self) -> None:
        for algorithm in ALGORITHMS:
            self.addAlgorithm(algorithm())
