"""How every command speaks: results on standard output, all else on standard error."""

from __future__ import annotations

import contextlib
import functools
import json
import re
import signal
import sys
import threading
import warnings
from collections.abc import Iterable, Iterator
from typing import Any, Callable

import typer

from ..common.progress import Notice, Progress, Update
from ..errors import AuditError, Cancelled, HexgisError, HexgisWarning

EXIT_CHECK_FAILED, EXIT_BAD_INPUT, EXIT_UNREACHED, EXIT_INTERRUPTED = 1, 2, 3, 130

_CONTROL_CHARACTERS = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


def printable(text: str) -> str:
    """A name from a file must not steer the terminal."""
    return _CONTROL_CHARACTERS.sub("\ufffd", text)


def tell(text: str) -> None:
    print(printable(text), file=sys.stderr)


def warn(text: str) -> None:
    tell(f"Warning: {text}")


def print_rows(rows: Iterable[tuple[str, str]]) -> None:
    rows = list(rows)
    width = max(len(label) for label, _ in rows) + 2
    for label, text in rows:
        print(printable(f"{label:<{width}}{text}"))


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
    from rich import progress as bars
    from rich.console import Console

    console = Console(stderr=True)
    bar = bars.Progress(
        bars.SpinnerColumn(),
        bars.TextColumn("{task.description}", markup=False),
        bars.BarColumn(),
        bars.TimeElapsedColumn(),
        console=console,
        transient=True,
        disable=not console.is_terminal,
        redirect_stdout=False,
    )
    task = bar.add_task("Starting", total=1.0)
    searching = stop_wanted = False

    def on_progress(update: Update) -> bool:
        nonlocal searching
        if isinstance(update, Notice):
            console.print(printable(update.stage), markup=False, highlight=False, soft_wrap=True, emoji=False)
            if said is not None:
                said.append(update.stage)
            return stop_wanted
        searching = update.relays is not None
        count = f": {update.relays:,} relays" if searching else ""
        # A full bar would stop the spinner and the clock for the stages that follow.
        bar.update(task, description=printable(update.stage) + count, completed=min(update.fraction, 0.999))
        return stop_wanted

    def on_interrupt(*_: object) -> None:
        nonlocal stop_wanted
        if stop_wanted or not searching:
            raise KeyboardInterrupt
        stop_wanted = True

    with contextlib.ExitStack() as stack:
        if threading.current_thread() is threading.main_thread():
            stack.callback(signal.signal, signal.SIGINT, signal.signal(signal.SIGINT, on_interrupt))
        stack.enter_context(bar if console.is_terminal else contextlib.nullcontext())
        yield on_progress
