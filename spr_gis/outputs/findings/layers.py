"""The plans as themes: what is drawn, and how."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import cycle

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame

from spr_gis.outputs.findings.plans import Plans, free_name
from spr_gis.outputs.findings.themes import (
    BLUE,
    GREEN,
    GREY,
    INK,
    ORANGE,
    PINK,
    RED,
    SKY,
    YELLOW,
    Symbol,
    Theme,
)

_TYPE_COLOURS = (BLUE, ORANGE, GREEN, PINK, SKY, RED, YELLOW)
_LARGEST_SITE = 32

UNCHOSEN = Symbol("Candidate, not chosen", GREY, 7, dashed=True, labelled=False)
SERVED = Symbol("Demand point", INK, 5, labelled=False)
UNSERVED = Symbol("Demand point, unserved", RED, 8, labelled=False, square=True)
EMPTY = Symbol("Open, but empty", INK, 12, dashed=True)
ROUTE = Symbol("Supply route", "#3D4C5C", 6, scaled_by="amount")
EXISTING = Symbol("Existing base", INK, 11, dashed=True, labelled=False, square=True)
TRACK = Symbol("Network", "#BDB8AD", 0.7)


_MODE_COLOURS = (ROUTE.colour, "#B8480A", "#0A7FC2", "#00805D", "#A8497E", "#8C6D00")
_TRACK_COLOURS = (TRACK.colour, "#E8B08C", "#9CCBE8", "#93CDBB", "#DDB3CB", "#D6C27A")


def mode_symbols(modes: Sequence[str]) -> tuple[Symbol, ...]:
    """How the routes of each mode look. Past the first they are dashed too, for a print in grey."""
    colours = zip(modes, cycle(_MODE_COLOURS), strict=False)
    return tuple(
        Symbol(f"By {mode}", colour, ROUTE.size, dashed=k > 0, scaled_by="amount")
        for k, (mode, colour) in enumerate(colours)
    )


def track_symbols(modes: Sequence[str]) -> tuple[Symbol, ...]:
    if len(modes) < 2:
        return (TRACK,)
    colours = zip(modes, cycle(_TRACK_COLOURS), strict=False)
    return tuple(Symbol(mode, colour, 1.1 if k else TRACK.size) for k, (mode, colour) in enumerate(colours))


def site_classes(sites: GeoDataFrame) -> tuple[pd.Series, tuple[Symbol, ...]]:
    """Each candidate's legend entry when it is open, and those entries. Rare types share one."""
    if "type" not in sites:
        classes = pd.Series("Open site", index=sites.index)
    else:
        common = sites["type"][~sites["type"].isin(["", UNCHOSEN.label, EMPTY.label])].value_counts().index
        classes = sites["type"].where(sites["type"].isin(common[: len(_TYPE_COLOURS)]), "Other open site")
    ranked = sorted(classes.unique(), key=lambda label: label == "Other open site")
    colours = (*_TYPE_COLOURS, GREY)
    return classes, tuple(
        Symbol(label, colour, _LARGEST_SITE, scaled_by="stored")
        for label, colour in zip(ranked, colours, strict=False)
    )


def plan_themes(plans: Plans) -> list[Theme]:
    classes, symbols = site_classes(plans.sites)
    sites, demand, routes = plans.site_table, plans.demand_table, plans.assignment_table
    is_empty = sites["selected"] & (sites["stored"] == 0)
    drawn_as = np.where(sites["selected"], np.tile(classes, len(plans.outcomes)), UNCHOSEN.label)
    drawn_as = np.where(is_empty, EMPTY.label, drawn_as)
    sites = _with_symbols(sites, drawn_as)
    demand = _with_symbols(demand, np.where(demand["site_id"].notna(), SERVED.label, UNSERVED.label))
    # A city that serves itself has no line, and GIS tools reject one of no length.
    routes = routes[shapely.length(routes.geometry.array) != 0]
    themes = [
        Theme(
            "sites",
            "Sites",
            sites,
            "point",
            "symbol",
            (*symbols, *[EMPTY] * bool(is_empty.any()), UNCHOSEN),
            "name",
            credit=_found_by(plans, plans.sites),
        ),
        Theme(
            "demand",
            "Demand",
            demand,
            "point",
            "symbol",
            (SERVED, UNSERVED),
            credit=_found_by(plans, plans.demand),
        ),
        Theme("routes", "Routes", routes, "line", None, (ROUTE,), credit=_credit(plans.network)),
    ]
    if plans.modes[1:] and plans.network is not None:
        legs = plans.leg_table[shapely.length(plans.leg_table.geometry.array) > 0]
        legs = legs.assign(symbol="By " + legs["mode"].astype(str))
        # The whole routes stay for their figures, and must not hide their legs in any order of layers.
        themes[-1] = replace(themes[-1], symbols=(replace(ROUTE, size=0.3, scaled_by=None),), visible=False)
        by_mode = mode_symbols(plans.modes)
        themes.append(
            Theme("legs", "Routes by mode", legs, "line", "symbol", by_mode, credit=_credit(plans.network))
        )
    return [replace(theme, by_scenario=True) for theme in themes]


def existing_themes(plans: Plans) -> list[Theme]:
    if plans.existing is None:
        return []
    return [
        Theme("existing", "Existing bases", plans.existing, "point", None, (EXISTING,), tooltip=("name",))
    ]


def network_theme(lines: GeoDataFrame, modes: Sequence[str] = ()) -> Theme:
    by = "mode" if modes[1:] else None
    return Theme(
        "network", "Network", lines, "line", by, track_symbols(modes), credit=_credit(lines), underlay=True
    )


def section_themes(plans: Plans) -> list[Theme]:
    """Those of one section are shown at once; those of several would bury the plan."""
    groups = [section.themes for section in plans.sections if section.themes]
    return [replace(theme, visible=theme.visible and len(groups) == 1) for group in groups for theme in group]


def _found_by(plans: Plans, places: GeoDataFrame) -> str:
    """A credit takes the place of the study's caveat in a layer's description, so it carries that too."""
    return _credit(places) and f"{plans.about.note} {_credit(places)}".strip()


def _credit(lines: GeoDataFrame | None) -> str:
    return "" if lines is None else lines.attrs.get("credit") or ""


def _with_symbols(frame: GeoDataFrame, labels: Iterable[str]) -> GeoDataFrame:
    clashes = {
        column: free_name(column, frame.columns) for column in frame.columns if column.casefold() == "symbol"
    }
    return frame.rename(columns=clashes).assign(symbol=labels)
