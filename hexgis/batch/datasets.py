"""An input with the files that belong to it: its digest, and its place on a worker with no shared disk."""

from __future__ import annotations

import hashlib
import os
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from ..elevation import cache_folder, cached_files
from ..errors import InputError
from ..read.elevation import raster_files
from ..read.files import dataset_files, local_path


@dataclass(frozen=True)
class Dataset:
    label: str  # the path as the user gave it
    resolved: str  # as a plan records it
    root: str  # a folder that holds all the files
    main: str  # this and `files` are relative to the root, with forward slashes
    files: tuple[str, ...]
    size_bytes: int
    copy_root: str | None = None  # where a worker has its copies

    @classmethod
    def of_sites(cls, label: str) -> Dataset:
        path = Path(os.path.normpath(local_path(label, any_size=True).absolute()))
        return cls._of(label, path, dataset_files(path))

    @classmethod
    def of_raster(cls, label: str) -> Dataset:
        """A raster or a folder of them, with world files, headers and a mosaic's tiles."""
        return cls._of(label, Path(os.path.expanduser(label)).resolve(), raster_files(label))  # noqa: PTH111

    @classmethod
    def of_cache(cls, sources: Iterable[str]) -> Dataset:
        """The cache folder, with only what these downloads need of it."""
        folder = cache_folder()
        return cls._of(str(folder), folder, cached_files(sources))

    @classmethod
    def _of(cls, label: str, path: Path, files: list[Path]) -> Dataset:
        try:
            root = os.path.commonpath([file.parent for file in (path, *files)])
        except ValueError:
            raise InputError(f"{label} has parts on several drives. Bring them together.") from None
        main, *names = (file.relative_to(root).as_posix() for file in (path, *files))
        return cls(
            label, str(path.resolve()), root, main, tuple(names), sum(file.stat().st_size for file in files)
        )

    def path(self) -> str:
        """What to read: the user's own, or the worker's copy."""
        return self.label if self.copy_root is None else str(Path(self.copy_root, self.main))

    def paths(self) -> list[Path]:
        return [Path(self.root, name) for name in self.files]

    def digest(self) -> str:
        try:
            parts = [(name, file_digest(Path(self.root, name))) for name in self.files]
        except OSError as error:
            raise self.unreadable(error) from None
        return hashlib.sha256(ascii(parts).encode()).hexdigest()

    def unreadable(self, error: OSError) -> InputError:
        return InputError(f"{self.label} cannot be read: {error.strerror or error}.")


def file_digest(path: Path) -> str:
    digest = hashlib.sha256()
    with path.open("rb") as file:
        while block := file.read(1 << 20):
            digest.update(block)
    return digest.hexdigest()
