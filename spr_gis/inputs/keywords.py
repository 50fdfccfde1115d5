"""The settings as one flat list: the API's keywords, the commands' flags and the plugin's parameters."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, Literal, get_args, get_origin

from spr_gis.errors import InputError
from spr_gis.inputs.settings import (
    DemandSource,
    MatrixSource,
    NetworkSettings,
    Scenario,
    Settings,
    Source,
    Study,
)
from spr_gis.wording import suggestion

Kind = Literal["switch", "whole", "number", "text", "file", "list", "mapping", "tables", "ratio"]

# `files` stands for every file that a command reads.
TABLES: dict[str, type[Settings]] = {
    "scenario": Scenario,
    "study": Study,
    "files": Source,
    "demand": DemandSource,
    "sites": Source,
    "distances": MatrixSource,
    "network": NetworkSettings,
}
_OF_EVERY_FILE = ("encoding", "decimal")
_RENAMED = {
    ("network", "where"): "where",
    ("network", "unit"): "length_unit",
    ("network", "speed_kmh"): "network_speed_kmh",
    ("distances", "unit"): "distance_unit",
    **{(table, "columns"): f"{table}_column" for table in ("demand", "sites", "distances", "network")},
}
WITHOUT_KEYWORD = {
    ("scenario", "demand_column"): "it is demand_column demand=HEADER",
    ("study", "cost_per_km"): "the network's keyword sets it, where there is no network",
    ("distances", "crs"): "a matrix has no positions",
}


@dataclass(frozen=True, eq=False)
class Keyword:
    name: str
    table: str
    key: str  # in that table
    kind: Kind
    choices: tuple[str, ...]
    default: Any
    help: str

    @property
    def flag(self) -> str:
        return f"--{self.name.replace('_', '-')}"


def by_table(values: Mapping[str, Any]) -> dict[str, dict[str, Any]]:
    """Keywords' values as the study file's tables. None is no value."""
    tables: dict[str, dict[str, Any]] = {table: {} for table in TABLES}
    for name, value in values.items():
        if name not in KEYWORDS:
            raise InputError(f"'{name}' is not a setting.{suggestion(name, KEYWORDS)}")
        if name == "demand_column" and isinstance(value, str):
            tables["scenario"][name] = value
        elif value is not None:
            tables[KEYWORDS[name].table][KEYWORDS[name].key] = value
    return tables


def _keywords() -> Iterator[Keyword]:
    for table, model in TABLES.items():
        for key, field in model.model_fields.items():
            elsewhere = issubclass(model, Source) and (key in _OF_EVERY_FILE) != (table == "files")
            if field.description and not elsewhere and (table, key) not in WITHOUT_KEYWORD:
                of_a_file = table != "files" and key in Source.model_fields and model is not Study
                name = _RENAMED.get((table, key), f"{table}_{key}" if of_a_file else key)
                parts = list(_parts(field.annotation))
                choices = next((get_args(part) for part in parts if get_origin(part) is Literal), ())
                yield Keyword(name, table, key, _kind(key, parts), choices, field.default, field.description)


def _parts(annotation: Any) -> Iterator[Any]:
    yield annotation
    if get_origin(annotation) is not Literal:
        for part in get_args(annotation):
            yield from _parts(part)


def _kind(key: str, parts: list[Any]) -> Kind:
    origins = [get_origin(part) for part in parts]
    is_a_table = any(isinstance(part, type) and issubclass(part, Settings) for part in parts)
    kinds: dict[Kind, bool] = {
        "ratio": key == "ahp",
        "tables": is_a_table and tuple in origins,
        "file": is_a_table,
        "mapping": dict in origins,
        "list": tuple in origins,
        "switch": bool in parts,
        "whole": int in parts,
        "number": float in parts,
    }
    return next((kind for kind, fits in kinds.items() if fits), "text")


KEYWORDS = {keyword.name: keyword for keyword in _keywords()}
