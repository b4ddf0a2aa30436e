"""An input with the files that belong to it: its digest, and its copy on a worker with no shared disk."""

from __future__ import annotations

import hashlib
import os
from dataclasses import dataclass, replace
from pathlib import Path

from ..errors import InputError
from ..read.files import dataset_files, local_path


@dataclass(frozen=True)
class Dataset:
    label: str  # the path as the user gave it
    resolved: str  # as a plan records it
    root: str  # a folder that holds all the files
    main: str  # this and `files` are relative to the root, with forward slashes
    files: tuple[str, ...]
    size_bytes: int
    contents: tuple[bytes, ...] | None = None

    @classmethod
    def of_sites(cls, label: str) -> Dataset:
        path = Path(os.path.normpath(local_path(label).absolute()))
        return cls._of(label, path, dataset_files(path))

    @classmethod
    def of_raster(cls, label: str) -> Dataset:
        """GDAL knows a raster's files: its world file, its header, or the tiles of its mosaic."""
        import rasterio

        path = Path(label).resolve()
        with rasterio.open(path) as raster:
            files = [Path(os.path.normpath(name)) for name in raster.files]
        return cls._of(label, path, [file for file in files if file.is_file()])

    @classmethod
    def _of(cls, label: str, path: Path, files: list[Path]) -> Dataset:
        root = os.path.commonpath([file.parent for file in (path, *files)])
        main, *names = (file.relative_to(root).as_posix() for file in (path, *files))
        return cls(
            label, str(path.resolve()), root, main, tuple(names), sum(file.stat().st_size for file in files)
        )

    def digest(self) -> str:
        try:
            parts = [(name, file_digest(Path(self.root, name))) for name in self.files]
        except OSError as error:
            raise InputError(f"{self.label} cannot be read: {error.strerror or error}.") from None
        return hashlib.sha256(ascii(parts).encode()).hexdigest()

    def packed(self) -> Dataset:
        try:
            return replace(self, contents=tuple(Path(self.root, name).read_bytes() for name in self.files))
        except OSError as error:
            raise InputError(f"{self.label} cannot be read: {error.strerror or error}.") from None

    def unpack(self, folder: Path) -> str:
        """The path to read: the user's own, or a copy in `folder` if the contents travelled."""
        if self.contents is None:
            return self.label
        for name, content in zip(self.files, self.contents):
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_bytes(content)
        return str(folder / self.main)


def file_digest(path: Path) -> str:
    digest = hashlib.sha256()
    with path.open("rb") as file:
        while block := file.read(1 << 20):
            digest.update(block)
    return digest.hexdigest()
