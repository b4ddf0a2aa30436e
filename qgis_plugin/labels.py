"""The options that QGIS has, by their Processing names, and the engine's messages in QGIS's words."""

from __future__ import annotations

import re

from hexgis.coverage_map.options import CoverageOptions
from hexgis.options import OPTIONS, Option, kinds, options_of
from hexgis.radio.presets import PRESETS

PARAMETERS: dict[str, Option] = {each.parameter: each for each in OPTIONS.values() if each.parameter}
LABELS = {
    **{name: each.label for name, each in PARAMETERS.items()},
    **{"INPUT": "Sites", "DOWNLOAD": "Download elevation", "KEEP": "Relays to keep"},
}
ESSENTIALS = ("RADIO", "RANGE", "FREQUENCY", "MAST", "DEM")  # what a first plan asks for, after its sites
DOWNLOADS = {"auto": "Download for this area", "glo30": "Download at 30 m", "glo90": "Download at 90 m"}
EXPORTS = {"REPORT": ".html", "PICTURE": ".png", "KML": ".kml", "GPX": ".gpx", "SCHEDULE": ".csv"}

_LABEL_OF_FLAG = {
    each.flag: each.label for each in (*PARAMETERS.values(), *options_of(CoverageOptions).values())
}
_FLAG = re.compile(r"(?<![\w-])--[a-z]+(?:-[a-z]+)*")
_DOWNLOAD = re.compile(rf"--dem ({'|'.join(DOWNLOADS)})\b")
_SHELL_ADVICE = re.compile(r", or a --lattice below \d+| `hexgis \w+` lists them\.")  # of no use here


def choices_of(option: Option) -> dict[str, str]:
    """Each name with its label, for an option that takes one of a list."""
    if option.name == "radio":
        return {name: preset.label for name, preset in PRESETS.items()}
    return dict(option.kind.labels) if isinstance(option.kind, kinds.Choice) else {}


def shapes_taken_by(kind: kinds.File) -> tuple[str, ...]:
    """Where polygons are taken, so are closed lines."""
    return (*kind.holds, *["lines"] * ("polygons" in kind.holds))


def quoted_label(parameter: str) -> str:
    return f"“{LABELS[parameter]}”"


def in_qgis_words(message: str) -> str:
    def label(flag: re.Match[str]) -> str:
        return f"“{_LABEL_OF_FLAG[flag[0]]}”" if flag[0] in _LABEL_OF_FLAG else flag[0]

    message = _DOWNLOAD.sub(lambda flag: f"“{DOWNLOADS[flag[1]]}”", _SHELL_ADVICE.sub("", message))
    return _FLAG.sub(label, message)
