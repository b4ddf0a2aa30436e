"""The declared options as flags, which reach a command as the arguments of `hexgis.plan`."""

from __future__ import annotations

import functools
import inspect
from collections.abc import Iterable
from typing import Annotated, Any, Callable, Optional

import typer

from ..options import OPTIONS, RECORDED_FILES, Option
from ..options.kinds import File, Quantity, Whole
from ..options.option import GROUPS

Command = Callable[..., None]

_OUTPUT = typer.Option(
    "-o",
    "--output",
    metavar="OUT",
    show_default=False,
    help="A .gpkg, .geojson, .png, .html, .kml, .gpx or .csv file, or a folder/ of layers. Repeatable.",
)
Outputs = Annotated[list[str], _OUTPUT]
ToCrs = Annotated[
    str | None,
    typer.Option("--to-crs", metavar="CRS", show_default=False, help="The CRS of .gpkg and .csv outputs."),
]
AsJson = Annotated[bool, typer.Option("--json", metavar="", help="Print the result as one JSON object.")]


def takes_options(names: Iterable[str], panel: str | None = None) -> Callable[[Command], Command]:
    """Give a command these options' flags. Those that were typed reach it in the dict `options`."""
    declared = sorted((OPTIONS[name] for name in names), key=lambda option: GROUPS.index(option.group))

    def with_flags(command: Command) -> Command:
        @functools.wraps(command)
        def run(**values: Any) -> None:
            typed = [(option, values.pop(option.name)) for option in declared]
            given = {
                option.name: option.kind.parsed(text, option.flag)
                for option, text in typed
                if text is not None and text != []
            }
            command(**values, options=given)

        own = inspect.signature(command, eval_str=True).parameters.values()
        parameters = [each.replace(kind=each.KEYWORD_ONLY) for each in own if each.name != "options"]
        parameters += (_flag(option, panel or option.group) for option in declared)
        run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
        return run

    return with_flags


takes_plan_options = takes_options(OPTIONS)
takes_moved_files = takes_options(RECORDED_FILES, "In place of the files that the plan records")


def _flag(option: Option, panel: str) -> inspect.Parameter:
    kind = option.kind
    is_repeatable = isinstance(kind, File) and kind.many
    typed_as: Any = list[str] if is_repeatable else int if isinstance(kind, Whole) else str
    default = option.unset if option.default is None else kind.shown(option.default)
    notes = (
        [f"Such as {kind.example}."] if isinstance(kind, Quantity) and kind.example and not default else []
    )
    notes += ["Repeatable."] * is_repeatable + [f"Default: {default}."] * bool(default)
    flag = typer.Option(
        option.flag,
        metavar=kind.metavar,
        rich_help_panel=panel,
        help=" ".join([option.help, *notes]),
        show_default=False,
    )
    annotation = Annotated[Optional[typed_as], flag]  # type: ignore[valid-type]
    return inspect.Parameter(option.name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation)


_PLAN = typer.Argument(
    metavar="PLAN", show_default=False, help="A plan's .gpkg, .geojson or folder of layers, edited or not."
)
SavedPlan = Annotated[str, _PLAN]
