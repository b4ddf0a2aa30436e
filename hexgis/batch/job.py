"""The work on one file. A worker only returns the plan's bytes: the batch alone writes to its folder."""

from __future__ import annotations

import dataclasses
import os
import tempfile
import time
import warnings
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ..api import planning
from ..api.result import Plan
from ..common.progress import Progress
from ..elevation import using_cache
from ..engine.record import Record
from ..errors import HexgisError, HexgisWarning
from ..options import as_list
from ..version import __version__
from ..write.targets import draft_folder, faults_named
from .datasets import Dataset
from .recipe import Recipe


@dataclass(frozen=True)
class Job:
    sites: Dataset
    downloads: dict[tuple[str, str], str] = field(default_factory=dict)  # entries, by option and word
    cache: Dataset | None = None  # with their tiles


@dataclass(frozen=True)
class Outcome:
    error: str | None = None
    plan: bytes = b""
    summary: dict[str, Any] = field(default_factory=dict)
    seconds: float = 0.0


class _PlanInTransit(Plan):
    """Its record is made for the batch's folder, and not for the one that it is written in first."""

    def record_in(self, folder: Path) -> Record:
        return self.record


def run_job(job: Job, recipe: Recipe, progress: Progress | None = None) -> Outcome:
    """Whatever goes wrong with one file comes back in its outcome, so that the others go on."""
    if recipe.version != __version__:
        return Outcome(
            f"The worker has hexgis {__version__}, not {recipe.version}. Install the same on both."
        )
    start = time.perf_counter()
    datasets = [job.sites, *recipe.datasets(), *filter(None, [job.cache])]

    def in_users_words(text: str) -> str:
        for dataset in sorted(datasets, key=lambda each: -len(each.path())):
            text = text.replace(dataset.path(), dataset.label)
        return text

    try:
        with warnings.catch_warnings(), using_cache(None if job.cache is None else Path(job.cache.path())):
            warnings.simplefilter("ignore", HexgisWarning)  # they travel in the summary
            arguments = recipe.arguments(Dataset.path, job.downloads)
            plan = planning.plan(job.sites.path(), **arguments, progress=progress)
        record = dataclasses.replace(
            plan.record,
            ground_sources=_as_the_user_has_them(plan.record.ground_sources, datasets),
            warnings=[in_users_words(text) for text in plan.record.warnings],
            unreached=[{**site, "reason": in_users_words(site["reason"])} for site in plan.record.unreached],
        )
        plan = _PlanInTransit(record.saved_in(recipe.folder), plan.layers())
        return Outcome(None, _content(plan, recipe), plan.summary(), time.perf_counter() - start)
    except HexgisError as error:
        return Outcome(in_users_words(str(error)))
    except MemoryError:
        return Outcome("It needs more memory than the machine has. Try fewer --jobs, or smaller parts.")
    except Exception as error:
        return Outcome(in_users_words(f"Unexpected {type(error).__name__}: {error}"))


def _as_the_user_has_them(sources: dict[str, Any], datasets: list[Dataset]) -> dict[str, Any]:
    originals = {os.path.realpath(dataset.path()): dataset.resolved for dataset in datasets}
    moved = {name: [originals.get(each, each) for each in as_list(given)] for name, given in sources.items()}
    return {
        name: entries[0] if isinstance(sources[name], str) else entries for name, entries in moved.items()
    }


def _content(plan: Plan, recipe: Recipe) -> bytes:
    scratch = Path(tempfile.gettempdir())
    with faults_named([scratch]), draft_folder(scratch) as folder:
        folder.chmod(0o700)
        (file,) = plan.to_file(folder / f"plan.{recipe.file_format}", crs=recipe.to_crs)
        return file.read_bytes()
