"""The command line: arguments and printing only. Commands import the core when they run, to start quickly."""

import sys


def main() -> None:
    try:
        from spr_gis.cli.process import run

        run()
    except KeyboardInterrupt:  # before `run` could take charge of it
        print("Error: Stopped. Earlier results are as they were.", file=sys.stderr)
        sys.exit(130)


def __getattr__(name: str) -> object:
    # Not imported above, where Ctrl-C would print a traceback.
    if name == "app":
        from spr_gis.cli.application import app

        return app
    raise AttributeError(f"module 'spr_gis.cli' has no attribute '{name}'")
