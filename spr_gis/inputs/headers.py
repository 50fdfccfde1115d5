"""Which of a file's headers means which of our columns."""

import difflib
import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence

from spr_gis.errors import InputError
from spr_gis.progress import warn
from spr_gis.wording import listing, suggestion

Spellings = Mapping[str, tuple[str, ...]]  # our column -> the other headers that people give it

PLACE: Spellings = {
    "id": ("code", "编号", "编码", "代码"),
    "name": (
        "city",
        "place",
        "town",
        "site",
        "location",
        "名称",
        "城市",
        "城市名称",
        "城市名",
        "地名",
        "地点",
    ),
    "lon": ("longitude", "lng", "long", "x", "point_x", "xcoord", "easting", "经度", "东经"),
    "lat": ("latitude", "y", "point_y", "ycoord", "northing", "纬度", "北纬"),
    "station": ("车站", "站名"),
}
DEMAND: Spellings = {
    **PLACE,
    "id": (*PLACE["id"], "demand_id"),
    "demand": ("需求量", "需求"),
    "weight": ("权重",),
    "coverage": ("覆盖次数",),
}
SITES: Spellings = {
    **PLACE,
    "id": (*PLACE["id"], "site_id"),
    # Shapefiles cut names to ten letters.
    "min_capacity": ("min_capaci", "minimum_capacity", "capacity_min", "min_cap", "最小容量", "容量下限"),
    "max_capacity": (
        *("max_capaci", "maximum_capacity", "capacity_max", "max_cap", "capacity"),
        *("最大容量", "容量上限", "容量"),
    ),
    "status": ("状态",),
    "fixed_cost": ("opening_cost", "固定成本", "建设成本"),
    "type": ("类型",),
}
_KM = ("km", "distance_km", "distance", "length_km", "length", "mileage", "里程", "距离", "公里")
MATRIX: Spellings = {
    "demand_id": ("demand", "origin", "origin_id", "from", "需求点", "起点"),
    "site_id": ("site", "destination", "destination_id", "to", "候选点", "终点"),
    "distance_km": _KM,
}
MILEAGE: Spellings = {
    "line": ("线路", "线名", "线路名称"),
    "station": PLACE["station"],
    "from": ("起点", "起点站"),
    "to": ("终点", "终点站"),
    "km": _KM,
}
FLOWS: Spellings = {
    "from": ("origin", "起点"),
    "to": ("destination", "终点"),
    "amount": ("flow", "volume", "流量"),
}

_UNIT = re.compile(r"[(\[](.*)[)\]]\s*$")
_KM_UNITS = {"km", "kms", "kilometres", "kilometers", "公里", "千米"}


def fold(text: str) -> str:
    """Text without the differences that people do not mean: case, width, spaces and separators."""
    return re.sub(r"[\s_.*'’-]", "", unicodedata.normalize("NFKC", text).casefold())


def header_key(header: str) -> str:
    """A header folded, and without a unit in brackets."""
    return fold(_UNIT.sub("", unicodedata.normalize("NFKC", header)))


def known_keys(spellings: Spellings, more: Iterable[str] = ()) -> set[str]:
    words = [word for column, others in spellings.items() for word in (column, *others)]
    return {header_key(word) for word in (*words, *more)} - {""}


def find_header(label: str, headers: Sequence[str], wanted: str) -> str:
    """The header that the user named, whatever its case."""
    for same in (str, fold, header_key):
        found = [header for header in headers if same(header) == same(wanted)]
        if len(found) == 1:
            return found[0]
    raise InputError(
        f"{label}: there is no column '{wanted}'.{suggestion(wanted, headers)} "
        f"The columns are: {listing(headers, most=20)}."
    )


def match_headers(
    label: str, headers: Sequence[str], spellings: Spellings, mapping: Mapping[str, str]
) -> dict[str, str]:
    """Our column -> the file's header. `mapping` decides first; there, "" means no such column."""
    for column in mapping.keys() - spellings.keys():
        raise InputError(
            f"{label}: '{column}' is not a column that can be mapped.{suggestion(column, spellings)} "
            f"Choose from: {', '.join(spellings)}."
        )
    matched = {column: find_header(label, headers, header) for column, header in mapping.items() if header}
    free = [header for header in headers if header not in matched.values()]
    for column, others in spellings.items():
        if column not in mapping and (header := _usual_header(label, free, column, others)):
            matched[column] = header
            free.remove(header)
    _warn_of_misspellings(label, free, spellings.keys() - matched.keys() - mapping.keys())
    return matched


def _usual_header(label: str, headers: Sequence[str], column: str, others: Sequence[str]) -> str | None:
    rank = {header_key(word): position for position, word in enumerate(others)}
    found = [header for header in headers if header_key(header) == header_key(column)]
    found = found or sorted((h for h in headers if header_key(h) in rank), key=lambda h: rank[header_key(h)])
    # Either of two names labels a place well enough; two rival numbers do not.
    if len(found) > 1 and column != "name":
        raise InputError(
            f"{label}: the columns '{found[0]}' and '{found[1]}' could each be '{column}'. "
            f"Rename one, or map {column} to the right one."
        )
    unit = _UNIT.search(unicodedata.normalize("NFKC", found[0])) if found else None
    if unit and column in _KM and fold(unit[1]) not in _KM_UNITS:
        raise InputError(
            f"{label}: the column '{found[0]}' is not in km. Convert it, and head it '{column}'."
        )
    return found[0] if found else None


def _warn_of_misspellings(label: str, headers: Iterable[str], unmatched: Iterable[str]) -> None:
    keys = {header_key(column): column for column in unmatched}
    for header in headers:
        for close in difflib.get_close_matches(header_key(header), keys, n=1, cutoff=0.82):
            warn(f"{label}: the column '{header}' is not used. If it means '{keys[close]}', rename it.")
