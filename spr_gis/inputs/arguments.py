"""Studies made from the arguments of a command or a function, where no study file says it all."""

from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any, TypeVar

from spr_gis.errors import InputError
from spr_gis.inputs.layers import has_layer
from spr_gis.inputs.settings import About, DemandSource, MatrixSource, NetworkSettings, Source, Study, Sweep
from spr_gis.inputs.study import checked
from spr_gis.wording import suggestion

AnySource = TypeVar("AnySource", bound=Source)


def given(**options: Any) -> dict[str, Any]:
    """The options that were given at all."""
    return {key: value for key, value in options.items() if value is not None}


def source_of(model: type[AnySource], argument: Any, label: str) -> AnySource:
    """From a path, data frame or graph, or from the study file's keys with one of those as `file`."""
    options = dict(argument) if isinstance(argument, Mapping) else {"file": argument}
    data = options.get("file")
    if data is None or isinstance(data, str | PathLike):
        return checked(model, options)
    if not hasattr(data, "columns") and not (hasattr(data, "edges") and model is NetworkSettings):
        raise InputError(f"{label} is a {type(data).__name__}. Give a path or a data frame.")
    return checked(model, options | {"file": Path(label)}).holding(data)


def study_of(
    demand: Any,
    sites: Any,
    *,
    network: Any = None,
    distances: Any = None,
    straight_line: bool = False,
    scenario: Mapping[str, Any] | None = None,
) -> Study:
    """A study of one scenario. Its settings may include the study's own, such as `title` and `speed_kmh`."""
    settings = dict(scenario or {})
    about = {key: settings.pop(key) for key in About.model_fields if key in settings}
    return checked(
        Study,
        {
            "demand": source_of(DemandSource, demand, "demand"),
            "sites": source_of(Source, sites, "sites"),
            "network": None if network is None else source_of(NetworkSettings, network, "network"),
            "distances": None if distances is None else source_of(MatrixSource, distances, "distances"),
            "straight_line": straight_line,
            "scenario": [settings],
            **about,
        },
    )


def with_network(study: Study, network: Any) -> Study:
    """The study on another network. Its links, closures and tolerances stay; the old file's CRS does not."""
    options = dict(network) if isinstance(network, Mapping) else {"file": network}
    replaced = {"crs", "encoding", "decimal"} if "file" in options else set()
    kept = study.network.model_dump(exclude=replaced) if study.network else {}
    file = options.get("file")
    if "file" in options and not (
        isinstance(file, str | PathLike) and has_layer(Path(file), kept.get("layer") or "")
    ):
        kept.pop("layer", None)  # QGIS names a saved layer after its file
    settings = source_of(NetworkSettings, kept | options, "network")
    return study.model_copy(update={"network": settings, "distances": None, "straight_line": False})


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
