"""The candidates' roles and scores, and who passes."""

import numpy as np
from geopandas import GeoDataFrame

from spr_gis.analysis.screening import criterion_weights
from spr_gis.inputs.settings import Screening
from spr_gis.outputs.findings.figures import plain, short_table
from spr_gis.outputs.findings.section import Section
from spr_gis.outputs.findings.themes import BLUE, GREY, Symbol, Theme


def screening_section(sites: GeoDataFrame, screening: Screening) -> Section:
    findings = [f"Screening keeps {sites['kept'].sum():,} of {len(sites):,} candidates."]
    headings = {"name": "Site"}
    if screening.roles:
        counts = sites["role"].value_counts()
        findings.append("Roles: " + ", ".join(f"{count} {role}" for role, count in counts.items()) + ".")
        headings["role"] = "Role"
    if screening.criteria:
        weights, consistency_ratio = criterion_weights(screening)
        named = ", ".join(f"{c.column} {w:.3f}" for c, w in zip(screening.criteria, weights, strict=True))
        consistency = f"; consistency ratio {consistency_ratio:.3f}" if screening.ahp else ""
        findings.append(f"Weights: {named}{consistency}. The cut is {screening.cut:g}.")
        headings["score"] = "Score"
        sites = sites.sort_values("score", ascending=False, kind="stable").reset_index(drop=True)
    sites = sites.assign(verdict=np.where(sites["kept"], "kept", "dropped"))
    symbols = (Symbol("kept", BLUE, 12), Symbol("dropped", GREY, 8, dashed=True))
    theme = Theme("screened_sites", "Screening", sites, "point", "verdict", symbols, "name", tuple(headings))
    return Section(
        "Candidate screening",
        tuple(findings),
        "Each criterion is scaled from 0 for the worst candidate to 1 for the best, and the score is their "
        "weighted sum. A required site is always kept.",
        tables={"screening": plain(sites)},
        short_tables={"Candidates": short_table(sites, headings | {"verdict": "Verdict"}, rows=60)},
        themes=(theme,) if sites.geometry.notna().all() else (),
    )
