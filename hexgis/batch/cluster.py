"""The same work on a Dask cluster. Files travel to the workers, so no disk need be shared."""

from __future__ import annotations

import collections
import contextlib
import threading
import time
from collections.abc import Generator, Iterator
from typing import Any, Callable

from ..errors import HexgisError, InputError
from .file_transfer import FileTransfer
from .job import Job, Outcome, run_job
from .recipe import Recipe

_CONNECT_S = 10
_POLL_S = 0.5  # how soon a worker that joins or dies is noticed
_FETCH_S = 120  # for a finished plan, whose worker may die just then
_ATTEMPTS = 3
_DIED = Outcome("Every worker that took it died, perhaps for lack of memory. Try it in smaller parts.")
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
    client: Any, work: list[Job], recipe: Recipe, jobs: int | None, tell: Callable[[str], None]
) -> Generator[tuple[int, Outcome], None, None]:
    """The outcomes as they come, each with its place in `work`.

    A worker is given one file at a time. Dask would blame a death on the files queued there too.
    """
    import distributed

    pool = _Pool(client, work, recipe)
    had_workers = True
    with contextlib.closing(pool):
        while pool.waiting or pool.running:
            workers = _workers(client)
            if had_workers and not workers:
                tell("The cluster has no workers. Waiting for one.")
                pool.ask_for_a_worker()
            had_workers = bool(workers)
            yield from pool.collect(workers)
            yield from pool.hand_out(workers, jobs or len(workers))
            futures = [future for _, future in pool.running.values()]
            with (
                contextlib.suppress(distributed.TimeoutError, distributed.CancelledError),
                client.as_current(),
            ):
                if futures:
                    distributed.wait(futures, timeout=_POLL_S, return_when="FIRST_COMPLETED")
                elif pool.waiting:
                    time.sleep(_POLL_S)


class _Pool:
    def __init__(self, client: Any, work: list[Job], recipe: Recipe) -> None:
        self._client, self._work, self._recipe = client, work, recipe
        self.waiting = collections.deque(range(len(work)))
        self.running: dict[str, tuple[int, Any]] = {}  # by worker: the place in `work`, and the future
        self._transfers: dict[str, FileTransfer] = {}
        self._losses: collections.Counter[int] = collections.Counter()
        self._demand: Any = None

    def ask_for_a_worker(self) -> None:
        """A cluster that scales itself starts one only for a task."""
        self._demand = self._client.submit(int, pure=False)

    def hand_out(self, workers: list[str], most: int) -> Iterator[tuple[int, Outcome]]:
        for worker in workers:
            if worker in self.running or not self.waiting or len(self.running) >= most:
                continue
            index = self.waiting.popleft()
            transfer = self._transfers.setdefault(worker, FileTransfer(self._client, worker))
            try:
                delivered = transfer.deliver(self._work[index], self._recipe)
            except InputError as error:
                yield index, Outcome(str(error))
            except Exception as error:  # whatever a worker raises, or the way to it
                _workers(self._client)  # which ends the batch if the scheduler is gone
                yield from self._try_again(index, worker, _could_not_run(error))
            else:
                future = self._client.submit(_run_alone, delivered, workers=[worker], pure=False)
                self.running[worker] = index, future

    def collect(self, workers: list[str]) -> Iterator[tuple[int, Outcome]]:
        import distributed

        for worker, (index, future) in list(self.running.items()):
            if worker in workers and not future.done():
                continue
            del self.running[worker]
            try:
                outcome = future.result(timeout=_FETCH_S) if worker in workers else None
            except (distributed.KilledWorker, distributed.TimeoutError):
                outcome = None
            except (Exception, distributed.CancelledError) as error:
                _workers(self._client)
                outcome = _could_not_run(error)
            future.release()
            yield from self._try_again(index, worker, _DIED) if outcome is None else [(index, outcome)]

    def close(self) -> None:
        for _, future in self.running.values():
            future.release()
        for transfer in self._transfers.values():
            with contextlib.suppress(Exception):  # its worker may be gone, and its folder with it
                transfer.tidy()

    def _try_again(self, index: int, worker: str, failure: Outcome) -> Iterator[tuple[int, Outcome]]:
        del self._transfers[worker]
        self._losses[index] += 1
        if self._losses[index] < _ATTEMPTS:
            self.waiting.append(index)
        else:
            yield index, failure


def _workers(client: Any) -> list[str]:
    with contextlib.suppress(OSError, RuntimeError):
        if client.status == "running":
            return sorted(client.nthreads())
    raise HexgisError("The scheduler was lost. The finished plans are kept: run the batch again to resume.")


def _could_not_run(error: BaseException) -> Outcome:
    return Outcome(f"The cluster could not run it ({error!r}). Is hexgis on the scheduler and every worker?")


def _run_alone(delivered: tuple[Job, Recipe]) -> Outcome:
    with _ONE_JOB_A_PROCESS:
        return run_job(*delivered)
