"""A section that comes with no plans, as files of its own."""

from collections.abc import Collection
from functools import partial
from pathlib import Path

import pandas as pd
from geopandas import GeoDataFrame

from spr_gis.inputs.settings import About
from spr_gis.outputs.findings.backdrop import Extent, land_theme
from spr_gis.outputs.findings.section import Section
from spr_gis.outputs.formats.geopackage import write_geopackage
from spr_gis.outputs.formats.project import write_project
from spr_gis.outputs.formats.webmap.content import section_content, shapes_of
from spr_gis.outputs.formats.webmap.page import map_page
from spr_gis.outputs.formats.workbook import write_workbook
from spr_gis.outputs.saving.folder import Writer, save_files, text_writer


def save_section(
    section: Section,
    about: About,
    folder: Path,
    stem: str,
    network: GeoDataFrame | None = None,
    *,
    inputs: Collection[Path] = (),
) -> Path:
    """Write STEM.gpkg, STEM.xlsx and, where there is something to draw, STEM.qgz and STEM.html."""
    themes = list(section.themes)
    writers: dict[str, Writer] = {f"{stem}.xlsx": partial(write_workbook, sheets=section.tables)}
    if any(theme.frame.geometry.notna().any() for theme in themes):
        extent = Extent.of(shapes_of(theme.frame) for theme in themes)
        themes.append(land_theme(extent))
        writers[f"{stem}.qgz"] = lambda path: write_project(
            path, f"{stem}.gpkg", themes, extent, title=about.title, shown=about.show
        )
        writers[f"{stem}.html"] = text_writer(lambda: map_page(section_content(section, about, network)))
    tables = {name: table for name, table in section.tables.items() if name not in {t.name for t in themes}}
    tables["findings"] = pd.DataFrame({"finding": section.findings})
    note = " ".join(filter(None, [about.note, *about.credits]))
    writers[f"{stem}.gpkg"] = partial(
        write_geopackage, themes=themes, tables=tables, shown=about.show, note=note
    )
    return save_files(folder, writers, stale=lambda: [f"{stem}.qgz", f"{stem}.html"], inputs=inputs)
