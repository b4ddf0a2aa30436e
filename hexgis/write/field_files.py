"""The files for people: which there are, what each needs, and how they are written."""

from __future__ import annotations

import importlib
import importlib.util
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from ..errors import InputError
from .targets import check_replaceable, faults_named, staged

if TYPE_CHECKING:
    from .briefing import Briefing
    from .schedule import GridPositions


class _Writer(NamedTuple):
    label: str
    module: str  # loaded on first use; it has `write(briefing, path)`
    libraries: tuple[str, ...] = ()


_WRITERS = {
    ".html": _Writer("Report", ".report.page", ("jinja2", "matplotlib")),
    ".png": _Writer("Picture", ".report.picture", ("matplotlib",)),
    ".kml": _Writer("Google Earth", ".kml"),
    ".gpx": _Writer("GPS waypoints", ".gpx"),
    ".csv": _Writer("Mast schedule", ".schedule"),
}
FORMATS = {extension: writer.label for extension, writer in _WRITERS.items()}


def missing_libraries(extension: str) -> list[str]:
    """Of those that this format needs. A QGIS may lack some."""
    libraries = _WRITERS[extension].libraries
    missing = [name for name in libraries if importlib.util.find_spec(name) is None]
    if "matplotlib" in libraries and "matplotlib" not in missing and matplotlib_version() < (3, 3):
        missing.append("matplotlib 3.3 or later")
    return missing


def matplotlib_version() -> tuple[int, ...]:
    return tuple(map(int, importlib.import_module("matplotlib").__version__.split(".")[:2]))


def write_field_files(briefing: Briefing, paths: Iterable[Path]) -> list[Path]:
    """Write every file or none, each in the format that its extension names."""
    files = list(dict.fromkeys(paths))
    for file in files:
        extension = file.suffix.lower()
        if extension not in _WRITERS:
            raise InputError(f"{file}: cannot tell what to write. End the name with {', '.join(_WRITERS)}.")
        missing = " and ".join(missing_libraries(extension))
        if missing:
            raise InputError(
                f"{file.name} needs {missing}, which this Python lacks. Install it, or leave the file out."
            )
        check_replaceable(file)
    with faults_named(files), staged(files) as drafts:
        for file, draft in zip(files, drafts):
            write_draft(briefing, file.suffix.lower(), draft)
    return files


def write_draft(briefing: Briefing, extension: str, draft: Path, grid: GridPositions | None = None) -> None:
    """Only the schedule takes `grid`."""
    module = importlib.import_module(_WRITERS[extension].module, __package__)
    module.write(briefing, draft, *([] if grid is None else [grid]))
