"""Layers that carry OpenStreetMap's tags, sifted as an extract is."""

import json
import re
from collections import Counter
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from spr_gis.arrays import Bools
from spr_gis.errors import InputError
from spr_gis.inputs.settings import LineSource
from spr_gis.network.tags import (
    DESCRIPTIVE,
    OUT_OF_USE,
    RUNNING,
    TRAFFIC_MODE,
    TRAVEL,
    carries_freight,
    is_running,
    is_yes,
    values,
)
from spr_gis.progress import warn
from spr_gis.wording import counted, listing

Tags = dict[str, Any]

_RAILWAY_KINDS = {
    *RUNNING,
    *OUT_OF_USE,
    *("tram", "light_rail", "subway", "monorail", "funicular", "miniature", "miniature_railway", "rack"),
    *("preserved", "planned", "historic", "removed", "obliterated", "platform", "platform_edge", "station"),
    *("turntable", "traverser", "roundhouse", "signal_box", "loading_ramp", "workshop"),
}
_OTHER_THINGS = (
    *(f"{state}:railway" for state in OUT_OF_USE),
    *("highway", "waterway", "route", "aerialway", "aeroway", "barrier", "power", "man_made", "building"),
    *("natural", "boundary", "landuse", "public_transport"),
)
_KEYS = (
    *("railway", "ferry", "train", "disused", "abandoned", "highspeed", TRAFFIC_MODE, "osm_id"),
    *("service", "layer", "bridge", "tunnel", *TRAVEL, *_OTHER_THINGS),
)
# By a field's letters alone, since formats differ in what they make of a colon. Shapefiles cut names short.
_KEY_OF = {re.sub(r"[^a-z]", "", key): key for key in _KEYS} | {
    **dict.fromkeys(("trafficmode", "railwaytr", "trafficmo"), TRAFFIC_MODE),
    **dict.fromkeys(("fullid", "osmwayid"), "osm_id"),
}
_PACKED = ("othertags", "alltags", "tags")
_HSTORE = re.compile(r'"((?:[^"\\]|\\.)*)"\s*=>\s*"((?:[^"\\]|\\.)*)"')


def read_tags(features: pd.DataFrame) -> pd.DataFrame:
    """A column for each tag of interest that the layer has, as a field or packed in one."""
    fields = {re.sub(r"[^a-z]", "", str(name).lower()): features[name] for name in features.columns}
    tags = pd.DataFrame({_KEY_OF[name]: fields[name] for name in fields if name in _KEY_OF}, features.index)
    tags = tags.astype(object)
    for name in _PACKED:
        if name in fields:
            packed = pd.DataFrame([_unpacked(cell) for cell in fields[name]], features.index, dtype=object)
            if packed.shape[1] or name != "tags":  # then a tag that is missing was not mapped
                tags = tags.combine_first(
                    packed.reindex(columns=packed.columns.union(["highspeed", *TRAVEL]))
                )
    if "id" in fields and "osm_id" not in tags:  # as overpass turbo writes it
        ids = fields["id"].astype("string").str.extract(r"^(?:way|relation)/(\d+)$")[0]
        tags = tags.assign(osm_id=ids) if ids.notna().any() else tags
    if "railway" in tags and not _are_railway_kinds(tags["railway"]):
        tags = tags.drop(columns="railway")  # the user's own field, which may hold names
    # Geofabrik's shapefiles have the kind in fclass, and older ones in type.
    for name in ("fclass", *(["type"] if "osm_id" in tags else [])):
        if "railway" not in tags and name in fields and _are_railway_kinds(fields[name]):
            tags["railway"] = fields[name].replace("rack", "rail")
    if "railway" in tags and ",".join(DESCRIPTIVE) in ",".join(map(str, features.columns)):
        tags["train"] = "yes"  # spr-gis wrote this layer, and kept no ferry but those for trains
    return tags.astype(object).where(tags.notna(), None)


def running_lines(features: pd.DataFrame, tags: pd.DataFrame, source: LineSource) -> Bools:
    """All but those that their tags show to be no running railway, unless `where` asks for them."""
    everything = np.ones(len(tags), dtype=bool)
    is_roads = "highway" in tags and all(map(values, tags["highway"]))
    if "railway" not in tags or is_roads:
        return everything
    rows = tags.to_dict("records")
    if "source_file" in features:  # our results, where other files' lines may be rivers or roads
        rows = [row if values(row["railway"]) else {} for row in rows]
    named = set(re.findall(r"\w+", (source.where or "").lower())) - {"railway", "yes"}
    reasons = [_why_not_running(row, named) for row in rows]
    counts = Counter(filter(None, reasons))
    if not counts:
        return everything
    kinds = listing(f"{reason} ({count:,})" for reason, count in counts.most_common())
    remedy = "To keep a kind, name it in where, as in \"railway IN ('rail', 'tram')\"."
    if not all(reasons):
        warn(
            f"{source.file.name}: {counted(counts.total(), 'line')} left out, as no running railway by "
            f"OpenStreetMap's tags: {kinds}. {remedy}"
        )
        return np.array([not reason for reason in reasons])
    dead = np.array([_is_out_of_use(row) for row in rows])
    if dead.all():
        raise InputError(f"{source.file}: it holds no running railway, only {kinds}. {remedy}")
    warn(
        f"{source.file.name} holds no running railway by OpenStreetMap's tags, but {kinds}. All that are in "
        "use count as the network. If that is meant, name them in where."
    )
    return ~dead


def freight_lines(tags: pd.DataFrame, source: LineSource) -> Bools:
    if not {"highspeed", TRAFFIC_MODE}.intersection(tags.columns):
        raise InputError(
            f"{source.file}: freight goes by the fields '{TRAFFIC_MODE}' and 'highspeed', and it has "
            "neither. Use a filter instead, or OpenStreetMap data."
        )
    known = tags.reindex(columns=["highspeed", TRAFFIC_MODE])
    return np.array([carries_freight(row) for row in known.to_dict("records")], dtype=bool)


def _unpacked(cell: Any) -> Tags:
    """From GDAL's hstore, or from JSON."""
    if isinstance(cell, str):
        try:
            cell = json.loads(cell) if cell.startswith("{") else _HSTORE.findall(cell)
        except ValueError:
            return {}
    pairs = cell.items() if isinstance(cell, Mapping) else cell if isinstance(cell, list) else ()
    return {pair[0]: pair[1] for pair in pairs if isinstance(pair, tuple) and pair[0] in _KEYS}


def _are_railway_kinds(column: pd.Series) -> bool:
    counts = column.dropna().astype(str).value_counts()
    counts = counts[[bool(values(text)) for text in counts.index]]
    known = counts[[not _RAILWAY_KINDS.isdisjoint(values(text)) for text in counts.index]]
    return bool(len(known) and known.sum() >= counts.sum() / 2)


def _is_out_of_use(tags: Tags) -> bool:
    return any(state in values(tags.get("railway")) or is_yes(tags.get(state)) for state in OUT_OF_USE)


def _why_not_running(tags: Tags, named: set[str]) -> str:
    """The tag that rules a line out, if any. One drawn by hand has neither tags nor an id, and stays."""
    if is_running(tags):
        return ""
    is_from_osm = bool(re.search(r"(?<![-\d.])[1-9]", str(tags.get("osm_id"))))
    kinds = values(tags.get("railway"))
    against = [(key, "yes") for key in ("disused", "abandoned") if is_yes(tags.get(key))]
    if kinds:
        ruled_out = is_from_osm or not _RAILWAY_KINDS.isdisjoint(kinds)
        against += [("railway", kind) for kind in kinds if ruled_out and kind not in RUNNING]
    else:
        against += [(key, value) for key in _OTHER_THINGS for value in values(tags.get(key))]
    if any(named.intersection(tag) for tag in against):
        return ""
    return "=".join(against[0]) if against else "no railway tag" if is_from_osm else ""
