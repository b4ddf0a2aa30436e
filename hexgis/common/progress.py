"""One callback for the progress bar, Ctrl-C and QGIS's Cancel."""

from __future__ import annotations

from typing import Callable, NamedTuple, Optional

from ..errors import Cancelled


class Update(NamedTuple):
    """How far a stage has come. `relays` is the best count so far, while a search has one."""

    stage: str
    fraction: float
    relays: int | None = None


class Notice(Update):
    """A stage whose text is worth keeping on the screen, such as the size of a download."""


Progress = Callable[[Update], Optional[bool]]


class Reporter:
    """Calls the user's callback and acts on its answer.

    A true answer ends a search with its best plan, and cancels any other work.
    A callback that wants no plan at all raises `Cancelled` itself.
    """

    def __init__(self, progress: Progress | None = None) -> None:
        self._progress = progress
        self._latest = Update("Starting", 0.0)
        self.stopped_early = False

    def step(self, stage: str, fraction: float = 0.0) -> None:
        """Report work that is of no use unless it finishes."""
        if self._ask(Update(stage, fraction)) and not self.stopped_early:
            raise Cancelled("Cancelled.")

    def say(self, text: str) -> None:
        if self._ask(Notice(text, 0.0)):
            raise Cancelled("Cancelled.")
        self._latest = Update(text, 0.0)  # a pulse must not say it again

    def should_stop(self, stage: str, fraction: float, relays: int) -> bool:
        """Report a search that holds a valid plan, and learn whether to settle for it."""
        if self._ask(Update(stage, fraction, relays)):
            self.stopped_early = True
        return self.stopped_early

    def pulse(self) -> None:
        """Repeat the latest report from deep inside long work, so that a cancel is heard soon."""
        stage, fraction, relays = self._latest
        if relays is None:
            self.step(stage, fraction)
        else:
            self.should_stop(stage, fraction, relays)

    def _ask(self, update: Update) -> bool:
        self._latest = update
        return self._progress is not None and bool(self._progress(update))
