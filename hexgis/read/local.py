"""Names under which pyogrio opens the very file that is meant."""

from __future__ import annotations

import contextlib
import os
import re
import shutil
import tempfile
from collections.abc import Iterator
from pathlib import Path

from .files import dataset_files

# pyogrio takes a path for a URL: ! opens an archive, ; ? and # end the name, and white space is dropped.
_URL_MARKS = re.compile("[!;?#\t\r\n\ud800-\udfff]")


def is_plain(path: Path) -> bool:
    text = str(path)
    return not (_URL_MARKS.search(text) or text.endswith(".zip") or text.startswith(("//", "/vsi")))


def plain_name(name: str) -> str:
    return _URL_MARKS.sub("_", name) + "_" * name.endswith(".zip")


@contextlib.contextmanager
def plain_folder() -> Iterator[Path]:
    """A temporary folder with a plain path, even where the user's own has none."""
    parents = (tempfile.gettempdir(), "/var/tmp", "/tmp", Path.home(), Path.cwd())
    usable = (folder for folder in parents if is_plain(Path(folder)) and os.access(folder, os.W_OK))
    with tempfile.TemporaryDirectory(prefix="hexgis-", dir=next(usable, None)) as folder:
        yield Path(folder)


@contextlib.contextmanager
def readable_name(path: Path) -> Iterator[Path]:
    """The path itself, or that of a passing copy of the file and its companions."""
    path = path.absolute()
    if is_plain(path):
        yield path
        return
    with plain_folder() as folder:
        for file in dataset_files(path):
            copy = folder.joinpath(*map(plain_name, file.relative_to(path.parent).parts))
            copy.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(file, copy)
        yield folder / plain_name(path.name)


@contextlib.contextmanager
def writable_name(path: Path) -> Iterator[Path]:
    """The path itself, or that of a file which is copied there once it is whole."""
    path = path.absolute()
    if is_plain(path):
        yield path
        return
    with plain_folder() as folder:
        yield folder / plain_name(path.name)
        shutil.copyfile(folder / plain_name(path.name), path)
