"""Commands that hand out the QGIS plugin."""

from pathlib import Path
from typing import Annotated

import typer
from typer import Option

from spr_gis.cli import console
from spr_gis.cli.command import command

app = typer.Typer(help="Build or install the QGIS plugin.", no_args_is_help=True)


@command(app, "zip")
def build_zip(
    out: Annotated[Path, Option(metavar="FILE.zip", help="Where to write it: a file or a folder.")] = Path(),
) -> None:
    """Build the zip that QGIS installs, with the core's wheel in it."""
    from spr_gis.outputs.saving.folder import ready_file, save_file
    from spr_gis.plugin.packing import PLUGIN, plugin_zip

    target = out if out.suffix.lower() == ".zip" else out / f"{PLUGIN}.zip"
    ready_file(target)
    saved = save_file(target, lambda path: path.write_bytes(plugin_zip()))
    console.clear_progress()
    print(f"Saved in {saved}\nIn QGIS: Plugins > Manage and Install Plugins > Install from ZIP.")


@command(app)
def install(
    profile: Annotated[
        Path | None, Option(metavar="DIR", help="A QGIS profile folder; else the one that QGIS will open.")
    ] = None,
) -> None:
    """Put the plugin into a QGIS profile, enabled and pointing at this core."""
    from spr_gis.plugin import profile as profiles

    for folder in [profile] if profile else profiles.usual_profiles():
        print(f"Installed in {profiles.install(folder)}")
    print("Start QGIS again, and look under Plugins > spr-gis.")
