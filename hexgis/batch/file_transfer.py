"""Take files to a Dask worker's disk a block at a time, so that no process holds a raster in memory."""

from __future__ import annotations

import dataclasses
import shutil
import uuid
from pathlib import Path
from typing import Any, Callable

from .datasets import Dataset
from .job import Job
from .recipe import Recipe

_BLOCK_BYTES = 8 << 20


class FileTransfer:
    """For one worker. Each file goes once, and not at all if the worker shares the disk."""

    def __init__(self, client: Any, worker: str) -> None:
        self._client, self._worker = client, worker
        self._folder: str | None = None
        self._roots: dict[str, int] = {}
        self._sent: set[tuple[str, str]] = set()
        self._recipe: Recipe | None = None

    def deliver(self, job: Job, recipe: Recipe) -> tuple[Job, Recipe]:
        """The same, with the paths that the worker is to read."""
        if self._recipe is None:
            files = {
                name: [self._delivered(each) if isinstance(each, Dataset) else each for each in sources]
                for name, sources in recipe.files.items()
            }
            self._recipe = dataclasses.replace(recipe, files=files)
        cache = None if job.cache is None else self._delivered(job.cache)
        return Job(self._delivered(job.sites), job.downloads, cache), self._recipe

    def tidy(self) -> None:
        if self._folder is not None:
            self._run(shutil.rmtree, self._folder, ignore_errors=True)

    def _delivered(self, dataset: Dataset) -> Dataset:
        paths = [str(path) for path in dataset.paths()]
        if self._shares(paths):
            return dataclasses.replace(dataset, copy_root=dataset.root)
        self._folder = self._folder or self._run(_new_folder)
        copy_root = f"{self._folder}/{self._roots.setdefault(dataset.root, len(self._roots))}"
        for name, path in zip(dataset.files, paths):
            if (copy_root, name) not in self._sent:
                self._send(dataset, Path(path), f"{copy_root}/{name}")
                self._sent.add((copy_root, name))
        return dataclasses.replace(dataset, copy_root=copy_root)

    def _shares(self, paths: list[str]) -> bool:
        stamps = _stamps(paths)
        return None not in stamps and list(self._run(_stamps, paths)) == stamps

    def _send(self, dataset: Dataset, path: Path, target: str) -> None:
        offset = 0
        while True:
            try:
                with path.open("rb") as file:
                    file.seek(offset)
                    block = file.read(_BLOCK_BYTES)
            except OSError as error:
                raise dataset.unreadable(error) from None
            self._run(_write, target, offset, block)
            offset += len(block)
            if len(block) < _BLOCK_BYTES:
                return

    def _run(self, function: Callable[..., Any], *arguments: Any, **options: Any) -> Any:
        return self._client.run(function, *arguments, workers=[self._worker], **options)[self._worker]


def _stamps(paths: list[str]) -> list[str | None]:
    found = [path.stat() if path.is_absolute() and path.is_file() else None for path in map(Path, paths)]
    return [None if each is None else f"{each.st_size} {each.st_mtime_ns}" for each in found]


def _new_folder(dask_worker: Any) -> str:
    """Dask clears a worker's own folder when the worker goes."""
    folder = Path(dask_worker.local_directory, f"hexgis-{uuid.uuid4().hex}").resolve()
    folder.mkdir(mode=0o700, parents=True)
    return str(folder)


def _write(target: str, offset: int, block: bytes) -> None:
    Path(target).parent.mkdir(parents=True, exist_ok=True)
    with Path(target).open("ab" if offset else "wb") as file:
        file.write(block)
