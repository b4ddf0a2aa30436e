"""The dock's first page: a passing note, how the form differs from the plan, and the plan's result."""

from __future__ import annotations

from dataclasses import dataclass, field
from html import escape
from pathlib import Path

from .page import CAUTION, NEUTRAL, Actions, Page, box, file_link, table
from .runner import Outcome


@dataclass
class Headline:
    text: str
    colour: str
    actions: Actions = field(default_factory=dict)
    faults: list[tuple[str, str]] = field(default_factory=list)  # those of the result's lines that go first


class Result(Page):
    def __init__(self) -> None:
        super().__init__()
        self.headline: Headline | None = None
        self._note = self._differences = self._result = ""

    def show_note(self, text: str, colour: str = NEUTRAL, actions: Actions | None = None) -> None:
        self._note = box(escape(text) + self.buttons(actions), colour) if text else ""
        self._show()

    def show_differences(self, of_plan: list[str]) -> None:
        text = f"The form has changed. This result is for the plan on the map, with {'; '.join(of_plan)}."
        differences = box(escape(text), NEUTRAL) if of_plan else ""
        if differences != self._differences:
            self._differences = differences
            self._show()

    def show_result(self, headline: Headline, outcome: Outcome) -> None:
        self.headline = headline
        warnings = "".join(box(escape(warning), CAUTION) for warning in outcome.warnings)
        self._result = box(f"<b>{escape(headline.text)}</b>{self.buttons(headline.actions)}", headline.colour)
        self._result += table(headline.faults) + warnings + table(outcome.lines)
        self._show()

    def show_files(self, files: list[Path]) -> None:
        """Under the note. A click opens one."""
        links, folder = (file_link(file, file.name) for file in files), files[0].parent
        self._note += box(f"Wrote {', '.join(links)} in {file_link(folder, str(folder))}.", NEUTRAL)
        self._show()

    def forget_result(self, *, is_coming: bool = False) -> None:
        self.headline, self._result = None, box("Checking the plan.", NEUTRAL) * is_coming
        self._show()

    def _show(self) -> None:
        self.setHtml(self._note + (self._differences + self._result if self._result else ""))
