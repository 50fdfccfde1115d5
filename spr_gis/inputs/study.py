"""The study file, and plain messages for settings that are not valid."""

import re
import tomllib
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, TypeVar, get_args

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from spr_gis.errors import InputError
from spr_gis.inputs.encoding import read_text
from spr_gis.inputs.limits import MAX_STUDY_BYTES, check_file
from spr_gis.inputs.settings import Scenario, Settings, Study
from spr_gis.wording import suggestion

Model = TypeVar("Model", bound=Settings)
Location = Sequence[str | int]


def read_study(path: Path) -> Study:
    """The study in a TOML file, with its paths taken relative to that file."""
    check_file(path, MAX_STUDY_BYTES)
    text = read_text(path).replace("\r\n", "\n").replace("\r", "\n")
    try:
        written = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise InputError(
            f"{path}: this is not valid TOML: {error}. Put text in straight quotes, write numbers without "
            "separators or units, and use / in paths."
        ) from None

    return checked_study(written, lambda location: f"{path}{_line_of(text, location)}", folder=path.parent)


def checked_study(
    keys: Mapping[str, Any], where: Callable[[Location], str] | None = None, **context: Any
) -> Study:
    """Each scenario is filled in from `defaults`."""
    written = dict(keys)
    defaults = written.pop("defaults", {})
    checked(Scenario, defaults, where and (lambda location: where(["defaults", *location])))
    tables = written.get("scenario", [{}])
    if isinstance(tables, dict):
        tables = [tables]
    if isinstance(tables, list):
        written["scenario"] = [
            _with_defaults(table, defaults, number) for number, table in enumerate(tables, 1)
        ]
    if isinstance(written.get("sweep"), dict):
        written["sweep"] = [written["sweep"]]
    return checked(Study, written, where, **context)


def checked(
    model: type[Model], values: Any, where: Callable[[Location], str] | None = None, **context: Any
) -> Model:
    """`values` as `model`, or an InputError that lists what is wrong with them."""
    try:
        return model.model_validate(values, context=context)
    except ValidationError as error:
        # A misspelt key also shows as a missing one, and a union fails once for each of its members.
        faults = [fault for fault in error.errors() if fault["type"] == "extra_forbidden"] or error.errors()[
            :1
        ]
        raise InputError(
            "\n".join((f"{where(f['loc'])}: " if where else "") + _explain(model, f) for f in faults)
        ) from None


def revised(scenario: Scenario, changes: Mapping[str, Any]) -> Scenario:
    return checked(Scenario, _overlaid(scenario.model_dump(), changes))


def _with_defaults(table: Any, defaults: Mapping[str, Any], number: int) -> Any:
    return _overlaid(defaults, {"name": str(number), **table}) if isinstance(table, dict) else table


def _overlaid(settings: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    # Either way of weighting replaces both of the earlier ways.
    replaced = {"weights", "ahp"} if changes.keys() & {"weights", "ahp"} else set()
    kept = {key: value for key, value in settings.items() if key not in replaced}
    # TOML has no null, so "none" lifts a limit.
    lifted = {key for key, value in changes.items() if value == "none" and key != "name"}
    return {key: value for key, value in (kept | dict(changes)).items() if key not in lifted}


def _explain(model: type[Settings], fault: ErrorDetails) -> str:
    names = [part for part in fault["loc"] if isinstance(part, str) and re.fullmatch(r"[^\[\]]+", part)]
    key = names[-1] if names else ""
    if fault["type"] == "extra_forbidden":
        return _unknown_key(model, names[:-1], key)
    if fault["type"] == "missing" and isinstance(fault["loc"][-1], str):
        return f"'{key}' is missing. Add it."
    if fault["type"] == "missing":
        return f"{key} is {fault['input']!r}, which is too few values. Give two."
    if fault["type"] == "value_error":
        return str(fault["ctx"]["error"])
    return f"{key} is {fault['input']!r}. {fault['msg'].replace('Input', 'It', 1)}."


def _unknown_key(model: type[Settings], tables: Sequence[str], key: str) -> str:
    for table in tables:
        model = _inner_model(_keys(model)[table]) or model
    keys = [*_keys(model), *(["defaults"] if model is Study else [])]
    if key in Scenario.model_fields:
        return f"'{key}' belongs under [defaults] or [[scenario]]. Move it there."
    if key in _keys(Study):
        return f"'{key}' belongs at the top of the file, before any [table]. Move it there."
    remedy = suggestion(key, keys) or f" The settings here are: {', '.join(keys)}."
    return f"'{key}' is not a setting.{remedy}"


def _keys(model: type[Settings]) -> dict[str, Any]:
    return {field.alias or name: field.annotation for name, field in model.model_fields.items()}


def _inner_model(annotation: Any) -> type[Settings] | None:
    if isinstance(annotation, type) and issubclass(annotation, Settings):
        return annotation
    return next(filter(None, map(_inner_model, get_args(annotation))), None)


def _line_of(text: str, location: Location) -> str:
    """``, line 12``: tomllib keeps no positions, so follow the keys down the text."""
    position, found = 0, None
    for part, following in zip(location, [*location[1:], None], strict=False):
        if isinstance(part, str):
            key = re.compile(rf"^[^#\n]*?(?<![\w-]){re.escape(part)}[\"']? *[=\].]", re.MULTILINE)
            matches = list(key.finditer(text, position))
            if matches:
                found = matches[following if isinstance(following, int) and following < len(matches) else 0]
                position = found.start()
    line = text.count("\n", 0, position) + 1
    return f", line {line}" if found else ""
