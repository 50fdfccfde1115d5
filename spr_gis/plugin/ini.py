"""Qt's settings files, edited line by line and in bytes: configparser would rewrite them its own way."""

import re
import shutil
from pathlib import Path

_ESCAPE = re.compile(r'\\x([0-9A-Fa-f]+)|\\(.)|"')


def read_value(file: Path, section: str, key: str) -> str:
    """Empty where it is not set."""
    found = _section(file.read_bytes().decode("utf-8", "replace") if file.is_file() else "", section)
    line = found and re.search(rf"^{re.escape(key)} *=(.*)", found[1], re.MULTILINE)
    units = _ESCAPE.sub(
        lambda m: chr(int(m[1][-4:], 16)) if m[1] else m[2] or "", line[1].strip() if line else ""
    )
    return units.encode("utf-16", "surrogatepass").decode("utf-16", "replace")


def write_values(file: Path, values: dict[tuple[str, str], str]) -> None:
    """`values` are by section and key."""
    file = file.resolve()  # a link stays one
    text = file.read_bytes().decode("latin-1") if file.exists() else ""
    for (section, key), value in values.items():
        text = _with_value(text, section, key, _qt_string(value))
    file.parent.mkdir(parents=True, exist_ok=True)
    draft = file.with_name(f".spr-gis-{file.name}")
    try:
        draft.write_bytes(text.encode("latin-1"))
        if file.exists():
            shutil.copymode(file, draft)
        draft.replace(file)
    finally:
        draft.unlink(missing_ok=True)


def _section(text: str, name: str) -> re.Match[str] | None:
    return re.search(rf"^\[{name}\]\r?\n((?:(?!\[).*\n?)*)", text, re.MULTILINE)


def _with_value(text: str, section: str, key: str, value: str) -> str:
    found = _section(text, section)
    if not found:
        return f"{text}\n[{section}]\n{key}={value}\n"
    others = re.sub(rf"^{re.escape(key)} *=.*\n?", "", found[1], flags=re.MULTILINE)
    return f"{text[: found.start(1)]}{key}={value}\n{others}{text[found.end(1) :]}"


def _qt_string(text: str) -> str:
    """Qt reads hexadecimal digits for as long as they come, so an escape's followers are escaped too."""

    def escaped(match: re.Match[str]) -> str:
        units = match[0].encode("utf-16-be")
        return "".join(f"\\x{units[k : k + 2].hex()}" for k in range(0, len(units), 2))

    if text.isascii() and text.isalpha():
        return text
    return '"' + re.sub(r'(?:[^ -~]|["\\])[0-9A-Fa-f]*', escaped, text) + '"'
