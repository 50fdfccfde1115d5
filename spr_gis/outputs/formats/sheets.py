"""The sheets of report.xlsx."""

import pandas as pd

from spr_gis.outputs.findings.briefing import briefing
from spr_gis.outputs.findings.figures import plain
from spr_gis.outputs.findings.overview import overview, stock_by_site
from spr_gis.outputs.findings.plans import Plans, distance_frame
from spr_gis.outputs.formats.workbook import MOST_CELLS, Heading, Page
from spr_gis.wording import figure

_MATRIX_SHEETS = {"distance_km": "Distances", "hours": "Hours", "cost": "Unit costs"}
_MOST_SITES = 200


def plan_sheets(plans: Plans) -> dict[str, pd.DataFrame | Page]:
    about = plans.about
    notes = [
        about.title,
        about.note,
        about.currency and f"Costs are in {about.currency}.",
        about.unit and f"Demand and stock are in {about.unit}.",
        f"Distances are in {plans.measure.km}."
        if plans.measure.has_km
        else "There are times, and no distances.",
        *(finding for section in (overview(plans), *plans.sections) for finding in section.findings),
        *plans.warnings,
        *plans.case.remarks.notes,
        *about.credits,
    ]
    matrices = {
        # One that will be left out is not worth copying.
        _MATRIX_SHEETS[name]: pd.DataFrame(table, copy=False)
        if table.size > MOST_CELLS
        else distance_frame(plans.demand, plans.sites, table).reset_index(allow_duplicates=True)
        for name, table in plans.case.tables.items()
        if table is not None
    }
    return {
        "Summary": _summary(plans),
        "Scenarios": plans.scenario_table,
        "Sites": plain(plans.site_table),
        "Assignments": plain(plans.assignment_table),
        **matrices,
        **{name: table for section in plans.sections for name, table in section.tables.items()},
        "Notes": pd.DataFrame({"Notes": [note for note in notes if note]}),
    }


def _summary(plans: Plans) -> Page:
    first = briefing(plans)
    page: Page = [Heading(plans.about.title), Heading(first.heading), first.lead]
    page += [pd.DataFrame([first.figures])] * bool(first.figures)
    for heading, texts in first.lists.items():
        page += [Heading(heading), *texts]
    if plans.shown.plan.found:
        sites = stock_by_site(plans, _MOST_SITES)
        which = "The largest sites" if len(sites) < len(plans.shown.plan.sites) else "The sites"
        page += [Heading(f"{which} of scenario {plans.shown.scenario.name}"), sites.map(_rounded)]
    return [
        *page,
        Heading("The other sheets hold every scenario and figure in full; the warnings are in Notes."),
    ]


def _rounded(value: object) -> object:
    return float(figure(value).replace(",", "")) if isinstance(value, float) else value
