"""What a run gives to its caller, and the folder that it is saved as."""

from dataclasses import replace
from functools import partial
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd
from geopandas import GeoDataFrame

from spr_gis.analysis.case import Case
from spr_gis.errors import InputError
from spr_gis.outputs.findings import layers
from spr_gis.outputs.findings.backdrop import land_theme
from spr_gis.outputs.findings.plans import Plans, distance_frame
from spr_gis.outputs.findings.themes import Theme
from spr_gis.outputs.formats.csv_files import write_csv, write_distances, write_located
from spr_gis.outputs.formats.geopackage import write_geopackage
from spr_gis.outputs.formats.project import write_project
from spr_gis.outputs.formats.report import report_page
from spr_gis.outputs.formats.sheets import plan_sheets
from spr_gis.outputs.formats.summary import SUMMARY, summarise, write_summary
from spr_gis.outputs.formats.svg import chart_svg
from spr_gis.outputs.formats.webmap.content import plans_content, plans_extent
from spr_gis.outputs.formats.webmap.page import folium_map, map_page
from spr_gis.outputs.formats.workbook import write_workbook
from spr_gis.outputs.saving.folder import Writer, save_files, text_writer
from spr_gis.outputs.saving.ownership import earlier_files, is_among, is_ours
from spr_gis.outputs.saving.staging import recover
from spr_gis.threads import in_background
from spr_gis.wording import counted

if TYPE_CHECKING:
    import folium

GEOPACKAGE, MAP, DISTANCES, REPORT = "results.gpkg", "map.html", "distances.csv", "report.html"
PROJECT = "results.qgz"


class Results:
    """The plans of a run. A notebook shows them as the map."""

    def __init__(self, plans: Plans) -> None:
        self._plans = plans

    @property
    def scenarios(self) -> pd.DataFrame:
        """One row for each scenario: its status, objectives and limits."""
        return self._plans.scenario_table.copy()

    @property
    def sites(self) -> GeoDataFrame:
        """Every candidate in every scenario: whether it is selected, and its stock."""
        return self._plans.site_table.copy()

    @property
    def assignments(self) -> GeoDataFrame:
        """Which site serves which point in each scenario, with the route."""
        return self._plans.assignment_table.copy()

    @property
    def distances(self) -> pd.DataFrame:
        """Kilometres: demand ids down, site ids across, NaN where there is no route."""
        return distance_frame(self._plans.demand, self._plans.sites, self._plans.case.table("km"))

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        """What an analysis adds, by name: the front, the outages, a sweep's runs and so on."""
        return {
            name: table.copy() for section in self._plans.sections for name, table in section.tables.items()
        }

    @property
    def summary(self) -> dict[str, Any]:
        """What summary.json holds."""
        return summarise(self._plans)

    def map(self) -> "folium.Map":
        """The interactive map, to which tiles or other folium layers can be added."""
        if not self._plans.mappable:
            raise InputError(
                "there is no map, because the places have no coordinates. Add lon and lat columns."
            )
        return folium_map(plans_content(self._plans))

    def save(self, folder: str | PathLike[str], *, distances: bool = True) -> Path:
        """Write the results folder; with `distances=False`, all but distances.csv.

        Gives its path, which is a new one if a file there is the user's own, an input, or in use.
        """
        return save_plans(self._plans, Path(folder), distances=distances)

    def __repr__(self) -> str:
        return f"<Results: {self._plans.about.title}, {counted(len(self._plans.outcomes), 'scenario')}>"

    def _repr_html_(self) -> str:
        return str(self.map()._repr_html_() if self._plans.mappable else self.scenarios.to_html(index=False))


def plans_of(results: Results) -> Plans:
    """What is behind the public face, for the command line."""
    return results._plans


def case_of(results: Results) -> Case:
    """The study as it was loaded, with the plans that it has been given."""
    plans = results._plans
    solved = {each.scenario: each for each in plans.outcomes if not each.plan.interrupted or each.plan.found}
    return replace(plans.case, solved={**plans.case.solved, **solved})


def save_plans(plans: Plans, folder: Path, *, distances: bool) -> Path:
    recover(folder)
    themes, shown = _themes(plans), plans.shown.scenario.name
    tables = {"scenarios": plans.scenario_table}
    writers: dict[str, Writer] = {
        GEOPACKAGE: partial(
            write_geopackage, themes=themes, tables=tables, shown=shown, note=plans.about.note
        ),
        "report.xlsx": lambda path: write_workbook(path, plan_sheets(plans)),
    }
    # Where the matrix that was read is there already, it stays.
    matrix = [
        file for file in plans.case.files if file.name == plans.settings.get("distances", {}).get("file")
    ]
    if distances and not is_among(folder / DISTANCES, matrix):
        ids = plans.demand["id"].tolist(), plans.sites["id"].tolist()
        writers[DISTANCES] = lambda path: write_distances(path, *ids, plans.case.tables)
    for role, table in plans.case.places.items():
        if located := table.attrs.get("located"):
            again = "_again" * is_among(folder / f"{role}_located.csv", plans.case.files)
            writers[f"{role}_located{again}.csv"] = partial(write_located, located=located)
    content = in_background(lambda: plans_content(plans) if plans.mappable else None)
    if plans.mappable:
        writers[PROJECT] = lambda path: write_project(
            path, GEOPACKAGE, themes, plans_extent(plans), title=plans.about.title, shown=shown
        )
        writers[MAP] = text_writer(lambda: map_page(content() or {}))
    if plans.sections:
        writers[REPORT] = text_writer(lambda: report_page(plans, content()))
    for section in plans.sections:
        writers |= {f"{name}.csv": partial(write_csv, table=table) for name, table in section.tables.items()}
        writers |= {
            f"{name}.svg": text_writer(partial(chart_svg, chart)) for name, chart in section.charts.items()
        }
    files = [*writers, SUMMARY]
    writers[SUMMARY] = lambda path: write_summary(path, plans, files, _own_inputs(plans, folder, files))
    return save_files(folder, writers, stale=partial(earlier_files, folder), inputs=plans.case.files)


def _own_inputs(plans: Plans, folder: Path, written: list[str]) -> list[Path]:
    """Earlier results that this run read. They stay, and a later run may still replace them."""
    earlier = (folder / name for name in earlier_files(folder) if name not in written)
    return [file for file in earlier if is_among(file, plans.case.files) and is_ours(file)]


def _themes(plans: Plans) -> list[Theme]:
    themes = [*layers.plan_themes(plans), *layers.section_themes(plans), *layers.existing_themes(plans)]
    if plans.network is not None:
        themes.append(layers.network_theme(plans.network, plans.modes))
    if plans.mappable:
        themes.append(land_theme(plans_extent(plans)))
    return themes
