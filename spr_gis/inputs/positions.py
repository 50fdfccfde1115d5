"""Positions that a table holds in one column: as WKT, or as a pair of coordinates."""

import re
from dataclasses import replace

import numpy as np
import shapely
from geopandas import GeoDataFrame

from spr_gis.arrays import first
from spr_gis.errors import InputError
from spr_gis.inputs import headers as spelt
from spr_gis.inputs.coordinates import lands_only_if_swapped
from spr_gis.inputs.layers import WGS84
from spr_gis.inputs.numbers import parse_angle
from spr_gis.inputs.settings import Source
from spr_gis.inputs.table import Table
from spr_gis.progress import note, warn

_WKT = re.compile(r"(?i)(?:SRID=(\d+);)? *((?:MULTI)?(?:POINT|POLYGON) *[ZM]* *\(.*)", re.DOTALL)
_PAIR_HEADER = re.compile(
    r"coord|koord|lat.*l(o|ng)|l(on|ng).*lat|gps|position|location|geo|^xy$|坐标|经纬|纬经|位置"
)
_LAT, _LON = re.compile(r"(?i)lat|纬"), re.compile(r"(?i)lon|lng|经")
_SEPARATORS = ("[;；/]", "[,，] +", "[,，、]", r"(?<=[NSEWnsew]) +", r" +(?=[NSEW]\s*\d|[东西南北])", r"\s+")


def with_positions(
    table: Table, source: Source, mapping: dict[str, str]
) -> tuple[Table, dict[str, str], GeoDataFrame | None]:
    """The table and the user's mapping, with a pair split in two columns; or with the shapes of its WKT."""
    mapping = dict(mapping)
    if (header := _position_header(table, mapping)) is None:
        return table, mapping, None
    texts = table.texts(header) if source.countries else table.filled_texts(header)
    others = {name: cells for name, cells in table.columns.items() if name != header}
    mapping.pop("coordinates", None)
    if _WKT.match(next(filter(None, texts), "")):
        note(f"{source.file.name}: read '{header}' as the geometry.")
        return replace(table, columns=others), mapping, _shapes(table, header, texts)
    pairs = [_halves(text) if text else ("", "") for text in texts]
    if None in pairs:
        position = pairs.index(None)
        raise table.error(
            position, f"'{header}' is '{texts[position]}'. Give two coordinates, as in 39.9, 116.4."
        )
    one, other = zip(*filter(None, pairs), strict=True)
    given = [tuple(filter(None, half)) for half in (one, other)]
    axes = (
        ("lat", "lon") if given[0] and _has_latitude_first(table, header, source, *given) else ("lon", "lat")
    )
    names = {axis: f"{half} half of {header}" for axis, half in zip(axes, ("first", "second"), strict=True)}
    columns = others | dict(zip(names.values(), (one, other), strict=True))
    return replace(table, columns=columns), mapping | names, None


def _position_header(table: Table, mapping: dict[str, str]) -> str | None:
    if "coordinates" in mapping:
        return (
            spelt.find_header(table.label, table.headers, mapping["coordinates"])
            if mapping["coordinates"]
            else None
        )
    is_an_axis = spelt.header_score({axis: spelt.PLACE[axis] for axis in ("lon", "lat")})
    if mapping.keys() & {"lon", "lat"} or is_an_axis(table.headers) == 2:
        return None
    for header, cells in table.columns.items():
        text = next((cell for cell in cells if cell != ""), "")
        if isinstance(text, str) and (
            _WKT.match(text) or (_PAIR_HEADER.search(spelt.fold(header)) and _halves(text))
        ):
            return None if is_an_axis([header]) and "." not in text else header
    return None


def _halves(text: str) -> tuple[str, str] | None:
    for separator in _SEPARATORS:
        halves = [half.strip() for half in re.split(separator, text.strip("()（）[] "))]
        if len(halves) == 2 and all(map(parse_angle, halves)):
            return halves[0], halves[1]
    return None


def _has_latitude_first(table: Table, header: str, source: Source, *halves: tuple[str, ...]) -> bool:
    """Web maps put latitude first, and GIS programs longitude."""
    angles = [[parse_angle(text) or (0.0, "") for text in texts] for texts in halves]
    if letter := next((letter for _, letter in angles[0] if letter), None):
        return letter in "NS"
    xy = np.array([[degrees for degrees, _ in each] for each in angles]).T
    reach = np.abs(xy).max(axis=0)
    lat, lon = _LAT.search(header), _LON.search(header)
    # 经纬度 is the word for coordinates in either order.
    if lat and lon and "经纬" not in header:
        return lat.start() < lon.start()
    if reach.max() > 90:
        return bool(reach[0] <= 90 < reach[1] <= 360)
    for latitude_first, spots in ((True, xy), (False, xy[:, ::-1])):
        if lands_only_if_swapped(spots):
            order = "latitude, longitude" if latitude_first else "longitude, latitude"
            warn(
                f"{source.file.name}: '{header}' is read as {order}, since the other order is at sea. "
                "Head it lat_lon or lon_lat to be sure."
            )
            return latitude_first
    raise InputError(
        f"{table.label}: '{header}' does not tell whether latitude or longitude comes first. "
        "Head it lat_lon or lon_lat."
    )


def _shapes(table: Table, header: str, texts: list[str]) -> GeoDataFrame:
    found = [_WKT.match(text) for text in texts]
    shapes = shapely.from_wkt([each[2] if each else "" for each in found], on_invalid="ignore")
    if (position := first(shapely.is_missing(shapes) & np.array([bool(text) for text in texts]))) is not None:
        raise table.error(
            position, f"'{header}' is not a point or a polygon. Write it as in POINT (116.4 39.9)."
        )
    first_code = next((each[1] for each in found if each), None)
    codes = [each[1] if each else first_code for each in found]
    if (position := first(np.array([code != codes[0] for code in codes]))) is not None:
        raise table.error(position, f"'{header}' has another SRID than the first row. Use one for all.")
    try:
        return GeoDataFrame(geometry=shapes, crs=f"EPSG:{codes[0]}" if codes[0] else WGS84)
    except RuntimeError:
        raise table.error(0, f"SRID {codes[0]} is not an EPSG code. Take it out, and set crs.") from None
