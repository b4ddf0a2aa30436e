"""The same work on a Dask cluster. Files travel with the tasks, so no disk need be shared."""

from __future__ import annotations

import collections
import contextlib
import threading
import warnings
from collections.abc import Generator, Iterator
from typing import Any, Callable

from ..errors import HexgisError, InputError
from .datasets import Dataset
from .job import Outcome, Recipe, run_job

_CONNECT_S = 10
_RESIZE_S = 5  # how soon workers that join are put to use
# Python's warning filters, which carry GDAL's faults, belong to the whole process.
_ONE_JOB_A_PROCESS = threading.Lock()


@contextlib.contextmanager
def connected(address: str) -> Iterator[Any]:
    try:
        import distributed
    except ImportError:
        raise InputError('--scheduler needs Dask. Install it with: pip install "hexgis[dask]"') from None
    try:
        if not address.strip():
            raise ValueError("the address is empty")
        client = distributed.Client(address, timeout=_CONNECT_S, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        raise InputError(
            f"--scheduler {address} cannot be reached ({error}). Is `dask scheduler` running there?"
        ) from None
    with contextlib.closing(client):
        yield client


def run_on_cluster(
    client: Any, work: list[Dataset], recipe: Recipe, jobs: int | None, tell: Callable[[str], None]
) -> Generator[tuple[int, Outcome], None, None]:
    """The outcomes as they come, each with its place in `work`. Only the files in hand are held in memory."""
    import distributed

    if not work:
        return
    waiting = collections.deque(range(len(work)))
    running: dict[Any, int] = {}
    had_workers = True
    # A task, unlike scattered data, stays with the scheduler, and so outlives any worker.
    shared = _submit(client, _itself, recipe.packed())
    while waiting or running:
        workers = _count_workers(client)
        if had_workers and not workers:
            tell("The cluster has no workers. Waiting for one.")
        had_workers = bool(workers)
        while waiting and len(running) < (jobs or 2 * max(workers, 1)):
            index = waiting.popleft()
            try:
                running[_submit(client, _run_alone, work[index].packed(), shared)] = index
            except InputError as error:
                yield index, Outcome(str(error))
        with contextlib.suppress(distributed.TimeoutError, distributed.CancelledError), client.as_current():
            distributed.wait(list(running), timeout=_RESIZE_S, return_when="FIRST_COMPLETED")
        for future in [future for future in running if future.done()]:
            yield running.pop(future), _outcome(client, future)


def _submit(client: Any, function: Callable[..., Any], *arguments: Any) -> Any:
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Sending large graph")
        return client.submit(function, *arguments, pure=False)


def _count_workers(client: Any) -> int:
    with contextlib.suppress(OSError, RuntimeError):
        if client.status == "running":
            return len(client.nthreads())
    raise HexgisError("The scheduler was lost. The finished plans are kept: run the batch again to resume.")


def _outcome(client: Any, future: Any) -> Outcome:
    import distributed

    try:
        return future.result()
    except distributed.KilledWorker:
        return Outcome("Every worker that took it died, perhaps for lack of memory. Try it in smaller parts.")
    except (Exception, distributed.CancelledError) as error:
        _count_workers(client)  # which ends the batch if the scheduler is gone
        return Outcome(
            f"The cluster could not run it ({error!r}). Is hexgis on the scheduler and every worker?"
        )


def _itself(recipe: Recipe) -> Recipe:
    return recipe


def _run_alone(sites: Dataset, recipe: Recipe) -> Outcome:
    with _ONE_JOB_A_PROCESS:
        return run_job(sites, recipe)
