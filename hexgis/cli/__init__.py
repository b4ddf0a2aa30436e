"""The `hexgis` command. Its modules import their work when it runs, so that --help is instant."""

from __future__ import annotations

import atexit
import gc
import io
import sys
from typing import Annotated

import typer

from ..version import __version__
from .batch import batch
from .check import check
from .console import exits_cleanly
from .coverage import coverage
from .export import export
from .link import CONTEXT, link
from .plan import plan
from .radios import radios
from .replan import replan
from .reproduce import reproduce
from .where_else import where_else

_OBJECTS_BETWEEN_COLLECTIONS = 20_000

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for command in (plan, check, export, replan, where_else, link, coverage, radios, batch, reproduce):
    app.command(context_settings=CONTEXT if command in (link, coverage) else None)(exits_cleanly(command))


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"hexgis {__version__}")
        raise typer.Exit


@app.callback()
def _hexgis(
    version: Annotated[
        bool,
        typer.Option(
            "--version", metavar="", callback=_print_version, is_eager=True, help="Print the version."
        ),
    ] = False,
) -> None:
    """Place the fewest radio relays that join your sites into one network that survives drift."""


def main() -> None:
    # Searching the libraries' objects for garbage, as they load and again at exit, takes half a second.
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # a name that the console cannot show is no failure
    # typer builds every command's flags before it runs one, which takes longer than a link does.
    named = [
        each for each in app.registered_commands if sys.argv[1:2] == [getattr(each.callback, "__name__", "")]
    ]
    app.registered_commands = named or app.registered_commands
    # On Windows, click would expand even a quoted glob, and any value with a ? or a * in it.
    app(prog_name="hexgis", windows_expand_args=False)
