"""Which of a file's headers means which of our columns."""

import difflib
import re
import unicodedata
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from functools import cache, partial
from typing import NamedTuple

from spr_gis.errors import InputError
from spr_gis.inputs.cells import Cell
from spr_gis.inputs.units import LENGTH, MONEY, STOCKS, TIME, Unit, split_unit, unit_in
from spr_gis.progress import note, warn
from spr_gis.wording import listing, suggestion


class Column(NamedTuple):
    """The headers that people give one of our columns."""

    usual: str = ""  # separated by spaces
    looser: str = ""  # taken only where the file has nothing better
    kinds: tuple[str, ...] = ()  # of the units that its header may end in
    resembles: str = ""  # a pattern: a header that has it, and is not used, deserves a warning


Spellings = Mapping[str, Column]

_ID = "code 编号 编码 代码"
_STATION = Column("车站 站名")
PLACE: Spellings = {
    "id": Column(_ID),
    "name": Column("city place town site location 名称 城市 城市名称 城市名 地名 地点"),
    "lon": Column(
        "longitude lng long x point_x xcoord easting 经度 东经",
        "lon_dd lon_deg longitude_dd longitude_deg x_coordinate x坐标",
        resembles="^(lon|lng)(?![dg])|longitud|经度",
    ),
    "lat": Column(
        "latitude y point_y ycoord northing 纬度 北纬",
        "lat_dd lat_deg latitude_dd latitude_deg y_coordinate y坐标",
        resembles="^lat(?!e)|latitud|纬度",
    ),
    "coordinates": Column(),  # found by what it holds
    "station": _STATION,
}
DEMAND: Spellings = {
    **PLACE,
    "id": Column(f"{_ID} demand_id"),
    "demand": Column("需求量 需求", "储备需求 储备需求量", STOCKS),
    "weight": Column("权重", resembles="weight|权重|权数"),
    "coverage": Column("覆盖次数", resembles="coverage|覆盖"),
}
_CAPACITY = "capac|kapaz|(^|max|min|storage|stock)cap$|^cap[^ei]|storage(?!type|kind|cost)|volume|容|емкост"
SITES: Spellings = {
    **PLACE,
    "id": Column(f"{_ID} site_id"),
    # Shapefiles cut names to ten letters.
    "min_capacity": Column(
        "min_capaci minimum_capacity capacity_min min_cap 最小容量 容量下限",
        "capacity_minimum capacity_lower cap_min min_stock minimum_stock stock_min min_storage "
        "min_storage_capacity storage_capacity_min 最低容量 容量最小 容量最低 最小库容 最低库容 库容下限 "
        "库容最小",
        STOCKS,
        r"^min(imum)?$|(min|lower).*(cap|sto[cr]|fill|vol)|(cap|sto[cr]|vol).*(min|lower)|最[小低].*[容储库存]|下限",
    ),
    "max_capacity": Column(
        "max_capaci maximum_capacity capacity_max max_cap capacity 最大容量 容量上限 容量",
        "capacity_maximum capacity_upper cap_max max_stock maximum_stock stock_max max_storage "
        "storage_capacity max_storage_capacity storage_capacity_max tank_capacity site_capacity "
        "容量最大 库容 库容量 总库容 最大库容 库容上限 库容最大 储存容量 储备容量 储存能力 储备能力",
        STOCKS,
        rf"{_CAPACITY}|^max(imum)?$|maxstock|上限|储[存备]?(能力|规模|量)|库存",
    ),
    "built_capacity": Column(
        "built_capa 已建容量 已建库容", "", STOCKS, "^(built|existing)(cap|vol|sto)|现有[库容]"
    ),
    "storage_cost": Column("storage_co 储存成本 仓储成本", "", MONEY, "(storage|holding)cost"),
    "release_rate": Column(
        "release_ra 动用速率", "drawdown drawdown_rate 日发油能力", STOCKS, "releaserate|drawdown|withdrawal"
    ),
    "status": Column("状态", resembles="status|required|mandatory|excluded|必选"),
    "fixed_cost": Column("opening_cost 固定成本 建设成本", "", MONEY, "cost|capex|成本|造价|投资|费用"),
    "type": Column("类型"),
}
_KM = "km distance_km distance length_km length mileage 里程 距离 公里"
MILEAGE: Spellings = {
    "line": Column("线路 线名 线路名称"),
    "station": _STATION,
    "from": Column("起点 起点站"),
    "to": Column("终点 终点站"),
    "km": Column(_KM, "miles metres meters dist post km_post milepost chainage", (LENGTH,)),
}
MEASURES: Spellings = {
    "distance_km": Column(
        _KM,
        "dist miles metres meters kilometres kilometers total_kilometers total_miles total_meters total_feet "
        "total_distance total_length near_dist network_distance road_distance rail_distance 运距 路程 "
        "铁路里程 公路里程 运价里程 公里数",
        (LENGTH,),
    ),
    "hours": Column(
        "time duration travel_time 时间",
        "minutes seconds total_minutes total_hours total_seconds total_time total_travel_time "
        "total_truck_travel_time total_walk_time travel_time_p50 drive_time 耗时 用时 时长",
        (TIME,),
    ),
    "cost": Column("运费", "", MONEY),
}
FLOWS: Spellings = {
    "from": Column("origin 起点"),
    "to": Column("destination 终点"),
    "amount": Column("flow volume 流量", "", STOCKS),
}

_BRACKETS = re.compile(r"[(\[【〔].*[)\]】〕]\s*$")
_LEAST = re.compile(r"(?i)\b(min(imum|imal)?|lower|least)\b|最[小低少]|下限|≥|>=")
_WORD = re.compile(r"[^\W\d_eE]")
_HEADERS_WITHIN = 200  # columns; a wider table is a matrix


def fold(text: str) -> str:
    """Text without the differences that people do not mean: case, width, spaces and separators."""
    return re.sub(r"[\s_.*'’-]", "", unicodedata.normalize("NFKC", text).casefold())


def header_key(header: str) -> str:
    """A header folded, and without what it has in brackets."""
    return fold(_BRACKETS.sub("", unicodedata.normalize("NFKC", header)))


def header_score(spellings: Spellings, more: Iterable[str] = ()) -> Callable[[Sequence[Cell]], int]:
    """Counts the columns, ours or among `more`, that a row names."""
    keys = {header_key(header) for header in more} - {""}
    meaning = cache(partial(_meaning, spellings=spellings))

    def score(cells: Sequence[Cell]) -> int:
        texts = {cell for cell in cells[:_HEADERS_WITHIN] if isinstance(cell, str) and cell}
        ours = {meant[1] for text in texts if _WORD.search(text) and (meant := meaning(text))}
        return len(ours | (keys and keys & set(map(header_key, texts))))

    return score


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
    label: str,
    headers: Sequence[str],
    spellings: Spellings,
    mapping: Mapping[str, str],
    used: Collection[str] = (),
) -> dict[str, str]:
    """Our column -> the file's header. `mapping` decides first; there, "" means no such column.

    The study reads the headers in `used` for purposes of its own.
    """
    for column in mapping.keys() - spellings.keys():
        raise InputError(
            f"{label}: '{column}' is not a column that can be mapped.{suggestion(column, spellings)} "
            f"Choose from: {', '.join(spellings)}."
        )
    matched = {column: find_header(label, headers, header) for column, header in mapping.items() if header}
    taken = set(map(header_key, used))
    meanings = {header: _meaning(header, spellings) for header in headers if header not in matched.values()}
    for column in (column for column in spellings if column not in mapping):
        ranks = {
            header: meant[0]
            for header, meant in meanings.items()
            if meant and meant[1] == column and not (meant[0][0] == _LOOSER and header_key(header) in taken)
        }
        if ranks:
            matched[column] = _best_header(label, column, ranks)
    free = [
        header for header in meanings if header not in matched.values() and header_key(header) not in taken
    ]
    absent = {column: spellings[column] for column in spellings if column not in {*matched, *mapping}}
    _warn_of_look_alikes(label, [header for header in free if not meanings[header]], absent)
    return matched


_UNITLESS = {"hours": "time", "distance_km": "distance"}  # the file's own unit follows


def show_reading(
    file: str, headers: Sequence[str], matched: Mapping[str, str], units: Mapping[str, Unit | None]
) -> None:
    """Tell which column was read as what."""
    read = [
        (header if header == column else f"'{header}' as {_UNITLESS.get(column, column)}")
        + (f" in {unit.name}" if (unit := units.get(column)) else "")
        for header in headers
        for column in matched
        if matched[column] == header
    ]
    others = [header for header in headers if header not in matched.values()]
    note(f"{file}: read {', '.join(read)}." + (f" Other columns: {listing(others)}." if others else ""))


_OWN, _USUAL, _LOOSER = range(3)
_Rank = tuple[int, int]  # one of those three, then the place in its list


def _meaning(header: str, spellings: Spellings) -> tuple[_Rank, str] | None:
    """What is in brackets may be a unit or a remark, but in Capacity (min) it is part of the name."""
    index = _index(tuple(spellings.items()))
    kinds = [kind for column in spellings.values() for kind in column.kinds]
    rest, unit = split_unit(header, kinds)
    bare = header_key(header)
    whole, unitless = _letters(header), _letters(rest)
    unit_in_brackets = unit is not None and header_key(rest) == bare
    for key in (whole, unitless if unit_in_brackets else "", bare):
        if key in index:
            rank, column = index[key]
            return rank, "min_capacity" if column == "max_capacity" and _LEAST.search(header) else column
    for key in (unitless, header_key(rest)):
        if key in index and unit and _is_plainly(index[key][1], unit, spellings):
            return (_LOOSER, 0), index[key][1]
    return None


def _letters(text: str) -> str:
    return re.sub(r"[()\[\]【】〔〕,/:—]", "", fold(text))


def _is_plainly(column: str, unit: Unit, spellings: Spellings) -> bool:
    """A capacity in barrels a day is a refinery's, and no room for stock."""
    return unit.kind in spellings[column].kinds and not (unit.days and column.endswith("capacity"))


@cache
def _index(spellings: tuple[tuple[str, Column], ...]) -> dict[str, tuple[_Rank, str]]:
    return {
        fold(word): ((tier, position), name)
        for tier in (_LOOSER, _USUAL, _OWN)
        for name, column in spellings
        for position, word in enumerate((name, column.usual, column.looser)[tier].split())
    }


def _best_header(label: str, column: str, ranks: Mapping[str, _Rank]) -> str:
    best, *others = sorted(ranks, key=ranks.__getitem__)
    if column in ("distance_km", "hours"):
        # A router may give one quantity in several units, of which any that is stated will do.
        stated = {h: unit_in(h, (LENGTH, TIME)) for h in (best, *others) if ranks[h][0] == ranks[best][0]}
        units = [unit for unit in stated.values() if unit]
        if units and len(set(units)) == len(units):
            return next(header for header, unit in stated.items() if unit)
    # Either of two names labels a place well enough; two rival numbers do not.
    if others and ranks[others[0]][0] == ranks[best][0] and column != "name":
        raise InputError(
            f"{label}: the columns '{best}' and '{others[0]}' could each be '{column}'. "
            f"Rename one, or map {column} to the right one."
        )
    return best


def _warn_of_look_alikes(label: str, headers: Iterable[str], absent: Spellings) -> None:
    keys = {fold(column): column for column in absent}
    for header in headers:
        unit = unit_in(header, ("mass", "volume", "mt", "mbbl"))
        key = _letters(split_unit(header, (*STOCKS, *MONEY))[0])
        alike = [
            keys[close] for close in difflib.get_close_matches(header_key(header), keys, n=1, cutoff=0.82)
        ]
        alike += [
            name for name, column in absent.items() if column.resembles and re.search(column.resembles, key)
        ]
        if unit and not unit.days and "max_capacity" in absent and not _meaning(header, DEMAND):
            alike.append("max_capacity")
        if alike:
            warn(
                f"{label}: the column '{header}' is not used. If it means '{alike[0]}', rename it or map it; "
                f"if not, map {alike[0]} to nothing, and this warning goes."
            )
