"""A batch from start to end."""

from __future__ import annotations

import contextlib
import dataclasses
import hashlib
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any, Callable

from ..api.result import read_plan
from ..common.progress import Progress
from ..errors import InputError
from ..options import whole
from ..planfile.geopackage import DamagedGeoPackage
from ..write.export import Export
from ..write.targets import staged
from .cluster import connected, run_on_cluster
from .datasets import Dataset, file_digest
from .inputs import find_inputs
from .job import Job, Outcome
from .ledger import Entry, Ledger
from .naming import name_plans
from .processes import jobs_allowed, run_in_processes
from .recipe import Recipe
from .summary import FAILED, PLANNED, UNCHANGED, Row, check_replaceable, write_summary

MAX_JOBS = 1024
_SUMMARY_EVERY_S = 2.0
_IDENTITY = ("gateways", "range_m", "drift_m", "shape", "method", "redundancy", "seed", "columns")


def run_batch(
    arguments: list[str],
    folder: Path,
    options: dict[str, Any],
    *,
    file_format: str = "gpkg",
    to_crs: str | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    on_row: Callable[[Row, int, int], None] = lambda row, done, total: None,
    tell: Callable[[str], None] = lambda text: None,
    progress: Progress | None = None,
) -> list[Row]:
    """Plan every input into `folder`. Raises `InputError`, before writing, for a fault of them all.

    `progress` hears of the downloads, which are all made here before any worker starts.
    """
    if jobs is not None:
        whole(jobs, "--jobs", 1, MAX_JOBS)
    if scheduler is None and jobs is not None and jobs_allowed(jobs) < jobs:
        jobs = jobs_allowed(jobs)
        tell(f"--jobs is lowered to {jobs}, the most that Windows allows.")
    recipe = Recipe.checked(options, file_format, to_crs, folder)
    ground = [str(path) for dataset in recipe.datasets() for path in (dataset.resolved, *dataset.paths())]
    inputs = find_inputs(arguments, folder, ground)
    with contextlib.ExitStack() as stack:
        client = None if scheduler is None else stack.enter_context(connected(scheduler))
        with _writing_to(folder):
            batch = _Batch(inputs, folder, recipe, on_row)
        stack.callback(batch.write_summary)
        work = batch.with_downloads(batch.outstanding(), recipe, progress)
        outcomes = (
            run_in_processes(work, recipe, jobs or 1)
            if client is None
            else run_on_cluster(client, work, recipe, jobs, tell)
        )
        for index, outcome in stack.enter_context(contextlib.closing(outcomes)):
            batch.finish(work[index].sites.label, outcome)
    return list(batch.rows.values())


class _Batch:
    def __init__(
        self,
        inputs: dict[str, str | None],
        folder: Path,
        recipe: Recipe,
        on_row: Callable[[Row, int, int], None],
    ) -> None:
        self.folder, self.on_row, self.recipe_digest = folder, on_row, recipe.digest()
        self.rows = {label: Row(label, error=fault) for label, fault in inputs.items()}
        self.done, self.summary_due = 0, 0.0
        self.datasets: dict[str, Dataset] = {}
        self.digests: dict[str, str] = {}
        for row in (row for row in self.rows.values() if row.error is None):
            try:
                self.datasets[row.input] = Dataset.of_sites(row.input)
                self.digests[row.input] = self.datasets[row.input].digest()
            except InputError as error:
                row.error = str(error)
        if folder.exists() and not folder.is_dir():
            raise InputError(f"{folder} is a file. Give -o a folder for the plans.")
        check_replaceable(folder)
        self.ledger = Ledger(folder)
        self.entries = name_plans(self.digests, self.ledger, recipe.file_format)
        self.ledger.save()
        write_summary(folder, self.rows.values())

    def outstanding(self) -> list[Dataset]:
        """Settle the inputs that need no planning. The rest come largest first, to share out evenly."""
        work = []
        for label, row in self.rows.items():
            if row.error is not None:
                self._settle(row, FAILED)
            elif self._is_current(self.entries[label], self.digests[label]):
                self._settle(row, UNCHANGED)
            else:
                work.append(self.datasets[label])
        return sorted(work, key=lambda dataset: -dataset.size_bytes)

    def with_downloads(self, work: list[Dataset], recipe: Recipe, progress: Progress | None) -> list[Job]:
        """One process downloads, so that each tile is fetched once, and into the user's own cache."""
        jobs = []
        for sites in work:
            try:
                downloads = recipe.download_for(sites, progress)
                jobs.append(
                    Job(sites, downloads, Dataset.of_cache(downloads.values()) if downloads else None)
                )
            except InputError as error:
                self.finish(sites.label, Outcome(str(error)))
        return jobs

    def finish(self, label: str, outcome: Outcome) -> None:
        row, target = self.rows[label], self.folder / self.entries[label].plan
        row.error = outcome.error
        if row.error is None:
            try:
                self._store(label, outcome, target)
            except InputError as error:
                row.error = str(error)
        elif target.exists():
            row.error += f" {target.name} is from an earlier run."
        self._settle(row, PLANNED if row.error is None else FAILED)
        if time.monotonic() > self.summary_due:
            self.summary_due = time.monotonic() + _SUMMARY_EVERY_S
            with contextlib.suppress(InputError):  # open in Excel, perhaps: the last writing will say so
                self.write_summary()

    def write_summary(self) -> None:
        with _writing_to(self.folder):
            write_summary(self.folder, self.rows.values())

    def _store(self, label: str, outcome: Outcome, target: Path) -> None:
        with contextlib.suppress(DamagedGeoPackage):  # the batch's own plan, and past saving
            Export.to([target])  # refuses a GeoPackage to which the user has added layers
        with _writing_to(target):
            with staged([target]) as (draft,):
                draft.write_bytes(outcome.plan)
            self.entries[label] = dataclasses.replace(
                self.entries[label],
                input_digest=self.digests[label],
                recipe_digest=self.recipe_digest,
                plan_digest=hashlib.sha256(outcome.plan).hexdigest(),
                summary=outcome.summary,
                seconds=round(outcome.seconds, 2),
            )
            self.ledger.add(self.entries[label])

    def _is_current(self, entry: Entry, input_digest: str) -> bool:
        if (entry.input_digest, entry.recipe_digest) != (input_digest, self.recipe_digest):
            return False
        path = self.folder / entry.plan
        try:
            if file_digest(path) == entry.plan_digest:
                return True
            # Styled or edited in a GIS, it is still this plan; damaged or replaced, it is not.
            summary = read_plan(path).summary()
        except (InputError, OSError):
            return False
        return all(summary[key] == entry.summary.get(key) for key in _IDENTITY)

    def _settle(self, row: Row, status: str) -> None:
        row.status = status
        if status != FAILED:
            entry = self.entries[row.input]
            row.plan, row.summary, row.seconds = entry.plan, entry.summary, entry.seconds
        self.done += 1
        self.on_row(row, self.done, len(self.rows))


@contextlib.contextmanager
def _writing_to(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"Cannot write to {path}: {error.strerror or error}.") from None
