"""report.html: a first page that stands alone, and an appendix."""

from datetime import date
from importlib.resources import files

import jinja2

from spr_gis.outputs.findings.assumptions import assumptions
from spr_gis.outputs.findings.backdrop import LAND_CREDIT
from spr_gis.outputs.findings.briefing import briefing
from spr_gis.outputs.findings.charts import Chart
from spr_gis.outputs.findings.figures import cells, numeric_columns
from spr_gis.outputs.findings.overview import brief, overview, stock_chart
from spr_gis.outputs.findings.plans import Plans
from spr_gis.outputs.formats.characters import text_width
from spr_gis.outputs.formats.svg import chart_svg
from spr_gis.outputs.formats.webmap.content import Content
from spr_gis.outputs.formats.webmap.page import map_page
from spr_gis.version import __version__


def report_page(plans: Plans, map_content: Content | None) -> str:
    environment = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True)
    environment.filters |= {
        "cells": cells,
        "numeric": numeric_columns,
        "inline": _inline,
        "width": text_width,
    }
    template = environment.from_string((files(__package__) / "report.html").read_text(encoding="utf-8"))
    return template.render(
        about=plans.about,
        briefing=briefing(plans),
        map=map_content and map_page(map_content, as_figure=True),
        scenario=plans.shown.scenario,
        overview=overview(plans),
        briefs=[(outcome.scenario, brief(outcome, plans)) for outcome in plans.outcomes],
        stock_chart=stock_chart(plans),
        sections=plans.sections,
        assumptions=assumptions(plans),
        warnings=plans.warnings,
        checksums=plans.case.checksums,
        land_credit=LAND_CREDIT,
        version=__version__,
        today=date.today().isoformat(),
    )


def _inline(chart: Chart) -> str:
    svg = chart_svg(chart)
    return svg[svg.index("<svg") :]
