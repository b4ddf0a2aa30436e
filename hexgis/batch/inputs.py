"""From files, folders and globs to the list of inputs."""

from __future__ import annotations

import functools
import glob
import os
from collections.abc import Iterable
from pathlib import Path

from ..errors import InputError
from ..read.files import SITE_SUFFIXES, dataset_files, datasets_in
from .ledger import LEDGER_NAME, Ledger
from .summary import SUMMARY_NAME

_SHAPEFILE_INDEXES = (".sbn", ".sbx", ".qix", ".qpj", ".qmd", ".shp.xml")


def find_inputs(arguments: Iterable[str], folder: Path, ground: Iterable[str]) -> dict[str, str | None]:
    """Each input once, with None; and each argument that gives no input, with the reason."""
    ledger_of = functools.cache(Ledger)
    ground_files = {os.path.realpath(path) for path in ground}
    real_folder = Path(os.path.realpath(folder))

    def is_output(path: Path) -> bool:
        is_summary = path.name == SUMMARY_NAME and path.with_name(LEDGER_NAME).exists()
        return is_summary or path.name in ledger_of(path.parent).entries

    def expanded(path: Path) -> list[Path]:
        if not path.is_dir() or path.suffix.lower() == ".gdb":
            return [path]
        holds_folder = Path(os.path.realpath(path)) in real_folder.parents
        return [
            file for file in datasets_in(path) if not (holds_folder and real_folder in file.resolve().parents)
        ]

    found: dict[str, Path] = {}
    faults: dict[str, str | None] = {}
    for argument in arguments:
        exists = os.path.exists(argument)  # noqa: PTH110 (Path.exists takes "" for the working folder)
        matches = [Path(argument)] if exists else _matches(argument)
        files = [file for path in matches for file in expanded(path)]
        named = exists and files == matches
        if not named:
            files = [
                file for file in files if os.path.realpath(file) not in ground_files and not is_output(file)
            ]
        for file in files:
            # A shell's *.geojson names this batch's own plans too.
            if not (is_output(file) and file.parent.resolve() == real_folder):
                found.setdefault(os.path.realpath(file), file)
        if not (files or (matches and all(map(is_output, matches)))):
            what = (
                "holds no files of sites"
                if matches
                else "matches no file"
                if glob.has_magic(argument)
                else ""
            )
            faults[argument] = f"{argument} {what or 'does not exist'}."
    labels = [str(file) for file in _without_companions(list(found.values()))]
    if not labels:
        raise InputError(" ".join(filter(None, faults.values())) or "Every input is a batch's own output.")
    return {**dict.fromkeys(labels), **faults}


def _matches(pattern: str) -> list[Path]:
    names = glob.glob(os.path.expanduser(pattern), recursive=True)  # noqa: PTH111, PTH207
    paths = [path for path in map(Path, sorted(names)) if not path.name.startswith("~$")]
    if not pattern.endswith("*"):
        return paths
    return [path for path in paths if path.is_dir() or path.name.lower().endswith(SITE_SUFFIXES)]


def _without_companions(files: list[Path]) -> list[Path]:
    """A shell turns data/* into every part of a shapefile."""
    companions = set()
    for file in files:
        main, *others = dataset_files(file) if file.is_file() else [file]
        if main == file:
            companions.update(others)
        if file.suffix == ".shp":
            companions.update(file.with_name(file.stem + suffix) for suffix in _SHAPEFILE_INDEXES)
    return [file for file in files if file not in companions]
