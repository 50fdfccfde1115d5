"""report.html: one printable page for a decision maker."""

from datetime import date
from importlib.resources import files

import jinja2

from spr_gis.outputs import charts
from spr_gis.outputs.backdrop import LAND_CREDIT
from spr_gis.outputs.figures import amount, cells, figure, numeric_columns, stock_heading
from spr_gis.outputs.overview import brief, key_figures, overview, stock_by_site, verdict, weighting
from spr_gis.outputs.plans import Plans
from spr_gis.outputs.webmap.content import Content
from spr_gis.outputs.webmap.page import map_page
from spr_gis.version import __version__
from spr_gis.wording import counted, listing

_MOST_BARS = 40


def report_page(plans: Plans, map_content: Content | None) -> str:
    environment = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True)
    environment.filters |= {"cells": cells, "numeric": numeric_columns, "inline": _inline}
    template = environment.from_string((files("spr_gis.outputs") / "report.html").read_text(encoding="utf-8"))
    shown, stock = plans.shown, stock_by_site(plans, _MOST_BARS)
    heading = stock_heading("Stock", plans.about)
    return template.render(
        about=plans.about,
        scenario=shown.scenario,
        recommendation=_recommendation(plans),
        verdict=verdict(shown, plans),
        figures=key_figures(shown, plans),
        map=map_content and map_page(map_content, as_figure=True),
        overview=overview(plans),
        briefs=[(outcome.scenario, brief(outcome, plans)) for outcome in plans.outcomes],
        stock_chart=len(stock) and charts.bars(list(stock["Site"]), list(stock[heading]), heading),
        more_sites=len(shown.plan.sites) - len(stock),
        annexes=plans.annexes,
        assumptions=_assumptions(plans),
        warnings=plans.warnings,
        checksums=plans.checksums,
        land_credit=LAND_CREDIT,
        version=__version__,
        today=date.today().isoformat(),
    )


def _inline(svg: str) -> str:
    return svg[svg.index("<svg") :]


def _recommendation(plans: Plans) -> str:
    plan, about = plans.shown.plan, plans.about
    if not plan.found:
        return ""
    names = plans.sites["name"].iloc[plan.sites[(-plan.stored).argsort(kind="stable")]]
    whom = "demand point that is served" if len(plan.uncovered) else "demand point"
    hours = f", or {plan.radius / about.speed_kmh:.1f} hours" if plans.measure.has_hours else ""
    return (
        f"Hold {amount(plan.stored.sum(), about)} at {counted(len(plan.sites), 'site')}: "
        f"{listing(names, most=_MOST_BARS)}. Every {whom} is then within {figure(plan.radius)} "
        f"{plans.measure.km} of its stock{hours}."
    )


def _assumptions(plans: Plans) -> list[str]:
    if "network" in plans.settings:
        measure = "the shortest path along the network, with a straight leg between it and each place"
    else:
        measure = "the matrix that was given" if "distances" in plans.settings else "the straight line"
    hours = f"Hours are distance at {figure(plans.about.speed_kmh)} km/h, with no time for loading."
    return [
        f"The study has {counted(len(plans.demand), 'demand point')} and "
        f"{counted(len(plans.sites), 'candidate site')}. No other place was considered.",
        f"Distance is {measure}. There is no limit on what a line can carry.",
        *(weighting(plans) or [hours]),
        "A site holds the whole demand of each point that it serves. Cost is demand times distance, summed, "
        "plus any opening costs; where a point has a weight, that stands in for its demand.",
        "Where time and cost are weighed together, each is measured as a share above its own best value.",
        "Every plan was checked against every constraint, outside the solver.",
    ]
