"""Run experiments and write their tables and figures."""

from __future__ import annotations

import contextlib
import csv
import multiprocessing
import signal
import tempfile
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..common.progress import Progress, Reporter
from ..errors import InputError
from ..options import whole
from ..write.targets import staged
from .comparison import FIG_7, FIG_8
from .costs import FIG_11, TABLE_1
from .drift import DRIFT
from .fields import Field
from .optimum import FIG_6
from .perturbation import FIG_9, FIG_10
from .study import Experiment, Row, Samples, Study

EXPERIMENTS = {
    "fig6": FIG_6,
    "fig7": FIG_7,
    "fig8": FIG_8,
    "fig9": FIG_9,
    "fig10": FIG_10,
    "fig11": FIG_11,
    "table1": TABLE_1,
    "drift": DRIFT,
}
# The most processes that Windows can wait on.
MAX_JOBS = 61


class Finding(NamedTuple):
    name: str
    conclusion: str
    files: list[Path]


def reproduce(
    names: Sequence[str],
    folder: Path,
    *,
    quick: bool = False,
    jobs: int = 1,
    progress: Progress | None = None,
) -> Iterator[Finding]:
    """Run the named experiments, or all of them. Each is written as soon as it ends."""
    names = list(dict.fromkeys(name.lower() for name in names)) or list(EXPERIMENTS)
    for name in names:
        if name not in EXPERIMENTS:
            raise InputError(f"There is no experiment named {name}. Choose from {', '.join(EXPERIMENTS)}.")
    whole(jobs, "--jobs", 1, MAX_JOBS)
    with _writing_to(folder):
        # Learn now, and not after minutes of work, that nothing can be written.
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    reporter = Reporter(progress)
    studied: dict[Study, Samples] = {}
    with _mapper(jobs) as map_fields:
        for number, name in enumerate(names, start=1):
            experiment = EXPERIMENTS[name]
            study = experiment.quick if quick else experiment.full
            if study not in studied:
                studied[study] = _sample(study, map_fields, reporter, f"{name} ({number} of {len(names)})")
            rows = experiment.tabulate(studied[study])
            with _writing_to(folder):
                files = _write(experiment, rows, folder / name)
            yield Finding(name, experiment.conclude(rows), files)


def _sample(
    study: Study, map_fields: Callable[..., Iterator[Row]], reporter: Reporter, stage: str
) -> Samples:
    # Every case in turn, so that progress is even and a busy spell slows all cases alike.
    fields = [Field(case, number) for number in range(study.field_count) for case in study.cases]
    results: list[Row] = []
    reporter.step(stage)
    for result in map_fields(study.measure, fields):
        results.append(result)
        reporter.step(stage, len(results) / len(fields))
    return {
        case: {
            name: np.array([result[name] for result in results[index :: len(study.cases)]], dtype=float)
            for name in results[0]
        }
        for index, case in enumerate(study.cases)
    }


@contextlib.contextmanager
def _mapper(jobs: int) -> Iterator[Callable[..., Iterator[Row]]]:
    if jobs == 1:
        yield map
        return
    # Forking is unsafe beside the progress bar's thread. Ctrl-C is for this process alone to answer.
    context = multiprocessing.get_context("spawn")
    with context.Pool(jobs, signal.signal, (signal.SIGINT, signal.SIG_IGN)) as pool:
        yield pool.imap


@contextlib.contextmanager
def _writing_to(folder: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(
            f"Cannot write to {folder}: {error.strerror}. Give -o a folder that you can write to."
        ) from error


def _write(experiment: Experiment, rows: list[Row], stem: Path) -> list[Path]:
    files = [stem.with_suffix(suffix) for suffix in ((".csv", ".png") if experiment.draw else (".csv",))]
    with staged(files) as drafts:
        with drafts[0].open("w", newline="", encoding="utf-8") as table:
            writer = csv.DictWriter(table, list(rows[0]))
            writer.writeheader()
            for row in rows:
                writer.writerow(
                    {
                        name: f"{value:.5g}" if isinstance(value, float) else value
                        for name, value in row.items()
                    }
                )
        if experiment.draw:
            experiment.draw(rows).savefig(drafts[1])
    return files
