"""The options that QGIS has, by their Processing names, and the engine's messages in QGIS's words."""

from __future__ import annotations

import re
from typing import Any

from hexgis.coverage_map.options import CoverageOptions
from hexgis.options import OPTIONS, Option, kinds, options_of
from hexgis.options.settings import DEFAULT_RULED_OUT_M
from hexgis.radio.presets import PRESETS
from hexgis.radio.regions import REGIONS

PARAMETERS: dict[str, Option] = {each.parameter: each for each in OPTIONS.values() if each.parameter}
FILE_OPTIONS = {each.name: each for each in PARAMETERS.values() if isinstance(each.kind, kinds.File)}
LABELS = {
    **{name: each.label for name, each in PARAMETERS.items()},
    **{"INPUT": "Sites", "DOWNLOAD": "Download elevation", "KEEP": "Relays to keep"},
    **{"PREVIOUS": "Earlier plan", "AFRESH": "Start afresh", "NOT_HERE": "Not here"},
}
NOT_HERE_RADIUS = Option(
    "radius_m",
    "--not-here-radius",
    "Rule out within",
    kinds.LENGTH,
    "",
    "How far round each spot no relay may stand.",
    DEFAULT_RULED_OUT_M,
    parameter="NOT_HERE_RADIUS",
)
ESSENTIALS = ("RADIO", "REGION", "FREQUENCY", "RANGE", "MAST", "DEM")  # what a first plan asks for
DOWNLOADS = {"auto": "Download for this area", "glo30": "Download at 30 m", "glo90": "Download at 90 m"}
EXPORTS = {"REPORT": ".html", "PICTURE": ".png", "KML": ".kml", "GPX": ".gpx", "SCHEDULE": ".csv"}

NONE = "none"
SHAPES = ("points", "lines", "polygons")

_OPTION_OF_FLAG = {each.flag: each for each in (*options_of(CoverageOptions).values(), *PARAMETERS.values())}
_FLAG = re.compile(r"(?<![\w-])(--[a-z]+(?:-[a-z]+)*)(?: (\w+(?:-\w+)*))?")
# Examples of commands, and advice that only a shell can follow.
_SHELL_ADVICE = re.compile(
    r",? (?:as in|such as)(?:(?: or)? --[a-z-]+ -?\w(?:[\w%=-]|[.,]\d)*)+"
    r"|, or a --lattice below \d+|, or choose them with --x and --y"
    r"| `hexgis \w+` lists (?:them\.|the presets, and)"
)
_SUBJECT = re.compile(r"(?:A|The) ([a-z ]+?) (?:of|must) ")


def choices_of(option: Option) -> dict[str, str]:
    """Each name with its label, for an option that takes one of a list."""
    if option.name == "radio":
        return {name: preset.label for name, preset in PRESETS.items()}
    if option.name == "region":
        return {name: region.label for name, region in REGIONS.items()}
    return dict(option.kind.labels) if isinstance(option.kind, kinds.Choice) else {}


def shapes_taken_by(kind: Any) -> tuple[str, ...]:
    """Where polygons are taken, so are closed lines."""
    return tuple(
        shape for shape in SHAPES if shape in kind.holds or (shape == "lines" and "polygons" in kind.holds)
    )


def takes_rasters(kind: Any) -> bool:
    return any(each not in (*SHAPES, "table") for each in kind.holds)


def downloads_of(option: Option) -> dict[str, str]:
    """The names that it takes in place of a file, with their labels."""
    return {"dem": DOWNLOADS, "land_cover": {"auto": DOWNLOADS["auto"]}}.get(option.name, {})


def quoted_label(parameter: str) -> str:
    return f"“{LABELS[parameter]}”"


def in_qgis_words(message: str) -> str:
    """With the form's labels for the flags and for their choices."""

    def labelled(match: re.Match[str]) -> str:
        flag, word = match.groups()
        option = _OPTION_OF_FLAG.get(flag)
        if option is None:
            return match[0]
        choice = {**downloads_of(option), **choices_of(option)}.get(word)
        if choice is not None:
            return f"“{option.label}: {choice.partition(' (')[0]}”"
        return f"“{option.label}”" + (f" {word}" if word else "")

    return _FLAG.sub(labelled, _SHELL_ADVICE.sub("", message))


def parameters_named_in(message: str) -> list[str]:
    """Those that a message in QGIS's words speaks of."""
    subject = _SUBJECT.match(message)
    return [
        name
        for name, label in LABELS.items()
        if f"“{label}”" in message or f"“{label}: " in message or (subject and subject[1] == label.lower())
    ]
