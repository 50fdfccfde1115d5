"""GeoJSON held against what GDAL makes of it, since GDAL passes over what it does not recognise."""

import json
import re
from typing import Any, NamedTuple

from spr_gis.errors import InputError
from spr_gis.inputs.datasets import Dataset
from spr_gis.inputs.encoding import detect_encoding
from spr_gis.inputs.settings import Source
from spr_gis.progress import warn
from spr_gis.wording import listing

SUFFIXES = (".geojson", ".json", ".geojsonl", ".geojsons")


class GeoJson(NamedTuple):
    mended: bytes | None  # to be read in place of the file
    features: int | None  # how many GDAL should find


class _Entry(NamedTuple):
    """All that is kept of a feature or a geometry, so that a large file is not held twice."""

    type: object
    is_feature: bool
    has_broken_part: bool


def inspect_geojson(dataset: Dataset, source: Source) -> GeoJson:
    raw = dataset.read()
    try:
        text, mended = raw.decode("utf-8-sig"), None
    except UnicodeDecodeError:
        text = _decoded(raw, source)
        mended = text.encode()
    try:
        document = json.loads(text, object_hook=_summary, strict=False)
    except (ValueError, RecursionError):  # one feature to a line, or loose JSON that GDAL may still take
        return GeoJson(mended, len(re.findall(r'"geometry"\s*:', text)))
    entries = document.get("features") if isinstance(document, dict) else None
    if not isinstance(entries, list) or str(document.get("type")).lower() != "featurecollection":
        return GeoJson(mended, None)
    features = {
        n: entry for n, entry in enumerate(entries, 1) if isinstance(entry, _Entry) and entry.is_feature
    }
    name = source.file.name
    if others := [n for n in range(1, len(entries) + 1) if n not in features]:
        warn(f"{name}: entry {listing(others)} of its features is no GeoJSON Feature, and was left out.")
    if broken := [n for n, entry in features.items() if entry.has_broken_part]:
        warn(
            f"{name}: a part of feature {listing(broken)} has coordinates that are not numbers, and was left "
            "out. Correct them."
        )
    if misspelt := [n for n, entry in features.items() if entry.type != "Feature"]:
        warn(
            f'{name}: feature {listing(misspelt)} lacks "type": "Feature", spelt just so. It was read all '
            "the same, but a GIS will drop it. Correct it."
        )
        whole = json.loads(text, strict=False)
        whole["features"] = [whole["features"][n - 1] | {"type": "Feature"} for n in features]
        mended = json.dumps(whole).encode()
    return GeoJson(mended, len(features))


def _decoded(raw: bytes, source: Source) -> str:
    encoding = source.encoding or detect_encoding(raw, source.file)
    try:
        return raw.decode(encoding)
    except (LookupError, UnicodeDecodeError):
        raise InputError(
            f"{source.file}: its text is not valid {encoding}. Save it as UTF-8, or set another encoding."
        ) from None


def _summary(member: dict[str, Any]) -> Any:
    if "features" in member:
        return member
    kind, geometry = member.get("type"), member.get("geometry")
    if kind == "Feature" or "geometry" in member or "properties" in member:
        return _Entry(kind, True, isinstance(geometry, _Entry) and geometry.has_broken_part)
    if kind == "GeometryCollection" and isinstance(parts := member.get("geometries"), list):
        return _Entry(kind, False, any(not isinstance(p, _Entry) or p.has_broken_part for p in parts))
    if kind in ("MultiLineString", "MultiPolygon"):
        return _Entry(kind, False, not _all_numbers(member.get("coordinates")))
    return _Entry(kind, False, False)


def _all_numbers(coordinates: Any) -> bool:
    if not isinstance(coordinates, list):
        return False
    if coordinates and not isinstance(coordinates[0], list):
        return len(coordinates) > 1 and all(isinstance(value, int | float) for value in coordinates)
    return all(map(_all_numbers, coordinates))
