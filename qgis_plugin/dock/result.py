"""The dock's first page: a passing note, how the form differs from the plan, and the engine's answer."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from html import escape
from pathlib import Path
from typing import TYPE_CHECKING

from ..labels import in_qgis_words
from .page import BAD, CAUTION, GOOD, NEUTRAL, Actions, Page, box, file_link, table

if TYPE_CHECKING:
    from hexgis.engine.answer import Answer

_COLOURS = {"good": GOOD, "caution": CAUTION, "bad": BAD}


class Result(Page):
    def __init__(self) -> None:
        super().__init__()
        self.answer: Answer | None = None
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

    def show_answer(
        self, answer: Answer, warnings: Iterable[str], buttons: Sequence[Actions], views: Actions
    ) -> None:
        """`buttons` has those of each advice. The first remedy's also stand by the headline."""
        self.answer = answer
        remedies = (actions for each, actions in zip(answer.advice, buttons) if each.is_remedy and actions)
        pressing = None if answer.tone == "good" else next(remedies, None)
        steps = "".join(
            _paragraph("", each.text) + self.buttons(own) for each, own in zip(answer.advice, buttons)
        )
        self._result = "".join(
            [
                box(f"<b>{_worded(answer.headline)}</b>{self.buttons(pressing)}", _COLOURS[answer.tone]),
                _paragraphs(answer.faults),
                _paragraphs(answer.lines[: (sure := _end_of_surety(answer.lines))]),
                *(box(_worded(warning), CAUTION) for warning in warnings),
                _paragraphs(answer.lines[sure:]),
                _paragraph("Next", "") + steps if steps else "",
                self.buttons(views, in_a_row=True),
                table((label, in_qgis_words(text)) for label, text in answer.details),
            ]
        )
        self._show()

    def show_failure(self, text: str) -> None:
        self.answer, self._result = None, box(f"<b>{escape(text)}</b>", BAD)
        self._show()

    def show_files(self, files: list[Path]) -> None:
        """Under the note. A click opens one."""
        links, folder = (file_link(file, file.name) for file in files), files[0].parent
        self._note += box(f"Wrote {', '.join(links)} in {file_link(folder, str(folder))}.", NEUTRAL)
        self._show()

    def forget_result(self, *, is_coming: bool = False) -> None:
        self.answer, self._result = None, box("Checking the plan.", NEUTRAL) * is_coming
        self._show()

    def _show(self) -> None:
        self.setHtml(self._note + (self._differences + self._result if self._result else ""))


def _end_of_surety(lines: Sequence[tuple[str, str]]) -> int:
    """The row at which the last part begins, which is what the plan assumes."""
    return max((row for row, (label, _) in enumerate(lines) if label), default=0)


def _paragraphs(lines: Iterable[tuple[str, str]]) -> str:
    """One for each label. Two columns would leave the text half of a narrow dock."""
    parts: list[tuple[str, list[str]]] = []
    for label, text in lines:
        parts += [(label, [])] if label or not parts else []
        parts[-1][1].append(text if text.endswith(".") else f"{text}.")
    return "".join(_paragraph(label, " ".join(texts)) for label, texts in parts)


def _paragraph(label: str, text: str) -> str:
    lead = f"<b>{_worded(label)}:</b> " if label else ""
    return f"<p style='margin: 3px 2px'>{lead}{_worded(text)}</p>"


def _worded(text: str) -> str:
    return escape(in_qgis_words(text))
