"""Numbers and angles as people type them."""

import math
import re
from typing import Literal

Mark = Literal[".", ","]


def _pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    groups = "|".join(rf"[1-9]\d{{0,2}}(?:{separator}\d{{3}})+" for separator in (thousands, " ", "['’]"))
    indian = rf"[1-9]\d?(?:{thousands}\d\d)+{thousands}\d{{3}}"
    whole = rf"(?:{groups}|{indian}|\d+)"
    return re.compile(rf"[+-]?(?:{whole}(?:{decimal}\d*)?|{decimal}\d+)(?:[eE][+-]?\d+)?", re.ASCII)


_NUMBER = {".": _pattern(r"\.", ","), ",": _pattern(",", r"\.")}
_TO_PYTHON = {".": str.maketrans("", "", ", '’"), ",": str.maketrans(",", ".", ". '’")}
_HEMISPHERES = {"东经": "E", "西经": "W", "北纬": "N", "南纬": "S"}
_PART = r"(\d+(?:[.,]\d+)?)"
_ANGLE = re.compile(
    rf"([NSEW+-]?) *{_PART}(?:[ °度:]+(?:{_PART}(?:[ '’‘′分:]+(?:{_PART}[ \"”“'’′″秒]*)?)?)?)? *([NSEW]?)",
    re.ASCII,
)
_DECIMAL_DEGREES = re.compile(r"-?\d{1,9}(\.\d+)?", re.ASCII)
_LETTERED = re.compile(r"(\d) *d(?:eg)?(?: *([\d.,]+) *m(?: *([\d.,]+) *s)?)?", re.IGNORECASE)  # 33d52m10s
_SECONDS_OR_SOUTH = re.compile(r"['’′] *[\d.,]+s$")
# Only other forms of the same sign. Unicode's own folding would make 4101 of 410¹, and 2 of ②.
_LOOK_ALIKES = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)} | str.maketrans(
    "−–‐‑\xa0\u2007\u2009\u202f\u3000º˚", "----     °°"
)


def _plain(text: str) -> str:
    return text if text.isascii() else text.translate(_LOOK_ALIKES)


def parse_number(text: str, decimal: Mark) -> float | None:
    """The finite number that `text` spells with this decimal mark, if it spells one."""
    text = _plain(text)
    if not _NUMBER[decimal].fullmatch(text):
        return None
    number = float(text.translate(_TO_PYTHON[decimal]))
    return number if math.isfinite(number) else None


def evident_mark(text: str) -> Mark | None:
    """The decimal mark, when only one of the two makes a number of `text`: 1,5 tells, 1,500 does not."""
    if "." not in text and "," not in text:
        return None
    point, comma = parse_number(text, "."), parse_number(text, ",")
    if (point is None) == (comma is None):
        return None
    return "," if point is None else "."


def parse_angle(text: str) -> tuple[float, str] | None:
    """Signed degrees and any hemisphere letter, from 116.4, 116,4, 116°24'E, 东经116度24分 and the like."""
    if _DECIMAL_DEGREES.fullmatch(text):
        return float(text), ""
    text = _LETTERED.sub(lambda parts: " ".join(filter(None, parts.groups())), _plain(text))
    if _SECONDS_OR_SOUTH.search(text):
        return None
    for word, letter in _HEMISPHERES.items():
        text = text.replace(word, letter)
    match = _ANGLE.fullmatch(text.upper())
    if not match:
        number = parse_number(text, ".") if "e" in text.lower() else None
        return None if number is None else (number, "")
    before, *written, after = match.groups()
    parts = [float(part.replace(",", ".")) for part in written if part]
    well_formed = all(part.is_integer() for part in parts[:-1]) and all(part < 60 for part in parts[1:])
    if not well_formed or (before and after):
        return None
    degrees = sum(part / 60**position for position, part in enumerate(parts))
    sign = before or after
    return (-degrees if sign in ("-", "S", "W") else degrees), sign.strip("+-")
