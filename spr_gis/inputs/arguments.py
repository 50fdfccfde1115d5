"""Studies made from the arguments of a command or a function, where no study file says it all."""

from collections.abc import Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any, TypeVar

from spr_gis.errors import InputError
from spr_gis.inputs.keywords import KEYWORDS, by_table
from spr_gis.inputs.layers import has_layer
from spr_gis.inputs.settings import (
    DemandSource,
    LineSource,
    MatrixSource,
    NetworkSettings,
    Source,
    Study,
    Sweep,
)
from spr_gis.inputs.settings.sources import names_a_world_network
from spr_gis.inputs.study import checked, checked_study, revised
from spr_gis.wording import listing, suggestion

_OF_OWN_LINES = ("mode", "where", "length_field", "unit", "speed_field", "oneway", "oneway_field", "freight")
AnySource = TypeVar("AnySource", bound=Source)

_FILES: dict[str, type[Source]] = {
    "demand": DemandSource,
    "sites": Source,
    "existing": Source,
    "network": NetworkSettings,
    "distances": MatrixSource,
}


def given(**options: Any) -> dict[str, Any]:
    """The options that were given at all."""
    return {key: value for key, value in options.items() if value is not None}


def keys_of(argument: Any, more: Mapping[str, Any]) -> dict[str, Any]:
    """A file's table, from a path, data frame or graph, or from keys with one of those as `file`."""
    keys = dict(argument) if isinstance(argument, Mapping) else {} if argument is None else {"file": argument}
    return keys | dict(more)


def source_of(model: type[AnySource], argument: Any, label: str) -> AnySource:
    if isinstance(argument, model):
        return argument
    keys = keys_of(argument, {})
    if keys.get("terminals") is not None:
        keys["terminals"] = source_of(Source, keys["terminals"], "terminals")
    if isinstance(keys.get("extra"), list | tuple):
        keys["extra"] = [source_of(LineSource, each, f"extra {k}") for k, each in enumerate(keys["extra"], 1)]
    data = keys.get("file")
    if data is None or isinstance(data, str | PathLike):
        return checked(model, keys)
    if not hasattr(data, "columns") and not (hasattr(data, "edges") and issubclass(model, LineSource)):
        raise InputError(f"{label} is a {type(data).__name__}. Give a path or a data frame.")
    return checked(model, keys | {"file": Path(label)}).holding(data)


def study_of(
    demand: Any,
    sites: Any,
    *,
    network: Any = None,
    distances: Any = None,
    straight_line: bool = False,
    **keywords: Any,
) -> Study:
    """A study of one scenario."""
    tables = by_table(keywords)
    if network is None and "cost_per_km" in tables["network"]:
        tables["study"]["cost_per_km"] = tables["network"].pop("cost_per_km")
    keys = {**tables["study"], "straight_line": straight_line, "scenario": [tables["scenario"]]}
    for table, file in {"demand": demand, "sites": sites, "network": network, "distances": distances}.items():
        if file is not None:
            keys[table] = tables["files"] | keys_of(file, tables[table])
        elif tables[table]:
            unused = listing(name for name in keywords if KEYWORDS[name].table == table)
            raise InputError(f"{unused}: given without {table}. Add --{table}, or drop the setting.")
    return study_from(keys)


def study_from(keys: Mapping[str, Any]) -> Study:
    """From the keys of a study file, among which a data frame may stand for any file."""
    files = {
        key: source_of(model, keys[key], key) for key, model in _FILES.items() if keys.get(key) is not None
    }
    return checked_study({**keys, **files})


def with_network(study: Study, network: Any, changes: Mapping[str, Any]) -> Study:
    """The study on another network, or with other settings for its own.

    Its links, closures and tolerances stay; the old file's CRS does not.
    """
    keys = keys_of(network, changes)
    if not keys:
        return study
    kept = (
        {key: getattr(study.network, key) for key in study.network.model_fields_set} if study.network else {}
    )
    if "file" in keys:
        file = keys["file"]
        # QGIS names a saved layer after its file.
        same_layer = isinstance(file, str | PathLike) and has_layer(Path(file), kept.get("layer") or "")
        dropped = ["crs", "encoding", "decimal", *([] if same_layer else ["layer"])]
        if names_a_world_network(file):
            dropped += _OF_OWN_LINES
        for key in dropped:
            kept.pop(key, None)
    elif study.network and study.network.data is not None:
        kept["file"] = study.network.data
    settings = source_of(NetworkSettings, {"cost_per_km": study.cost_per_km} | kept | keys, "network")
    measured = {"network": settings, "distances": None, "straight_line": False, "cost_per_km": 1.0}
    return study.model_copy(update=measured)


def with_scenarios(study: Study, scenarios: Sequence[str | Mapping[str, Any]]) -> tuple[Study, list[str]]:
    """The study with each mapping as a further scenario, and the names of all these."""
    names, added = [], []
    for number, each in enumerate(scenarios, 1):
        if isinstance(each, Mapping):
            added.append(revised(study.scenario(), {"name": f"future {number}", **each}))
        names.append(added[-1].name if isinstance(each, Mapping) else each)
    kept = [scenario for scenario in study.scenarios if scenario.name not in {new.name for new in added}]
    return study.model_copy(update={"scenarios": (*kept, *added)}) if added else study, names


def sweep_of(study: Study, name: str | None, changes: Mapping[str, Any]) -> Sweep:
    """The study's sweep of that name, or its first; or a new one, when `changes` say what to vary."""
    by_name = {sweep.name: sweep for sweep in study.sweeps}
    if name and name not in by_name:
        raise InputError(
            f"the study has no sweep '{name}'.{suggestion(name, by_name)} It has: "
            f"{', '.join(by_name) or 'none'}."
        )
    is_new = not name and changes.keys() & {"grid", "demand_spread", "distance_spread"}
    base = by_name[name or study.sweeps[0].name].model_dump() if by_name and not is_new else {}
    return checked(Sweep, base | dict(changes))
