"""Worker processes on this machine. Each holds one file at a time, so a crash can be laid at its door."""

from __future__ import annotations

import collections
import contextlib
import multiprocessing
import signal
import sys
import threading
from collections.abc import Generator
from multiprocessing.connection import wait
from typing import Any

from ..errors import Cancelled
from .job import Job, Outcome, run_job
from .recipe import Recipe

_ATTEMPTS = 2
_MOST_ON_WINDOWS = 61  # it cannot wait on more pipes at once


def jobs_allowed(jobs: int) -> int:
    return min(jobs, _MOST_ON_WINDOWS) if sys.platform == "win32" else jobs


def run_in_processes(
    work: list[Job], recipe: Recipe, jobs: int
) -> Generator[tuple[int, Outcome], None, None]:
    """The outcomes as they come, each with its place in `work`. Closing the generator ends the workers."""
    waiting = collections.deque(range(len(work)))
    attempts: collections.Counter[int] = collections.Counter()
    processes: dict[Any, Any] = {}  # by the parent's end of each one's pipe
    busy: dict[Any, int] = {}
    try:
        finished: list[tuple[int, Outcome]] = []
        while waiting or busy or finished:
            while waiting and len(busy) < jobs:
                idle = (pipe for pipe in processes if pipe not in busy)
                pipe = next(idle, None) or _start(processes, recipe)
                busy[pipe] = waiting.popleft()
                with contextlib.suppress(OSError):  # a dead worker shows when its answer is awaited
                    pipe.send(work[busy[pipe]])
            yield from finished  # only now, so that no worker waits while a plan is stored
            finished = []
            answered: list[Any] = wait(list(busy)) if busy else []
            for pipe in answered:
                index = busy.pop(pipe)
                try:
                    finished.append((index, pipe.recv()))
                except (EOFError, OSError):
                    exit_code = _stop(pipe, processes.pop(pipe))
                    attempts[index] += 1
                    if attempts[index] < _ATTEMPTS:
                        waiting.append(index)
                    else:
                        finished.append((index, _crashed(exit_code)))
    finally:
        for pipe, process in processes.items():
            _stop(pipe, process)


def _can_fork() -> bool:
    """A fork saves each worker a second of imports, but is safe only on Linux and with no other threads."""
    return sys.platform == "linux" and threading.active_count() == 1


def _start(processes: dict[Any, Any], recipe: Recipe) -> Any:
    forks = _can_fork()
    context: Any = multiprocessing.get_context("fork" if forks else "spawn")
    ours, theirs = context.Pipe()
    inherited = [ours, *processes] if forks else []
    process = context.Process(target=_serve, args=(theirs, inherited, recipe), daemon=True)
    process.start()
    processes[ours] = process
    theirs.close()
    return ours


def _stop(pipe: Any, process: Any) -> int:
    process.kill()
    process.join()
    pipe.close()
    return process.exitcode


def _serve(pipe: Any, inherited: list[Any], recipe: Recipe) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to handle
    for other in inherited:
        other.close()  # or the pipes would outlive a killed parent

    def stop_if_orphaned(_: object) -> None:
        if pipe.poll():
            raise Cancelled("The batch has ended.")

    with contextlib.suppress(EOFError, OSError):
        while True:
            pipe.send(run_job(pipe.recv(), recipe, stop_if_orphaned))


def _crashed(exit_code: int) -> Outcome:
    return Outcome(
        f"Its worker died {_ATTEMPTS} times (exit code {exit_code}), perhaps for lack of memory. "
        "Try fewer --jobs, or smaller parts."
    )
