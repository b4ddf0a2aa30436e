"""`hexgis batch`."""

from __future__ import annotations

import collections
import dataclasses
import time
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ..common.progress import Notice, Progress, Update
from ..common.units import counted
from .console import EXIT_CHECK_FAILED, EXIT_UNREACHED, print_json, print_rows, tell, warn
from .options import AsJson, ToCrs, takes_plan_options

if TYPE_CHECKING:
    from ..batch.summary import Row

_QUIET_S = 2.0
_INPUTS = typer.Argument(
    metavar="INPUT...",
    show_default=False,
    help="Files of sites, folders of them, or globs such as '**/*.csv'.",
)
_FOLDER = typer.Option(
    "-o", "--output", metavar="FOLDER", show_default=False, help="The folder for the plans and summary.csv."
)
_FORMAT = typer.Option("--format", metavar="NAME", help="The plans' format: gpkg or geojson.")
_JOBS = typer.Option(
    "--jobs",
    "-j",
    metavar="N",
    show_default=False,
    help="How many files to plan at once. Default: 1, or all that a cluster can take.",
)
_SCHEDULER = typer.Option(
    "--scheduler", metavar="ADDRESS", show_default=False, help="Plan on the Dask cluster of this scheduler."
)


@takes_plan_options
def batch(
    inputs: Annotated[list[str], _INPUTS],
    folder: Annotated[Path, _FOLDER],
    options: dict[str, Any],
    file_format: Annotated[str, _FORMAT] = "gpkg",
    jobs: Annotated[int | None, _JOBS] = None,
    scheduler: Annotated[str | None, _SCHEDULER] = None,
    to_crs: ToCrs = None,
    as_json: AsJson = False,
) -> None:
    """Plan many files. A second run skips the plans that are up to date, so a stopped batch resumes.

    Example: hexgis batch surveys/ --range 9.1km -o plans/ --jobs 4
    """
    from ..batch.run import run_batch
    from ..batch.summary import FAILED, PLANNED, SUMMARY_NAME, UNCHANGED

    rows = run_batch(
        inputs,
        folder,
        options,
        file_format=file_format.lower().lstrip("."),
        to_crs=to_crs,
        jobs=jobs,
        scheduler=scheduler,
        on_row=_report,
        tell=tell,
        progress=_download_teller(),
    )
    statuses = collections.Counter(row.status for row in rows)
    counts = {status: statuses[status] for status in (PLANNED, UNCHANGED, FAILED)}
    incomplete = sum(row.is_incomplete() for row in rows)
    summary_path = str(folder / SUMMARY_NAME)
    if as_json:
        print_json({**counts, "summary": summary_path, "files": [dataclasses.asdict(row) for row in rows]})
    else:
        lines = [(status.capitalize(), counted(count, "file")) for status, count in counts.items()]
        lines += [("Not reached", f"sites in {counted(incomplete, 'plan')}")] * bool(incomplete)
        print_rows([*lines, ("Summary", summary_path)])
    if counts[FAILED] or incomplete:
        raise typer.Exit(EXIT_CHECK_FAILED if counts[FAILED] else EXIT_UNREACHED)


def _download_teller() -> Progress:
    """A batch speaks in lines, so a long download says how far it is at each tenth."""
    tenths, said_at = 0, 0.0

    def on_progress(update: Update) -> None:
        nonlocal tenths, said_at
        if isinstance(update, Notice):
            tell(update.stage)
            tenths, said_at = 0, time.monotonic()
        elif int(10 * update.fraction) > tenths and time.monotonic() - said_at > _QUIET_S:
            tenths, said_at = int(10 * update.fraction), time.monotonic()
            tell(f"{update.stage}: {update.fraction:.0%}")

    return on_progress


def _report(row: Row, done: int, total: int) -> None:
    start = f"[{done:>{len(str(total))}}/{total}] {row.input}: {row.status}"
    if row.error is not None:
        tell(f"{start}. {row.error}")
        return
    figures = ", ".join(counted(row.summary[f"{noun}s"], noun) for noun in ("gateway", "relay"))
    tell(f"{start}, {figures} in {row.plan}")
    for text in row.warnings():
        warn(text)
