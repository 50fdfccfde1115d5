"""A study as a commented TOML file, which also shows the settings that are not in use."""

import json
import re
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any

from spr_gis.inputs.settings import Scenario, Settings, Source, Study

FileNamer = Callable[[Source], str]  # how the study file refers to a source's file

_HEAD = """\
# A study for spr-gis. Paths are relative to this file. Take away the # before a setting to use it.
#   spr-gis run study.toml       a plan for each scenario
#   spr-gis report study.toml    the same, with reasons, outages and a recommendation
#   spr-gis front study.toml     and likewise explain, stress, sweep and robust
format_version = 1"""
_TAIL = """
# A further scenario gives only what differs from [defaults], and "none" lifts a limit. `robust` needs two.
# [[scenario]]
# name = "more demand"
# demand_factor = {more}

# The sweep solves the first scenario again and again, with each demand up to 20% more or less.
[[sweep]]
name = "uncertain demand"
demand_spread = 0.2
draws = 50
"""
_FILES = {
    "demand": "Where stock is needed",
    "sites": "Where it could be kept",
    "network": "The lines along which distances are measured",
    "distances": "The distances",
}
_EXAMPLES = {
    "title": "Reserve sites", "unit": "kt", "currency": "USD", "speed_kmh": 40, "cost_per_km": 0.05,
    "max_access_km": 100, "tolerance_km": 2, "add": [{"from": "A", "to": "B", "km": 180}],
    "close": [{"near": [114.3, 30.6], "radius_km": 2}], "objective": "median", "weights": [0.5, 0.5],
    "max_sites": 8, "min_capacity": 100, "max_capacity": 1000, "max_distance": 900, "max_hours": 12,
    "coverage": 2, "split": True, "budget": 5000, "required": ["A", "B"], "excluded": ["C"],
    "time_limit": 60, "gap": 0.01,
}  # fmt: skip
_BARE_KEY = re.compile(r"[A-Za-z0-9_-]+")


def study_text(study: Study, name_of: FileNamer) -> str:
    """For a study of one scenario, whose settings become the defaults."""
    (scenario,) = study.scenarios
    apart = {*_FILES, "scenarios", "format_version", "cost_per_km" if study.network else ""}
    lines = [_HEAD, *_settings(study, name_of, apart if study.straight_line else {*apart, "straight_line"})]
    for key, title in _FILES.items():
        if source := getattr(study, key):
            lines += ["", f"[{key}]  # {title}", *_settings(source, name_of, set())]
    own = {"name", "description"}
    lines += ["", "[defaults]  # For every scenario", *_settings(scenario, name_of, own)]
    lines += ["", "[[scenario]]", *_settings(scenario, name_of, Scenario.model_fields.keys() - own)]
    return "\n".join([*lines, _TAIL.format(more=_value(round(1.2 * scenario.demand_factor, 12), name_of))])


def _settings(table: Settings, name_of: FileNamer, but: set[str]) -> Iterator[str]:
    given = _given(table, name_of)
    for key, field in type(table).model_fields.items():
        comment = f"  # {field.description}" if field.description else ""
        if key in given and key not in but:
            yield f"{key} = {_value(given[key], name_of)}{comment}"
        elif key in _EXAMPLES and key not in but and not (key == "unit" and isinstance(table, Source)):
            yield f"# {key} = {_value(_EXAMPLES[key], name_of)}{comment}"


def _given(table: Settings, name_of: FileNamer) -> dict[str, Any]:
    fields = type(table).model_fields
    given = {
        fields[key].alias or key: value
        for key, value in table
        if key in table.model_fields_set and value is not None
    }
    return given | {"file": name_of(table)} if isinstance(table, Source) else given


def _value(value: Any, name_of: FileNamer) -> str:
    if isinstance(value, Settings):
        value = _given(value, name_of)
    if isinstance(value, Mapping):
        keys = (key if _BARE_KEY.fullmatch(key) else _value(key, name_of) for key in value)
        pairs = (f"{key} = {_value(each, name_of)}" for key, each in zip(keys, value.values(), strict=True))
        return f"{{ {', '.join(pairs)} }}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(_value(each, name_of) for each in value)}]"
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e15:
        value = int(value)
    # TOML's texts, numbers and truths are written as JSON's are, but for one character.
    return json.dumps(str(value) if isinstance(value, Path) else value, ensure_ascii=False).replace(
        "\x7f", "\\u007f"
    )
