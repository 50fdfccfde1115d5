"""The commands as one program, with the options that go before any of them."""

from pathlib import Path
from typing import Annotated

import typer

from spr_gis.cli import console, network, plans, plugin, process, questions
from spr_gis.version import __version__

app = typer.Typer(
    help="Site strategic petroleum reserves, or any emergency stock, on a rail network.",
    epilog="Exit status: 0 a plan for every scenario, 2 bad input, 3 a scenario with no plan.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
app.add_typer(plans.app)
app.add_typer(questions.app)
app.add_typer(network.app, name="network")
app.add_typer(plugin.app, name="plugin")


def _show_version(asked: bool) -> None:
    if asked:
        print(f"spr-gis {__version__}")
        raise typer.Exit


@app.callback()
def _start(
    context: typer.Context,
    quiet: Annotated[bool, typer.Option("--quiet", "-q", help="Show no progress; warnings remain.")] = False,
    events: Annotated[
        bool, typer.Option("--events", help="Write progress and messages as JSON lines, for another program.")
    ] = False,
    stop_file: Annotated[
        Path | None, typer.Option(help="Act as on Ctrl-C once this file exists, for another program.")
    ] = None,
    _version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    context.with_resource(console.listening(quiet=quiet, events=events))
    if stop_file:
        process.press_when_made(stop_file)
