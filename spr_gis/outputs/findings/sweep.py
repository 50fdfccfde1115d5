"""A sweep as selection frequencies, spreads and curves."""

import numpy as np
import pandas as pd
from geopandas import GeoDataFrame

from spr_gis.analysis.case import Case
from spr_gis.analysis.scenarios import Outcome
from spr_gis.analysis.spread import capacity_thresholds, cost_by_sites, objective_spread, selection_frequency
from spr_gis.inputs.settings import About, Sweep
from spr_gis.outputs.findings.charts import Bars, Chart, Curves, Histograms
from spr_gis.outputs.findings.figures import cost_heading, plain, short_table, stock_heading
from spr_gis.outputs.findings.measure import Measure
from spr_gis.outputs.findings.section import Section
from spr_gis.outputs.findings.themes import BLUE, ORANGE, SKY, Symbol, Theme
from spr_gis.wording import counted, figure, series

_SAFE = 0.9
_FEW_BARS, _MOST_BARS = 15, 40
_HOW_OFTEN = "How often each site is chosen"
_STOCK_SETTINGS = {"imports": "Imports a year", "min_capacity": "Least stock", "max_capacity": "Most stock"}
_SETTINGS = {"max_sites": "Sites, at most", "max_distance": "Range", "max_hours": "Hours, at most"}
_CLASSES = (
    (1.0, Symbol("Every run", "#08306B", 24, dashed=True)),
    (_SAFE, Symbol("90% or more", BLUE, 20, dashed=True)),
    (0.5, Symbol("Half or more", SKY, 16, dashed=True)),
    (1e-12, Symbol("Fewer", ORANGE, 12, dashed=True)),
)


def sweep_section(
    runs: pd.DataFrame, sweep: Sweep, case: Case, own: Outcome, *, is_shown: bool = True
) -> Section:
    """`own` is the plan of the scenario as it stands, and `is_shown` if it is the one that is recommended."""
    grid, sites, study, measure = list(sweep.grid), case.sites, case.study, Measure.of_case(case)
    prefix = sweep.stem
    title = f"Sweep of scenario {study.scenario(sweep.scenario).name}" + (
        "" if prefix == "sweep" else f": {sweep.name}"
    )
    ids = sites["id"].to_numpy()
    listed = runs.drop(columns="stored").assign(sites=["; ".join(ids[chosen]) for chosen in runs["sites"]])
    planned = runs[runs["cost"].notna()]
    if planned.empty:
        finding = f"None of the {len(runs):,} runs has a plan. In the first: {runs['reason'][0]}"
        return Section(title, (measure.reworded(finding),), _method(sweep), {f"{prefix}_runs": listed})
    frequency = selection_frequency(runs, sites)
    is_own = frequency["id"].isin(ids[own.plan.sites])
    opened = frequency[frequency["runs"] > 0]
    tables = {
        "runs": listed,
        "frequency": plain(frequency),
        "spread": objective_spread(runs, grid),
        "cost_by_sites": cost_by_sites(runs, grid),
    }
    findings = [
        *_choices(frequency, is_own, len(planned)),
        _ranges(planned, study, measure),
        *map(measure.reworded, _caveats(runs)),
    ]
    if (thresholds := capacity_thresholds(runs, grid)) is not None:
        tables["capacity"] = thresholds
        findings[:0] = [_threshold(row) for _, row in thresholds.iterrows()]
    shown = opened.assign(percent=100 * opened["frequency"])
    headings = {
        "name": "Site",
        "percent": "Chosen (% of runs)",
        "mean_stock": stock_heading("Mean stock", study),
    }
    return Section(
        title,
        tuple(findings),
        _method(sweep),
        tables={f"{prefix}_{name}": table for name, table in tables.items()},
        charted=(_HOW_OFTEN,),
        risks=(_risk(runs, frequency[is_own], sweep),)
        if sweep.draws and not grid and is_shown and is_own.any()
        else (),
        short_tables={_HOW_OFTEN: short_table(shown, headings, rows=_MOST_BARS)},
        themes=(_theme(f"{prefix}_sites", f"How often chosen ({sweep.name})", opened),)
        if opened.geometry.notna().all()
        else (),
        charts={f"{prefix}_{name}": chart for name, chart in _charts(planned, shown, sweep, case).items()},
    )


def _spreads(sweep: Sweep) -> dict[str, float]:
    """Of what is drawn."""
    spreads = {"demand": sweep.demand_spread, "distance": sweep.distance_spread}
    return {what: share for what, share in spreads.items() if share}


def _method(sweep: Sweep) -> str:
    steps = []
    if sweep.grid:
        steps.append(f"solved for every combination of {' and '.join(sweep.grid)}")
    if sweep.draws:
        drawn = " and ".join(f"each {what} within ±{share:.0%}" for what, share in _spreads(sweep).items())
        steps.append(
            f"solved for {sweep.draws:,} draws (seed {sweep.seed}) of {drawn}, uniform and independent"
        )
    return f"The scenario is {', each '.join(steps)}. Frequencies are among the runs that have a plan."


def _choices(frequency: pd.DataFrame, is_own: pd.Series, plans: int) -> list[str]:
    """By how the plans differ from the scenario's own."""

    def often(sites: pd.DataFrame) -> str:
        return series((f"{site.name} ({site.frequency:.0%})" for site in sites.itertuples()), most=5)

    own, others = frequency[is_own], frequency[~is_own & (frequency["runs"] > 0)]
    always, doubtful = own["name"][own["runs"] == plans], own[own["runs"] < plans][::-1]
    every = {1: "the one plan", 2: "both plans"}.get(plans, f"all {plans:,} plans")
    if own.empty:
        return [f"Most often chosen: {often(others)}."]
    which = series(always) if 0 < len(always) <= 3 else len(always) or "none"
    verb = "are" if len(always) > 1 else "is"
    sentences = [f"Of the scenario's own {counted(len(own), 'site')}, {which} {verb} in {every}."]
    if len(doubtful):
        sentences.append(f"Least often kept: {often(doubtful)}.")
    if len(others):
        sentences.append(f"Most often added: {often(others)}.")
    return [" ".join(sentences)]


def _risk(runs: pd.DataFrame, own: pd.DataFrame, sweep: Sweep) -> str:
    doubt = " and ".join(
        f"each {what} is off by up to {share:.0%}" for what, share in _spreads(sweep).items()
    )
    unsure, failed = own["name"][own["frequency"] < _SAFE][::-1], runs["cost"].isna().mean()
    if unsure.empty:
        outcome = "every site is still chosen at least nine times in ten"
    else:
        outcome = (
            f"{len(own) - len(unsure):,} of the {counted(len(own), 'site')} still come out at least nine "
            f"times in ten; least sure {'are' if len(unsure) > 1 else 'is'} {series(unsure[:3])}"
        )
    return f"If {doubt}, {outcome}." + (
        f" In {failed:.0%} of the trials no plan was found." if failed else ""
    )


def _span(values: pd.Series, unit: str = "") -> str:
    least, middle, most = (figure(value) for value in values.quantile([0, 0.5, 1]))
    return (
        f"is always {least}{unit}"
        if least == most
        else f"runs from {least} to {most}{unit} (median {middle})"
    )


def _ranges(planned: pd.DataFrame, about: About, measure: Measure) -> str:
    longest = _span(planned[measure.response("response_km", "response_hours")], f" {measure.response_unit}")
    return (
        f"The {measure.response_name} {longest}; the {cost_heading('cost', about, measure)} "
        f"{_span(planned['cost'])}."
    )


def _caveats(runs: pd.DataFrame) -> list[str]:
    failed, unproved = runs[runs["cost"].isna()], runs[runs["status"] == "feasible"]
    sentences = []
    if len(failed):
        sentences.append(
            f"No plan in {len(failed):,} of {len(runs):,} runs. In the first: {failed['reason'].iloc[0]}"
        )
    if runs["uncovered_demand"].any():
        sentences.append(
            f"The demand left unserved {_span(runs['uncovered_demand'])}; it adds nothing to the cost."
        )
    if len(unproved):
        sentences.append(
            f"{counted(len(unproved), 'run')} stopped early, within {unproved['gap'].max():.1%}."
        )
    return sentences


def _threshold(row: pd.Series) -> str:
    limit, setting = f"A capacity limit of {figure(row['max_capacity'])}", row["setting"]
    if pd.isna(row["first_binds"]):
        return f"{limit} does not matter up to {setting} = {figure(row['last_free'])}."
    if pd.isna(row["last_free"]):
        return f"{limit} already matters at {setting} = {figure(row['first_binds'])}."
    between = f"{figure(row['last_free'])} and {figure(row['first_binds'])}"
    return f"{limit} begins to matter between {setting} = {between}."


def _theme(name: str, title: str, opened: GeoDataFrame) -> Theme:
    classes = np.select(
        [opened["frequency"] >= least for least, _ in _CLASSES], [s.label for _, s in _CLASSES], ""
    )
    symbols = tuple(symbol for _, symbol in _CLASSES)
    tooltip = ("name", "frequency", "mean_stock")
    return Theme(
        name, title, opened.assign(chosen_in=classes), "point", "chosen_in", symbols, tooltip=tooltip
    )


def _charts(planned: pd.DataFrame, shown: pd.DataFrame, sweep: Sweep, case: Case) -> dict[str, Chart]:
    study, measure = case.study, Measure.of_case(case)
    objectives = {
        "cost": cost_heading("Cost", study, measure),
        measure.response(
            "response_km", "response_hours"
        ): f"{measure.response_name.capitalize()} ({measure.response_unit})",
    }
    if planned["uncovered_demand"].any():
        objectives["uncovered_demand"] = stock_heading("Unserved", study)
    varying = {key: label for key, label in objectives.items() if planned[key].round(6).nunique() > 1}
    objectives = varying or objectives
    what = series(label.partition(" (")[0].lower() for label in objectives.values())
    drawn: dict[str, Chart] = {}
    if sweep.draws:
        drawn["spread"] = Histograms(
            f"The best plan's {what} in {counted(len(planned), 'run')}.",
            {label: list(planned[key].round(6)) for key, label in objectives.items()},
        )
    numeric = [key for key in sweep.grid if planned[key].dtype.kind in "if"]
    if numeric:
        x = "max_sites" if "max_sites" in numeric else max(numeric, key=lambda key: planned[key].nunique())
        others = [key for key in sweep.grid if key != x]
        lines = {
            ", ".join(
                f"{_named(key, study)}: {_value(value)}" for key, value in zip(others, setting, strict=True)
            ): (group.groupby(x)[list(objectives)].median().reset_index())
            for setting, group in (planned.groupby(others) if others else [((), planned)])
        }
        middle = " Each dot is the median of the draws." if sweep.draws else ""
        caption = f"The best plan's {what} as the setting on the lower axis changes.{middle}"
        drawn["curve"] = Curves(caption, lines, x, _named(x, study), objectives)
    undecided = shown[shown["frequency"] < 1]
    is_brief = len(shown) > _FEW_BARS and not undecided.empty
    bars = (undecided if is_brief else shown).head(_MOST_BARS)
    rest = f" The {len(shown) - len(undecided):,} that are in every plan are left out." if is_brief else ""
    is_aside = not sweep.draws and "curve" in drawn and drawn["curve"].is_telling
    percent = list(bars["percent"].round(1))
    drawn["frequency"] = Bars(
        f"{_HOW_OFTEN}.{rest}", list(bars["name"]), percent, "Chosen (% of runs)", 100, is_aside
    )
    return drawn


def _named(setting: str, about: About) -> str:
    if setting in _STOCK_SETTINGS:
        return stock_heading(_STOCK_SETTINGS[setting], about)
    return _SETTINGS.get(setting) or setting.replace("_", " ").capitalize()


def _value(value: object) -> str:
    if isinstance(value, float):
        return "none" if np.isinf(value) else figure(value)
    return str(value)
