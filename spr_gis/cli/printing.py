"""Standard output: result tables, and where the files went."""

import re
import webbrowser
from collections.abc import Collection
from functools import partial
from pathlib import Path

import pandas as pd
import typer
from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from spr_gis.cli import console
from spr_gis.cli.process import INTERRUPTED, NO_PLAN, Explained
from spr_gis.inputs.settings import About
from spr_gis.location import export_model
from spr_gis.outputs.findings.figures import cells, numeric_columns
from spr_gis.outputs.findings.overview import overview, stock_by_site
from spr_gis.outputs.findings.plans import Plans
from spr_gis.outputs.findings.section import Section
from spr_gis.outputs.formats.summary import SUMMARY
from spr_gis.outputs.results import MAP, Results, plans_of
from spr_gis.outputs.saving.folder import save_file, spare_folder
from spr_gis.outputs.saving.ownership import earlier_files
from spr_gis.outputs.standalone import save_section
from spr_gis.progress import log, warn

_MOST_SITES = 30
_LOG_WIDTH = 120
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f]")


def deliver(
    results: Results,
    out: Path,
    *,
    open_map: bool,
    distances: bool,
    export: Path | None = None,
    page: str = MAP,
) -> None:
    """Save and print. A scenario with no plan sets the exit status."""
    plans = plans_of(results)
    if any(outcome.plan.interrupted for outcome in plans.outcomes):
        if not plans.planned:
            log.error("Stopped before any plan was found. Earlier results are as they were.")
            raise Explained(INTERRUPTED)
        if (out / SUMMARY).exists():
            out = spare_folder(out, earlier_files(out))
        warn(f"Stopped early. The best plans so far go to {out}.")
    saved = results.save(out, distances=distances)
    console.announce_saved(saved.resolve())
    exported = _export(plans, export) if export else []
    show_section(overview(plans), plans.about.note)
    if len(plans.outcomes) == 1 and plans.planned and not plans.sections:
        _show_table(
            "The largest sites" if len(plans.shown.plan.sites) > _MOST_SITES else "Sites",
            stock_by_site(plans, _MOST_SITES),
        )
    for section in plans.sections:
        show_section(section)
    show_saved(saved, *(f"Model: {path}" for path in exported), page=page if open_map else None)
    for outcome in plans.outcomes:
        if not outcome.plan.found:
            log.error(
                "Scenario %s has no plan. %s",
                outcome.scenario.name,
                plans.measure.reworded(outcome.plan.reason or ""),
            )
    if len(plans.planned) < len(plans.outcomes):
        raise typer.Exit(NO_PLAN)


def deliver_section(
    section: Section, about: About, out: Path, stem: str, *, open_map: bool, inputs: Collection[Path]
) -> None:
    saved = save_section(section, about, out, stem, inputs=inputs)
    console.announce_saved(saved.resolve())
    show_section(section, about.note)
    show_saved(saved, page=f"{stem}.html" if open_map else None)


def show_section(section: Section, note: str = "") -> None:
    screen = _screen()
    screen.print(_text(section.title, "bold"), soft_wrap=True)
    if note:
        screen.print(_text(note, "italic"), soft_wrap=True)
    screen.print()
    for caption, table in section.short_tables.items():
        _show_table(caption, table)
    for finding in section.findings:
        screen.print(_text(finding), soft_wrap=True)
    if section.findings:
        screen.print()


def show_saved(path: Path, *lines: str, page: str | None = None) -> None:
    screen = _screen()
    console.announce_saved(path.resolve())
    for line in (f"Saved in {path}", *lines):
        screen.print(_text(line), soft_wrap=True)
    if page and (path / page).is_file():
        webbrowser.open((path / page).resolve().as_uri())
    elif page:
        warn(f"There is no {page} to open.")


def _export(plans: Plans, path: Path) -> list[Path]:
    saved = []
    for number, outcome in enumerate(plans.outcomes, 1):
        scenario = outcome.scenario
        if outcome.plan.found:
            write = partial(
                export_model, outcome.problem, objective=scenario.objective, weights=scenario.goal_weights
            )
            saved.append(
                save_file(path.with_stem(f"{path.stem}-{number}") if plans.outcomes[1:] else path, write)
            )
    return saved


def _show_table(caption: str, frame: pd.DataFrame) -> None:
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for heading, numeric in zip(frame.columns, numeric_columns(frame), strict=True):
        table.add_column(_text(heading), justify="right" if numeric else "left", overflow="fold")
    for row in cells(frame):
        table.add_row(*map(_text, row))
    screen = _screen()
    screen.print(_text(caption, "bold"), table, "", sep="\n")


def _text(text: str, style: str = "") -> Text:
    """Neither rich's markup nor the terminal's control codes are read in a user's text."""
    return Text(_CONTROL.sub(" ", text), style)


def _screen() -> Console:
    console.clear_progress()
    screen = Console(highlight=False)
    return screen if screen.is_terminal else Console(highlight=False, width=_LOG_WIDTH)
