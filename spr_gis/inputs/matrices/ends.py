"""The two columns of a long matrix that say which pair a row is about."""

import re
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import NamedTuple

from spr_gis.errors import InputError
from spr_gis.inputs.cells import Cell
from spr_gis.inputs.headers import find_header, fold, header_key
from spr_gis.inputs.table import Table, as_text
from spr_gis.wording import listing

IsPlace = Callable[[Cell], bool]

_KIND = "(id|name|vid|oid|fid|code|city|node|站|名称|编号|城市)?"
_ENDS = {
    "demand_id": re.compile(
        f"(demand|需求点|origin|orig|from|source|start|input|in(?=fid)|起点|出发地?|发站){_KIND}"
    ),
    "site_id": re.compile(
        f"(site|候选点|destination|dest|to|target|end|near|终点|目的地|到达地?|到站){_KIND}"
    ),
}
_BOTH = " - "  # ArcGIS names a line after its two ends
_SAMPLE = 200


class End(NamedTuple):
    header: str
    part: int | None = None  # of a name that holds both ends
    is_place: IsPlace = bool

    def labels(self, cells: Sequence[Cell]) -> Sequence[Cell]:
        return cells if self.part is None else [self._split(as_text(cell))[self.part] for cell in cells]

    def _split(self, name: str) -> tuple[str, str]:
        """A place's own name may hold the dash too."""
        words = name.split(_BOTH)
        splits = [(_BOTH.join(words[:k]), _BOTH.join(words[k:])) for k in range(1, len(words))] or [
            (name, "")
        ]
        return splits[0] if len(splits) == 1 else max(splits, key=lambda two: sum(map(self.is_place, two)))


def named_ends(headers: Sequence[str]) -> set[str]:
    keys = set(map(header_key, headers))
    return {end for end, pattern in _ENDS.items() if any(map(pattern.fullmatch, keys))}


def find_ends(
    table: Table, mapping: Mapping[str, str], taken: Collection[str], is_place: IsPlace
) -> list[End]:
    """The origin, then the destination. Of several likely columns, the first that holds our places counts."""
    found = {
        end: End(find_header(table.label, table.headers, mapping[end])) for end in _ENDS if mapping.get(end)
    }

    def holds_places(end: End) -> bool:
        return any(map(is_place, end.labels(table.columns[end.header][:_SAMPLE])))

    def free() -> list[str]:
        return [h for h in table.headers if h not in taken and End(h) not in found.values()]

    likely = {end: _likely(table, end, free(), is_place) for end in _ENDS}
    for candidates in (likely.__getitem__, lambda _: [End(h) for h in free() if _is_a_label(table, h)]):
        for end in (end for end in _ENDS if end not in found):
            if own := next(filter(holds_places, candidates(end)), None):
                found[end] = own
    for end in _ENDS.keys() - found.keys():
        if not (left := [each for each in likely[end] if each not in found.values()]):
            raise InputError(
                f"{table.label}: there is no column {end} among: {listing(table.headers, most=20)}. "
                "Head the right column so, or map it to its header."
            )
        found[end] = left[0]  # whose first label will be reported
    return [found[end] for end in _ENDS]


def _likely(table: Table, end: str, headers: list[str], is_place: IsPlace) -> list[End]:
    """Ours first, then names: a program's own numbers for the places may be ours only by chance."""
    own = [h for h in headers if _ENDS[end].fullmatch(header_key(h))]
    own.sort(key=lambda header: (fold(header) != fold(end), "name" not in fold(header)))
    joined = [h for h in headers if fold(h) == "name" and all(_BOTH in t for t in table.texts(h)[:_SAMPLE])]
    return [*(End(header, list(_ENDS).index(end), is_place) for header in joined), *map(End, own)]


def _is_a_label(table: Table, header: str) -> bool:
    """A column of row numbers or ranks would match places that are numbered."""
    return "name" in fold(header) or not any(text[:1].isdigit() for text in table.texts(header)[:_SAMPLE])
