"""What all commands share: groups of options, and errors as messages with an exit status."""

import errno
import functools
import inspect
import re
from collections.abc import Callable, Iterable
from typing import Annotated, Any, get_args

import typer

from spr_gis.cli import console
from spr_gis.cli.flags import Flags
from spr_gis.cli.process import BAD_INPUT, INTERRUPTED, STOPPED, Explained
from spr_gis.errors import InputError, OutputError, SprGisError
from spr_gis.progress import log

NoDistancesCsv = Annotated[
    bool, typer.Option("--no-distances-csv", help="Leave distances.csv out of the results; it can be large.")
]

_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
# Messages name settings as the study file does. These have other names as flags.
_SETTINGS = {
    r"[Ss]et crs": "_crs",
    r"[Ss]et unit": "_unit",
    r"[Ss]et(ting)? layer": "_layer",
    r"\bmap (it|them|\w+ to)": "_column",
}


def command(
    app: typer.Typer, name: str | None = None
) -> Callable[[Callable[..., None]], Callable[..., None]]:
    """Register a command. A parameter that is annotated with `Flags` stands for them."""

    def register(function: Callable[..., None]) -> Callable[..., None]:
        own = inspect.signature(function).parameters
        groups = {
            key: mark for key, p in own.items() for mark in get_args(p.annotation) if isinstance(mark, Flags)
        }
        flat = [p for key, p in own.items() if key not in groups]
        flat += [p for group in groups.values() for p in group.parameters()]

        @functools.wraps(function)
        def guarded(**values: Any) -> None:
            try:
                taken = {key: group.take(values) for key, group in groups.items()}
                function(**values, **taken)
            except SprGisError as error:
                log.error("%s%s", error, _flags_for(str(error), (p.name for p in flat)))
                raise typer.Exit(BAD_INPUT if isinstance(error, InputError | OutputError) else 1) from None
            except OSError as error:
                if error.errno not in _NO_ROOM:
                    raise
                log.error("The disk is full (%s). Free some space, and run this again.", error)
                raise typer.Exit(BAD_INPUT) from None
            except MemoryError:
                log.error("This machine ran out of memory. Use fewer places, or a smaller network.")
                raise typer.Exit(1) from None
            except KeyboardInterrupt:
                saved = console.saved_path()
                log.error("%s", f"Stopped, after saving in {saved}." if saved else STOPPED)
                raise Explained(INTERRUPTED) from None

        keyword_only = [p.replace(kind=inspect.Parameter.KEYWORD_ONLY) for p in flat]
        guarded.__signature__ = inspect.Signature(keyword_only)  # type: ignore[attr-defined]
        guarded.__annotations__ = {p.name: p.annotation for p in flat}
        return app.command(name)(guarded)

    return register


def _flags_for(message: str, parameters: Iterable[str]) -> str:
    endings = tuple(ending for pattern, ending in _SETTINGS.items() if re.search(pattern, message))
    flags = [f"--{name.replace('_', '-')}" for name in parameters if name.endswith(endings)]
    return f" (See {', '.join(flags)}.)" if flags else ""
