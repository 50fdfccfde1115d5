"""Parameters for the core's settings, made from the declarations that are packed with the plugin."""

from __future__ import annotations

import json
from pathlib import Path
from typing import Any

from . import parameters as p

# A layer brings its own source, CRS, encoding and filter, and its fields are picked.
_OF_A_LAYER = {
    *("encoding", "decimal", "network_layer", "network_crs", "network_column", "distances_layer"),
    *(f"{places}_{key}" for places in ("demand", "sites") for key in ("layer", "crs", "where", "column")),
    "distances_where",
}
_TITLES = {"network": "Network: ", "demand": "Demand: ", "distances": "Distance table: "}
_SEVERAL = ("mapping", "tables")


class Settings:
    """Those of some tables of the study. Each parameter is its flag's name in capitals."""

    def __init__(self, *tables: str, but: tuple[str, ...] = ()) -> None:
        declared = json.loads((Path(__file__).parent.parent / "settings.json").read_bytes())
        self._settings = {
            each["name"].upper(): each
            for table in tables
            for each in declared
            if table in (each["table"], each["name"]) and each["name"] not in {*_OF_A_LAYER, *but}
        }

    def parameters(self, prominent: tuple[str, ...] = ()) -> list[Any]:
        """All but the `prominent` ones are advanced."""
        others = [key for key in self._settings if key not in prominent]
        made = {key: _parameter(key, self._settings[key]) for key in (*prominent, *others)}
        return [parameter if key in prominent else p.advanced(parameter) for key, parameter in made.items()]

    def arguments(self, values: p.Values) -> list[str]:
        arguments = []
        for key, setting in self._settings.items():
            if setting["kind"] == "file":
                arguments += values.layer(key)
            elif setting["kind"] in _SEVERAL:
                arguments += [
                    f"{p.flag(key)}={line}" for line in values.text(key).splitlines() if line.strip()
                ]
            else:
                arguments += values.flags(key)
        return arguments


def _parameter(key: str, setting: dict[str, Any]) -> Any:
    kind, text = setting["kind"], setting["help"]
    prefix = _TITLES.get(setting["table"], "")
    title = prefix + text[0].lower() + text[1:] if prefix else text
    if kind == "switch":
        return p.switch(key, title)
    if kind in ("whole", "number"):
        return p.number(key, title, whole=kind == "whole")
    if kind == "file":
        return p.layer(key, title, p.PLACES, optional=True)
    if key.endswith("_FIELD") or key == "SHARE":
        return p.field(key, title, setting["table"].upper())
    parameter = p.text(
        key, f"{title} (one to a line)" if kind in _SEVERAL else title, multi_line=kind in _SEVERAL
    )
    if setting["choices"]:
        parameter.setMetadata({"widget_wrapper": {"value_hints": setting["choices"]}})
    return parameter
