"""`hexgis reproduce`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from .console import print_rows, progress_bar, tell

_NAMES = typer.Argument(
    metavar="[NAME]...",
    show_default=False,
    help="Any of fig6, fig7, fig8, fig9, fig10, fig11, table1 and drift. Default: all.",
)
_FOLDER = typer.Option(
    "-o", "--output", metavar="FOLDER", show_default=False, help="Where the .csv and .png files go."
)
_QUICK = typer.Option("--quick", metavar="", help="Use fewer fields: about two minutes in all, not twenty.")
_JOBS = typer.Option("--jobs", metavar="N", help="Processes to use. The results do not depend on it.")


def reproduce(
    folder: Annotated[str, _FOLDER],
    names: Annotated[list[str] | None, _NAMES] = None,
    quick: Annotated[bool, _QUICK] = False,
    jobs: Annotated[int, _JOBS] = 1,
) -> None:
    """Rerun the paper's experiments, and set its figures beside the results.

    Example: hexgis reproduce --quick -o results
    """
    findings = []
    with progress_bar() as progress:
        from ..paper import run

        for finding in run.reproduce(names or [], Path(folder), quick=quick, jobs=jobs, progress=progress):
            tell(f"Wrote {', '.join(map(str, finding.files))}")
            findings.append(finding)
    print_rows((finding.name, finding.conclusion) for finding in findings)
