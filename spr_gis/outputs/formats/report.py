"""report.html: one printable page for a decision maker."""

from datetime import date
from importlib.resources import files

import jinja2

from spr_gis.outputs.findings.backdrop import LAND_CREDIT
from spr_gis.outputs.findings.charts import Bars, Chart
from spr_gis.outputs.findings.figures import amount, cells, money, numeric_columns, stock_heading
from spr_gis.outputs.findings.overview import brief, key_figures, overview, stock_by_site, verdict, weighting
from spr_gis.outputs.findings.plans import Plans
from spr_gis.outputs.formats.svg import chart_svg
from spr_gis.outputs.formats.webmap.content import Content
from spr_gis.outputs.formats.webmap.page import map_page
from spr_gis.version import __version__
from spr_gis.wording import counted, figure, listing

_MOST_BARS = 40


def report_page(plans: Plans, map_content: Content | None) -> str:
    environment = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True)
    environment.filters |= {"cells": cells, "numeric": numeric_columns, "inline": _inline}
    template = environment.from_string(
        (files("spr_gis.outputs.formats") / "report.html").read_text(encoding="utf-8")
    )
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
        stock_chart=len(stock) and Bars("", list(stock["Site"]), list(stock[heading]), heading),
        more_sites=len(shown.plan.sites) - len(stock),
        sections=plans.sections,
        assumptions=_assumptions(plans),
        warnings=plans.case.remarks.warnings,
        checksums=plans.case.checksums,
        land_credit=LAND_CREDIT,
        version=__version__,
        today=date.today().isoformat(),
    )


def _inline(chart: Chart) -> str:
    svg = chart_svg(chart)
    return svg[svg.index("<svg") :]


def _recommendation(plans: Plans) -> str:
    plan, about = plans.shown.plan, plans.about
    if not plan.found:
        return ""
    names = plans.sites["name"].iloc[plan.sites[(-plan.stored).argsort(kind="stable")]]
    whom = "demand point that is served" if len(plan.uncovered) else "demand point"
    measure = plans.measure
    hours = f", or {plan.max_hours:.1f} hours" if measure.has_hours and not measure.by_time else ""
    return (
        f"Hold {amount(plan.stored.sum(), about)} at {counted(len(plan.sites), 'site')}: "
        f"{listing(names, most=_MOST_BARS)}. Every {whom} is then within {figure(plan.radius)} "
        f"{measure.response_unit} of its stock{hours}."
    )


def _assumptions(plans: Plans) -> list[str]:
    if "network" in plans.settings:
        measure = "the best path along the network, with a straight leg between it and each place"
    else:
        measure = "the matrix that was given" if "distances" in plans.settings else "the straight line"
    scenario, problem = plans.shown.scenario, plans.shown.problem
    hours = f"Hours are distance at {figure(plans.about.speed_kmh)} km/h, with no time for loading."
    if plans.measure.by_time:
        hours = "The first relief goes by the quickest route, and the bulk by the cheapest."
        hours = hours if "network" in plans.settings else "Hours are as the matrix gives them."
    haul = (
        "the cost of its route"
        if "cost" in plans.measure.tables
        else "distance"
        if plans.case.has_km
        else "hours"
    )
    times = "" if scenario.releases == 1 else f" and by {figure(scenario.releases)} releases"
    storage = "" if problem.storage_cost is None else " and the cost of new storage"
    holding = (
        "A point may draw on several sites."
        if scenario.split
        else "A site holds the whole demand of each point that it serves."
    )
    return [
        f"The study has {counted(len(plans.demand), 'demand point')} and "
        f"{counted(len(plans.sites), 'candidate site')}. No other place was considered.",
        f"{'Distance' if plans.case.has_km else 'Travel time'} is {measure}. There is no limit on what a "
        "line can carry.",
        *(weighting(plans) or [hours]),
        *_tariffs(plans),
        f"{holding} Cost is demand multiplied by {haul}{times}, summed, plus any opening costs{storage}; "
        "where a point has a weight, that stands in for its demand.",
        *[f"Each site's stock can leave within {figure(problem.days)} days."]
        * (problem.release_rate is not None),
        "Where time and cost are weighed together, each is measured as a share above its own best value.",
        "Every plan was checked against every constraint, outside the solver.",
    ]


def _tariffs(plans: Plans) -> list[str]:
    """The speed and the costs of each line file, where they are not the plain ones."""
    network, about = plans.case.study.network, plans.about
    if network is None or plans.measure.tables == ("distance_km",):
        return []
    sentences = []
    for lines in (network, *network.extra):
        speed = f"{figure(lines.speed_kmh or about.speed_kmh)} km/h"
        facts = [
            f"each line's '{lines.speed_field}', or else {speed}" if lines.speed_field else speed,
            f"{money(lines.cost_per_km, about)} for 1 {about.unit or 'unit'} and 1 km",
            (lines.transfer_hours or lines.transfer_cost)
            and f"{figure(lines.transfer_hours)} h and {money(lines.transfer_cost, about)} to get on",
            lines.terminals and f"on and off only at the places of {lines.terminals.file.name}",
            (lines.oneway or lines.oneway_field) and "one-way lines are obeyed",
        ]
        sentences.append(
            f"By {lines.mode} ({lines.file.name}): {'; '.join(f for f in facts if isinstance(f, str))}."
        )
    return sentences
