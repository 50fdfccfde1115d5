"""A network's pieces, gaps and detours as layers."""

import numpy as np
from geopandas import GeoDataFrame

from spr_gis.inputs.settings import NetworkSettings
from spr_gis.network.check import MOST_DETOURS, NetworkCheck
from spr_gis.outputs.findings.figures import plain, short_table
from spr_gis.outputs.findings.measure import TRUE_LENGTHS, Measure
from spr_gis.outputs.findings.section import Section
from spr_gis.outputs.findings.themes import BLUE, GREY, ORANGE, PINK, RED, Symbol, Theme
from spr_gis.wording import counted, figure

_GAP_HEADINGS = {
    "gap": "Gap",
    "from_lon": "Lon",
    "from_lat": "Lat",
    "gap_km": "Width (km)",
    "way_round_km": "Way round (km)",
    "detached_km": "Detaches (km)",
    "detours": "Detours",
}
_DETOUR_HEADINGS = {
    "from": "From",
    "to": "To",
    "distance_km": "Now (km)",
    "straight_km": "Straight (km)",
    "mended_km": "Mended (km)",
    "gaps": "Gaps",
}


def check_section(check: NetworkCheck, settings: NetworkSettings) -> Section:
    measure = Measure.of({"network": settings.model_dump(mode="json")})
    pieces, gaps, detours = check.pieces, check.gaps, check.detours
    findings = [
        f"{figure(pieces['length_km'].sum())} {measure.km} of line in {counted(len(pieces), 'piece')}; "
        f"the largest holds {pieces['share'][0]:.1%}.",
        f"{counted(len(gaps), 'near-miss gap')} of up to {check.gap_km:g} km, and "
        f"{counted(len(detours), 'suspicious detour')}{' or more' if len(detours) == MOST_DETOURS else ''}.",
        *measure.notes,
    ]
    if len(gaps):
        findings.append(
            "Where a gap is a real railway, add a link across it; tolerance_km closes all small gaps."
        )
    short_tables = {
        "The gaps that matter most": short_table(
            gaps.round({"from_lon": 4, "from_lat": 4}), _headed(_GAP_HEADINGS, measure)
        ).astype({"Lon": str, "Lat": str}),
        "The worst detours": short_table(detours, _headed(_DETOUR_HEADINGS, measure)),
    }
    return Section(
        "Network check",
        tuple(findings),
        tables={"pieces": plain(pieces), "gaps": plain(gaps), "detours": plain(detours)},
        short_tables={caption: table for caption, table in short_tables.items() if len(table)},
        themes=(_gaps(gaps), _detours(detours), _pieces(pieces)),
        measure=measure,
    )


def _headed(headings: dict[str, str], measure: Measure) -> dict[str, str]:
    return {
        column: heading if column in TRUE_LENGTHS else heading.replace("(km)", f"({measure.km})")
        for column, heading in headings.items()
    }


def _pieces(pieces: GeoDataFrame) -> Theme:
    symbols = (Symbol("Detached", BLUE, 2.5), Symbol("The largest piece", GREY, 1))
    classed = pieces.assign(kind=np.where(pieces["piece"] > 1, *(symbol.label for symbol in symbols)))
    return Theme(
        "pieces", "Pieces", classed, "line", "kind", symbols, tooltip=("piece", "length_km"), underlay=True
    )


def _detours(detours: GeoDataFrame) -> Theme:
    symbols = (Symbol("A gap would shorten it", PINK, 2), Symbol("No gap explains it", PINK, 1, dashed=True))
    classed = detours.assign(kind=np.where(detours["gaps"] != "", *(symbol.label for symbol in symbols)))
    # Hundreds of overlapping routes would hide the gaps.
    return Theme(
        "detours",
        "Detours",
        classed,
        "line",
        "kind",
        symbols,
        None,
        tuple(_DETOUR_HEADINGS),
        len(detours) <= 20,
        underlay=True,
    )


def _gaps(gaps: GeoDataFrame) -> Theme:
    symbols = (Symbol("Causes a detour", RED, 11), Symbol("Other near miss", ORANGE, 5))
    harmful = gaps["detours"] > 0
    classed = gaps.assign(
        kind=np.where(harmful, *(symbol.label for symbol in symbols)),
        label=np.where(harmful | (gaps["gap"] <= 10), gaps["gap"].astype(str), ""),
    )
    return Theme("gaps", "Gaps", classed, "point", "kind", symbols, "label", tuple(_GAP_HEADINGS))
