"""How long a search goes on: a count of work, so that a seed gives one plan, or else a clock."""

from __future__ import annotations

import time

from ..common.progress import Reporter


class Effort:
    def __init__(self, work: float, time_s: float | None, reporter: Reporter) -> None:
        self._work, self._time_s, self._reporter = work, time_s, reporter
        self._spent, self._started_s = 0.0, time.monotonic()

    @property
    def fraction(self) -> float:
        if self._time_s is not None:
            return (time.monotonic() - self._started_s) / self._time_s
        return self._spent / self._work

    def spend(self, work: float) -> None:
        self._spent += work

    def remains(self, relays: int) -> bool:
        """Report the best count so far, and say whether to go on."""
        return (
            not self._reporter.should_stop("Searching", min(self.fraction, 1.0), relays) and self.fraction < 1
        )
