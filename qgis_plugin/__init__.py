"""The QGIS plugin. It imports only qgis and the standard library, and runs the core in a child process."""

from typing import Any


def classFactory(iface: Any) -> Any:
    from .plugin import Plugin

    return Plugin(iface)
