"""The declared settings as flags, and the flags' text as their values."""

import inspect
import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any

from typer import Option

from spr_gis.cli.options import items, pairs
from spr_gis.errors import InputError
from spr_gis.inputs.keywords import KEYWORDS, Keyword

_PANELS = {
    "scenario": "The model",
    "study": "The results",
    "files": "Reading any file",
    "demand": "Reading the demand",
    "sites": "Reading the sites",
    "distances": "Reading a matrix",
    "network": "The network",
}
# By kind: what typer reads, and how the help shows it.
_FORMS: dict[str, tuple[Any, str | None]] = {
    "switch": (bool, None),
    "whole": (int, "N"),
    "number": (float, "N"),
    "ratio": (float, "N"),
    "text": (str, "TEXT"),
    "file": (Path, "FILE"),
    "list": (list[str], "A,B"),
    "mapping": (list[str], "OURS=THEIRS"),
    "tables": (list[str], "KEY=VALUE,..."),
}
_NEXT_KEY = re.compile(r", *(?=\w+ *=)(?![^{]*\})")


class Flags:
    """Annotates a command's parameter, which then stands for the flags of these tables or keywords."""

    def __init__(self, *chosen: str) -> None:
        self._keywords = [each for each in KEYWORDS.values() if each.table in chosen or each.name in chosen]

    def parameters(self) -> list[inspect.Parameter]:
        return [_parameter(keyword) for keyword in self._keywords]

    def take(self, values: dict[str, Any]) -> dict[str, Any]:
        """Remove these flags from `values`, and give those that were used, by keyword."""
        used = {keyword: values.pop(keyword.name) for keyword in self._keywords}
        return {each.name: _value(each, given) for each, given in used.items() if given not in (None, [])}


def _parameter(keyword: Keyword) -> inspect.Parameter:
    read_as, metavar = _FORMS[keyword.kind]
    # A switch that has a meaning when unset must be able to say no.
    negation = f"/--no-{keyword.flag[2:]}" if keyword.kind == "switch" and keyword.default is None else ""
    usual = (
        keyword.default if keyword.default and keyword.kind != "switch" and keyword.key != "title" else None
    )
    option = Option(
        keyword.flag + negation,
        metavar="|".join(keyword.choices) if 0 < len("".join(keyword.choices)) < 16 else metavar,
        help=keyword.help.replace("[", r"\[") + (f" (default: {usual})." if usual else "."),
        rich_help_panel=_PANELS[keyword.table],
        show_default=False,
    )
    return inspect.Parameter(
        keyword.name,
        inspect.Parameter.KEYWORD_ONLY,
        default=None,
        annotation=Annotated[read_as | None, option],
    )


def _value(keyword: Keyword, given: Any) -> Any:
    match keyword.kind:
        case "ratio" if given <= 0:
            raise InputError(f"{keyword.flag} is {given:g}. Give a number above 0, such as 3 or 0.5.")
        case "ratio":
            return [[1, given], [1 / given, 1]]
        case "list" if keyword.key == "credits":
            return given
        case "list":
            return [item for text in given for item in items(text) or []]
        case "mapping":
            return pairs(given, keyword.flag)
        case "tables":
            return [_table(keyword, text.strip()) for text in given]
    return given


def _table(keyword: Keyword, text: str) -> Mapping[str, Any] | str:
    """``a=1,b=[2,3]``, an inline table of TOML, or a file's name alone."""
    try:
        if text.startswith("{"):
            return dict(tomllib.loads(f"table = {text}")["table"])
        if "=" not in text:
            return text
        written = pairs(_NEXT_KEY.split(text), keyword.flag)
        return {
            key: tomllib.loads(f"value = {value}")["value"] if value.startswith(("[", "{")) else value
            for key, value in written.items()
        }
    except tomllib.TOMLDecodeError:
        raise InputError(f"{keyword.flag} {text}: this cannot be read. {keyword.help}.") from None
