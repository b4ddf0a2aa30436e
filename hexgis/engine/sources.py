"""The files that a plan was made with: how it records them, and finds them again."""

from __future__ import annotations

import contextlib
import os
from collections.abc import Iterator, Mapping
from pathlib import Path, PureWindowsPath
from typing import Any

from ..errors import InputError
from ..options import OPTIONS, as_list

IN_MEMORY = "<in memory>"
_NOT_FILES = ("<", "copernicus:", "worldcover:")
_MOST_FOLDERS_MOVED_ALONG = 2


def is_file_entry(entry: str) -> bool:
    return not entry.startswith(_NOT_FILES)


def relative_to(sources: Mapping[str, Any], folder: Path) -> dict[str, list[str | None]]:
    """Each entry's way from a plan's folder, or None where there is none."""
    return {
        name: [_way_from(folder, entry) for entry in as_list(entries)]
        for name, entries in sources.items()
        if name in OPTIONS
    }


def locate(
    name: str, sources: Mapping[str, Any], relative: Mapping[str, Any], folder: Path | None
) -> list[str]:
    """Where an option's files now are. Raises `InputError` for one that is gone."""
    found = locate_each(name, sources, relative, folder)
    if None in found:
        flag, lost = OPTIONS[name].flag, as_list(sources[name])[found.index(None)]
        raise InputError(f"The plan was made with {flag} {lost}, which cannot be found. Give it with {flag}.")
    return [entry for entry in found if entry is not None]


def locate_each(
    name: str, sources: Mapping[str, Any], relative: Mapping[str, Any], folder: Path | None
) -> list[str | None]:
    """None for a file that is gone. What came along with the plan goes before what stayed behind."""
    entries = as_list(sources.get(name))
    ways = [*relative.get(name, []), *[None] * len(entries)]
    file_names = [PureWindowsPath(entry).name for entry in entries]
    found: list[str | None] = []
    for entry, way, file_name in zip(entries, ways, file_names):
        if not is_file_entry(entry):
            found.append(None if entry.startswith("<") else entry)
            continue
        places = _places(entry, way, folder, name_tells=file_names.count(file_name) == 1)
        found.append(next((str(place.resolve()) for place in places if _exists(place, folder)), None))
    return found


def relocated(sources: Mapping[str, Any], relative: Mapping[str, Any], folder: Path | None) -> dict[str, Any]:
    """The sources, each as it is found now if it is."""
    moved = dict(sources)
    for name in OPTIONS.keys() & sources.keys():
        found = locate_each(name, sources, relative, folder)
        entries = [new or old for new, old in zip(found, as_list(sources[name]))]
        moved[name] = entries[0] if isinstance(sources[name], str) else entries
    return moved


def _way_from(folder: Path, entry: str) -> str | None:
    if is_file_entry(entry) and Path(entry).is_absolute():
        with contextlib.suppress(ValueError):  # another drive
            return Path(os.path.relpath(entry, folder)).as_posix()
    return None


def _places(entry: str, way: str | None, folder: Path | None, *, name_tells: bool) -> Iterator[Path]:
    if folder is not None:
        if way is not None:
            yield folder / way
        parts = PureWindowsPath(entry).parts[1:] or (entry,)  # it reads either kind of slash
        for depth in range(_MOST_FOLDERS_MOVED_ALONG + 1, 0 if name_tells else 1, -1):
            yield folder.joinpath(*parts[-depth:])
    yield Path(entry)


def _exists(place: Path, folder: Path | None) -> bool:
    """A plan may come from anyone, so it cannot make Windows ask a server other than its own."""
    if place.drive.startswith("\\\\") and (folder is None or place.drive != folder.drive):
        return False
    try:
        return place.exists()
    except (OSError, ValueError):
        return False
