"""How every command speaks: results on standard output, all else on standard error."""

from __future__ import annotations

import contextlib
import functools
import json
import os
import re
import shutil
import signal
import sys
import textwrap
import threading
import warnings
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Any, Callable

import typer

from ..common.progress import Notice, Progress, Update
from ..errors import AuditError, Cancelled, HexgisError, HexgisWarning

if TYPE_CHECKING:
    from rich.progress import Progress as Bar

    from ..engine.answer import Answer

EXIT_CHECK_FAILED, EXIT_BAD_INPUT, EXIT_UNREACHED, EXIT_INTERRUPTED = 1, 2, 3, 130

_TONE_COLOURS = {"good": "green", "caution": "yellow", "bad": "red"}
_NARROWEST_TEXT = 30
_CONTROL_CHARACTERS = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


def printable(text: str) -> str:
    """A name from a file must not steer the terminal."""
    return _CONTROL_CHARACTERS.sub("\ufffd", text)


def tell(text: str) -> None:
    print(printable(text), file=sys.stderr)


def warn(text: str) -> None:
    tell(f"Warning: {text}")


def print_rows(rows: Iterable[tuple[str, str]]) -> None:
    """On a terminal, a long text is folded under its own start. A row with no text is a blank line."""
    rows = list(rows)
    width = max(len(label) for label, _ in rows) + 2
    columns = shutil.get_terminal_size().columns if sys.stdout.isatty() else 0
    for label, text in rows:
        lines = [printable(text)]
        if columns >= width + _NARROWEST_TEXT:
            lines = textwrap.wrap(lines[0], columns - width, break_long_words=False, break_on_hyphens=False)
        print(f"{printable(label):<{width}}{(chr(10) + ' ' * width).join(lines)}".rstrip())


def print_answer(answer: Answer, more: Iterable[tuple[str, str]] = ()) -> None:
    """The headline, in its tone's colour, then the answer, then the details and `more` of them."""
    colour = None if os.environ.get("NO_COLOR") else _TONE_COLOURS[answer.tone]
    typer.secho(f"{printable(answer.headline)}.\n", fg=colour, bold=True)
    rows = answer.rows()
    print_rows([*rows, *[("", "")] * bool(rows), *answer.details, *more])


def print_json(result: dict[str, Any]) -> None:
    print(json.dumps(result, indent=2))


def exits_cleanly(command: Callable[..., None]) -> Callable[..., None]:
    """Turn the errors that hexgis raises on purpose into a message and an exit code."""

    @functools.wraps(command)
    def run(*args: Any, **kwargs: Any) -> None:
        try:
            with warnings.catch_warnings(), _unwinding_on_sigterm():
                warnings.simplefilter("ignore", HexgisWarning)  # each command prints them itself
                command(*args, **kwargs)
        except (KeyboardInterrupt, Cancelled):
            tell("Interrupted.")
            raise typer.Exit(EXIT_INTERRUPTED) from None
        except HexgisError as error:
            tell(f"Error: {error}")
            raise typer.Exit(EXIT_CHECK_FAILED if isinstance(error, AuditError) else EXIT_BAD_INPUT) from None
        except MemoryError:
            tell("Error: this job needs more memory than the machine has. Try it in smaller parts.")
            raise typer.Exit(EXIT_BAD_INPUT) from None

    return run


@contextlib.contextmanager
def _unwinding_on_sigterm() -> Iterator[None]:
    """By default the signal ends the process at once, and drafts of outputs would stay behind."""

    def on_signal(*_: object) -> None:
        raise SystemExit(128 + signal.SIGTERM)

    with contextlib.ExitStack() as stack:
        if threading.current_thread() is threading.main_thread():
            stack.callback(signal.signal, signal.SIGTERM, signal.signal(signal.SIGTERM, on_signal))
        yield


@contextlib.contextmanager
def progress_bar(said: list[str] | None = None) -> Iterator[Progress]:
    """A callback that draws a bar on a terminal. During a search, a first Ctrl-C settles for its best.

    Notices are printed as they come, and added to `said`.
    """
    may_be_terminal = sys.stderr.isatty() or {"FORCE_COLOR", "TTY_COMPATIBLE"} & os.environ.keys()
    bar = _new_bar() if may_be_terminal else None
    searching = stop_wanted = False

    def on_progress(update: Update) -> bool:
        nonlocal searching
        if isinstance(update, Notice):
            if bar is None:
                tell(update.stage)
            else:
                bar.console.print(
                    printable(update.stage), markup=False, highlight=False, soft_wrap=True, emoji=False
                )
            if said is not None:
                said.append(update.stage)
            return stop_wanted
        searching = update.relays is not None
        count = f": {update.relays:,} relays" if searching else ""
        if bar is not None:  # a full one would stop the spinner and the clock for the stages that follow
            bar.update(
                bar.task_ids[0],
                description=printable(update.stage) + count,
                completed=min(update.fraction, 0.999),
            )
        return stop_wanted

    def on_interrupt(*_: object) -> None:
        nonlocal stop_wanted
        if stop_wanted or not searching:
            raise KeyboardInterrupt
        stop_wanted = True

    with contextlib.ExitStack() as stack:
        if threading.current_thread() is threading.main_thread():
            stack.callback(signal.signal, signal.SIGINT, signal.signal(signal.SIGINT, on_interrupt))
        stack.enter_context(contextlib.nullcontext() if bar is None else bar)
        yield on_progress


def _new_bar() -> Bar | None:
    """With its one task. rich is slow to load, and a pipe or a log has no use for it."""
    from rich import progress as bars
    from rich.console import Console

    console = Console(stderr=True)
    if not console.is_terminal:
        return None
    bar = bars.Progress(
        bars.SpinnerColumn(),
        bars.TextColumn("{task.description}", markup=False),
        bars.BarColumn(),
        bars.TimeElapsedColumn(),
        console=console,
        transient=True,
        redirect_stdout=False,
    )
    bar.add_task("Starting", total=1.0)
    return bar
