"""Where a table stands among a sheet's rows: its title, its header and its footnotes."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import zip_longest

from spr_gis.errors import InputError
from spr_gis.inputs.numbers import parse_number
from spr_gis.inputs.table import Block, Cell, Row, as_text
from spr_gis.inputs.units import named_unit, unit_in
from spr_gis.progress import warn

Score = Callable[[Sequence[Cell]], int]  # how much a row looks like the header

HEADER_WITHIN = 50

_NO_UNIT = re.compile(r"(?i)[(（\[]\D.*[)）\]]|[-—/]?|° ?[EN]?|deg(rees?)?|度|单位|units?")
_NOTE_WORDS = (
    r"(data )?sources?|(foot)?notes?|n\.?b\.?|remarks?|units?|quellen?|anmerkung(en)?|fuente|fonte|notas?"
    r"|источник|примечани[ея]|备注|附?注释?|说明|单位|(数据|资料)?来源|制表人?|出典"
)
_NOTE = re.compile(rf"(?i)[*†‡]* *({_NOTE_WORDS}) *\d* *[:：]")
_NOTE_MARK = re.compile(
    rf"(?i)([*†‡#©※¹²³⁴⁵①-⑨]+|[(（\[]?\w[)）\]]|\d[.、] ?(?!\d)|({_NOTE_WORDS})\b) *\S.{{3}}"
)
_SENTENCE = re.compile(r"(\S+ ){4}|[^\x00-\u2e7f]{10}|\S+ \S+.*\.$|。")


@dataclass(frozen=True)
class Header:
    cells: list[Cell]
    row: int
    titles: tuple[str, ...]  # the text above it


def split_header(label: str, rows: list[Row], score: Score) -> tuple[Header, list[Row]]:
    """The header, which may take up several rows, and the rows under it."""
    if not rows:
        raise InputError(f"{label}: there is nothing in it. Give a header row and a row for each item.")
    top = range(min(len(rows), HEADER_WITHIN))
    start = max(top, key=lambda k: (score(rows[k][1]), len(_filled(rows[k][1])) > 1))
    (number, cells), above = rows[start], rows[:start]
    body = rows[start + 1 :]
    if above and _is_upper_tier(above[-1][1], cells, score):
        cells = _joined(above.pop()[1], cells, score)
    elif body and _is_lower_tier(cells, body[0][1], score):
        cells = _joined(cells, body.pop(0)[1], score)
    if body and _is_units(body[0][1]):
        units = (as_text(cell).strip("()（）[]-—/") for cell in body.pop(0)[1])
        cells = [
            f"{name} ({unit})" if unit else name for name, unit in zip_longest(cells, units, fillvalue="")
        ]
    return Header(cells, number, tuple(_text(row) for _, row in above)), body


def split_footnotes(label: str, body: list[Row]) -> tuple[list[Row], tuple[str, ...]]:
    """The table's own rows, and the text under them."""
    numbers = [_count_numbers(cells) for _, cells in body[-HEADER_WITHIN:]]
    widest = max((len(_filled(cells)) for _, cells in body[-HEADER_WITHIN:]), default=0)
    start = len(body)
    for position in range(len(body) - 1, max(len(body) - HEADER_WITHIN, 0), -1):
        cells = _filled(body[position][1])
        has_numbers = _count_numbers(cells[1:]) > 0 and 2 * _count_numbers(cells) >= max(numbers)
        if _NOTE.match(as_text(cells[0])):
            start = position
        elif has_numbers or len(cells) == widest:
            break
        elif _NOTE_MARK.match(_text(cells)):
            start = position
    # A remark with no mark of a note could be a place whose figures are missing.
    while (
        start > 1
        and len(cells := _filled(body[start - 1][1])) == 1 < widest
        and _SENTENCE.search(_text(cells))
    ):
        start -= 1
        if body[start][0] == body[start - 1][0] + 1:
            warn(f"{label}, row {body[start][0]}: '{_text(cells)}' is taken for a footnote, and left out.")
    return body[:start], tuple(_text(cells) for _, cells in body[start:])


def as_block(label: str, header: Header, body: list[Row], *, delimited: bool) -> Block:
    """The rows, each as wide as the header. Printed tables repeat their header, which is left out."""
    width = len(header.cells)
    body = [row for row in body if row[1] != header.cells]
    usual = Counter(len(cells) for _, cells in body).most_common(1)[0][0] if body else width
    flat: list[Cell] = []
    for number, cells in body:
        # A stray delimiter shifts the cells after it into the wrong columns.
        if delimited and len(cells) > width and (len(cells) != usual or _filled(cells[width:])):
            raise InputError(
                f"{label}, row {number}: it has {len(cells)} cells under {width} headers. Give every column "
                "a header, and put quotes round any name or number that holds the delimiter."
            )
        flat += cells if len(cells) == width else (cells + [""] * width)[:width]
    return Block([number for number, _ in body], flat)


def _filled(cells: Sequence[Cell]) -> list[Cell]:
    return [cell for cell in cells if cell != ""]


def _text(cells: Sequence[Cell]) -> str:
    return " ".join(map(as_text, _filled(cells)))


def _count_numbers(cells: Sequence[Cell]) -> int:
    """Among the first cells, which is enough to tell."""
    texts = map(as_text, cells[:HEADER_WITHIN])
    return sum(parse_number(text, ".") is not None or parse_number(text, ",") is not None for text in texts)


def _is_units(cells: list[Cell]) -> bool:
    """A place may be called S or T, so a bare unit counts only past the first column, and as no capital."""
    first, *others = map(as_text, cells)
    bare = [text for text in others if not _NO_UNIT.fullmatch(text)]
    return bool(_NO_UNIT.fullmatch(first)) and all(
        named_unit(text) and not re.fullmatch(r"[A-Z]|[\d,]+", text) for text in bare
    )


def _is_upper_tier(above: list[Cell], header: list[Cell], score: Score) -> bool:
    """Cells that are merged across two header rows have their text in the upper one."""
    return len(_filled(above)) > 1 and score(_joined(above, header, score)) > score(header)


def _is_lower_tier(header: list[Cell], below: list[Cell], score: Score) -> bool:
    """Such as 经度 and 纬度 under 坐标, or min and max under Capacity."""
    return (
        below[0] == "" and not _count_numbers(below) and score(_joined(header, below, score)) > score(header)
    )


def _joined(upper: list[Cell], lower: list[Cell], score: Score) -> list[Cell]:
    cells: list[Cell] = []
    spanning = ""
    for top, own in zip_longest(map(as_text, upper), map(as_text, lower), fillvalue=""):
        spanning = top or (spanning if own else "")
        both = f"{spanning} {own}".strip()
        if own and not score([both]):
            unit = unit_in(spanning) if score([own]) and not unit_in(own) else None
            both = f"{own} ({unit.name})" if unit else own if score([own]) else both
        cells.append(both)
    return cells
