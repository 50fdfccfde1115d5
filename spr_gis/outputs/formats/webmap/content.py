"""What a map shows, as the JSON values that map.js draws."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import Any

import numpy as np
from geopandas import GeoDataFrame

from spr_gis.analysis.scenarios import Outcome
from spr_gis.arrays import Shapes
from spr_gis.inputs.places import has_coordinates
from spr_gis.inputs.settings import About
from spr_gis.network.routing import Pair
from spr_gis.outputs.findings import layers
from spr_gis.outputs.findings.backdrop import LAND_CREDIT, LAND_SYMBOL, Extent
from spr_gis.outputs.findings.figures import cell, cells, stock_heading
from spr_gis.outputs.findings.measure import Measure
from spr_gis.outputs.findings.overview import brief, key_figures, overview, verdict
from spr_gis.outputs.findings.plans import Plans
from spr_gis.outputs.findings.section import Section
from spr_gis.outputs.findings.themes import THINNEST, Theme
from spr_gis.outputs.formats.webmap.shapes import Encoder

Content = dict[str, Any]

_MOST_FEATURES = 5_000  # of a theme, which lists its most telling features first


def shapes_of(frame: GeoDataFrame) -> Shapes:
    return np.asarray(frame.geometry.array)


def plans_extent(plans: Plans) -> Extent:
    routes = np.array([trip.line for trip in plans.trips.values()], dtype=object)
    return Extent.of([shapes_of(plans.demand), shapes_of(plans.sites), routes])


def plans_content(plans: Plans) -> Content:
    encoder = Encoder(plans_extent(plans))
    themes = [
        *layers.section_themes(plans),
        *(t for t in layers.existing_themes(plans) if has_coordinates(t.frame)),
    ]
    sections = [*plans.sections, overview(plans)]
    classes, symbols = layers.site_classes(plans.sites)
    symbol_of = {symbol.label: number for number, symbol in enumerate(symbols)}
    lines, legs_of = _legs(plans)
    return _common(plans.about, encoder, plans.network, themes, sections, plans.measure, plans.modes) | {
        "warnings": plans.warnings,
        "shown": plans.shown.scenario.name,
        "scenarios": [_scenario(outcome, plans, legs_of) for outcome in plans.outcomes],
        "places": {
            "sites": _places(plans.sites, encoder) | {"symbol": classes.map(symbol_of).tolist()},
            "demand": _places(plans.demand, encoder),
            "routes": encoder.lines(lines),
            "siteSymbols": [asdict(symbol) for symbol in symbols],
            "unchosen": asdict(layers.UNCHOSEN),
            "empty": asdict(layers.EMPTY),
            "thinnest": THINNEST,
            "plainUnit": plans.words.stock_unit(plans.shown.plan.stored.max(initial=0)),
            "served": asdict(layers.SERVED),
            "unserved": asdict(layers.UNSERVED),
            "routeSymbols": [
                asdict(each)
                for each in (layers.mode_symbols(plans.modes) if _by_mode(plans) else [layers.ROUTE])
            ],
            "stockHeading": stock_heading("Stock", plans.about),
            "kmName": plans.measure.km if plans.measure.has_km else None,
            "timed": plans.measure.has_hours,
        },
    }


def _by_mode(plans: Plans) -> bool:
    return len(plans.modes) > 1 and plans.network is not None


def _legs(plans: Plans) -> tuple[Shapes, dict[Pair, list[tuple[int, int]]]]:
    """The lines to draw, and for each pair the numbers of its lines and of their symbols."""
    lines: list[object] = []
    legs_of = {}
    for pair, trip in plans.trips.items():
        legs = (
            [(leg.line, plans.modes.index(leg.mode)) for leg in trip.legs]
            if _by_mode(plans)
            else [(trip.line, 0)]
        )
        legs_of[pair] = [(len(lines) + k, symbol) for k, (_, symbol) in enumerate(legs)]
        lines += [line for line, _ in legs]
    return np.array(lines, dtype=object), legs_of


def section_content(section: Section, about: About, network: GeoDataFrame | None) -> Content:
    """A map of a section's themes alone."""
    encoder = Encoder(Extent.of(shapes_of(theme.frame) for theme in section.themes))
    scenarios = [{"name": name, "figures": figures} for name, figures in section.figures.items()]
    return _common(about, encoder, network, section.themes, [section], section.measure) | {
        "scenarios": scenarios,
        "shown": about.show,
    }


def _common(
    about: About,
    encoder: Encoder,
    network: GeoDataFrame | None,
    themes: Sequence[Theme],
    sections: Sequence[Section],
    measure: Measure,
    modes: Sequence[str] = (),
) -> Content:
    extent = encoder.extent
    west, south, east, north = extent.surroundings(0.02)
    return {
        "title": about.title,
        "note": about.note,
        "credits": [*about.credits, LAND_CREDIT],
        "findings": [finding for section in sections for finding in section.findings],
        "warnings": [],
        "bounds": [[south, west], [north, east]],
        "grid": encoder.grid,
        "land": {"symbol": asdict(LAND_SYMBOL), "polygons": encoder.land()},
        "networks": [
            {
                "symbol": asdict(symbol),
                "paths": encoder.network(
                    shapes_of(network[network["mode"] == symbol.label] if modes[1:] else network)
                ),
            }
            for symbol in layers.track_symbols(modes)
            if network is not None
        ],
        "themes": [_theme(theme, encoder, measure) for theme in themes if len(theme.frame)],
    }


def _places(places: GeoDataFrame, encoder: Encoder) -> Content:
    return {"name": places["name"].tolist(), "at": encoder.points(shapes_of(places))}


def _scenario(outcome: Outcome, plans: Plans, legs_of: Mapping[Pair, list[tuple[int, int]]]) -> Content:
    plan, problem = outcome.plan, outcome.problem
    km, hours = plans.km_and_hours(outcome)
    links = zip(outcome.pairs, np.nan_to_num(km), hours, outcome.amounts, strict=True)
    limits = problem.max_capacity[plan.sites]
    return {
        "name": outcome.scenario.name,
        "description": outcome.scenario.description,
        "brief": brief(outcome, plans),
        "verdict": verdict(outcome, plans),
        "figures": key_figures(outcome, plans),
        "open": [
            [site, _short(stored), _short(limit) if limit < np.inf else None]
            for site, stored, limit in zip(plan.sites.tolist(), plan.stored, limits, strict=True)
        ],
        "reasons": {site: text for each in plans.sections for site, text in each.reasons.items()}
        if outcome is plans.shown
        else {},
        "demand": [_short(amount) for amount in problem.demand],
        "links": [[*pair, legs_of[pair], *map(_short, figures)] for pair, *figures in links],
        "days": [None if np.isnan(days) else _short(days) for days in outcome.days_of_cover],
    }


def _theme(theme: Theme, encoder: Encoder, measure: Measure) -> Content:
    whole = theme.frame[theme.frame.geometry.notna()]
    frame = whole.head(_MOST_FEATURES)
    symbol_of = {symbol.label: number for number, symbol in enumerate(theme.symbols)}
    encode = encoder.points if theme.shape == "point" else encoder.lines
    cut = f" (the first {len(frame):,} of {len(whole):,})" if len(frame) < len(whole) else ""
    return {
        "title": theme.title + cut,
        "shape": theme.shape,
        "visible": theme.visible,
        "symbols": [asdict(symbol) for symbol in theme.symbols],
        "headings": [measure.heading(column) for column in theme.tooltip],
        "geometry": encode(shapes_of(frame)),
        "symbol": frame[theme.class_column].map(symbol_of).tolist()
        if theme.class_column
        else [0] * len(frame),
        "label": [cell(value) for value in frame[theme.label_column]] if theme.label_column else None,
        "scenario": frame["scenario"].tolist() if theme.by_scenario else None,
        "values": cells(frame[list(theme.tooltip)]),
    }


def _short(value: float) -> float:
    return float(f"{value:.6g}")
