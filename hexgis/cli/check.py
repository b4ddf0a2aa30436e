"""`hexgis check`."""

from __future__ import annotations

from typing import Annotated, Any

import typer

from ..common.units import parse_length_m
from ..common.wording import listed, under
from .console import EXIT_CHECK_FAILED, print_answer, print_json, progress_bar, warn
from .options import AsJson, SavedPlan, takes_moved_files

_DRIFT = typer.Option(
    "--drift",
    metavar="LENGTH",
    show_default=False,
    help="Move every node this far in the trials, for length and for sight. Default: the plan's drift for "
    "length, and its leeway for sight. It does not change the verdict.",
)
_TRIALS = typer.Option("--trials", metavar="N", help="How many random moves to try; 0 for none.")


@takes_moved_files
def check(
    plan: SavedPlan,
    options: dict[str, Any],
    drift: Annotated[str | None, _DRIFT] = None,
    trials: Annotated[int, _TRIALS] = 1000,
    as_json: AsJson = False,
) -> None:
    """Test whether an edited plan still keeps its guarantee, and find its weak points.

    Example: hexgis check plan.gpkg --drift 500m
    """
    drift_m = None if drift is None else parse_length_m(drift, "--drift", zero_allowed=True)
    with progress_bar() as progress:
        from ..api import checking
        from ..engine.answer import answer_of

        summary = checking.check(plan, drift_m=drift_m, trials=trials, **options, progress=progress).summary()

    for text in summary["warnings"]:
        warn(text)
    if as_json:
        print_json(summary)
    else:
        tested = [("Also tested", ", ".join(summary["constraints"]))] * bool(summary["constraints"])
        files = [f"{flag} {listed(paths, 3)}" for flag, paths in summary["files"].items()]
        print_answer(answer_of(summary), [*tested, *under("Files used", files)])
    if not summary["holds"]:
        raise typer.Exit(EXIT_CHECK_FAILED)
