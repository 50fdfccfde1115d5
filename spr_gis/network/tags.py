"""What OpenStreetMap's tags say of a line: whether trains run on it, and freight trains among them."""

import re
from collections.abc import Mapping
from typing import Any

TRAFFIC_MODE = "railway:traffic_mode"
DESCRIPTIVE = ("railway", "route", "name", "ref", "usage", "service", "gauge", "highspeed", "electrified")
TRAVEL = ("oneway", "maxspeed")
RUNNING = ("rail", "narrow_gauge", "ferry")
OUT_OF_USE = ("abandoned", "disused", "razed", "dismantled", "demolished", "proposed", "construction")


def attributes(tags: Any) -> dict[str, Any]:
    """The tags that a line keeps, as fields that a filter can name without quotes."""
    described = {key: tags.get(key) for key in DESCRIPTIVE}
    return {**described, "traffic_mode": tags.get(TRAFFIC_MODE), **{key: tags.get(key) for key in TRAVEL}}


def values(tag: Any) -> list[str]:
    """Mappers part a tag's values with semicolons, and osmnx lists those of the ways that it merged."""
    if tag is None:
        return []
    if isinstance(tag, str) and tag.isalpha():
        return [tag.lower()]
    parts = re.split(r"[;,]|' '", re.sub(r"[\[\]]", "", str(tag)).lower())
    return [value for part in parts if (value := part.strip(" '\"")) not in ("", "nan", "none", "<na>")]


def is_yes(tag: Any) -> bool:
    return not {"yes", "true", "t", "1", "1.0"}.isdisjoint(values(tag))


def is_running(tags: Mapping[str, Any]) -> bool:
    """Whether a way is a railway in use, or a ferry that carries trains. Trams and metros are neither."""
    if is_yes(tags.get("disused")) or is_yes(tags.get("abandoned")):
        return False
    if any(kind in RUNNING for kind in values(tags.get("railway"))):
        return True
    return "ferry" in values(tags.get("route")) and (
        not {"rail", "train"}.isdisjoint(values(tags.get("ferry"))) or is_yes(tags.get("train"))
    )


def carries_freight(tags: Mapping[str, Any]) -> bool:
    """The traffic mode decides. Where none is mapped, a high-speed line is taken to be for passengers."""
    modes = values(tags.get(TRAFFIC_MODE))
    if "passenger" in modes:
        return "freight" in modes
    return not {"freight", "mixed"}.isdisjoint(modes) or not is_yes(tags.get("highspeed"))
