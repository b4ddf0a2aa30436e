"""What the dock says, as HTML in which the user's text stays text."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field
from html import escape
from pathlib import Path
from typing import Any

from qgis.PyQt.QtCore import QUrl, pyqtSignal
from qgis.PyQt.QtGui import QDesktopServices
from qgis.PyQt.QtWidgets import QFrame, QTextBrowser

from .background import Outcome

# Backgrounds come with their text colour, so they read in a dark theme too.
GOOD, CAUTION, BAD, NEUTRAL = "#dcf2e3", "#fdf0cf", "#fbdcdc", "#dfe9fa"


@dataclass
class Headline:
    text: str
    colour: str
    offers: dict[str, dict[str, Any]] = field(default_factory=dict)  # a link's text, and the values it sets
    faults: list[tuple[str, str]] = field(default_factory=list)  # those of the result's lines that go first


class Summary(QTextBrowser):
    """From the top: a passing note, how the form differs from the plan, and the plan's result."""

    offer_taken = pyqtSignal(object)  # values for the form

    def __init__(self) -> None:
        super().__init__()
        self.setOpenLinks(False)
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.anchorClicked.connect(self._follow_link)
        self.headline: Headline | None = None
        self._note = self._differences = self._result = ""

    def show_note(self, text: str, colour: str = NEUTRAL) -> None:
        self._note = box(escape(text), colour) if text else ""
        self._show()

    def show_differences(self, of_plan: list[str]) -> None:
        text = f"The form has changed. This result is for the plan on the map, with {'; '.join(of_plan)}."
        differences = box(escape(text), NEUTRAL) if of_plan else ""
        if differences != self._differences:
            self._differences = differences
            self._show()

    def show_result(self, headline: Headline, outcome: Outcome) -> None:
        self.headline = headline
        links = "".join(f"<br>{_link(QUrl(f'offer:{n}'), text)}" for n, text in enumerate(headline.offers))
        warnings = "".join(box(escape(warning), CAUTION) for warning in outcome.warnings)
        self._result = box(f"<b>{escape(headline.text)}</b>{links}", headline.colour)
        self._result += table(headline.faults) + warnings + table(outcome.lines)
        self._show()

    def show_files(self, files: list[Path]) -> None:
        """Under the note. A click opens one."""
        links = (_link(QUrl.fromLocalFile(str(file)), file.name) for file in files)
        folder = _link(QUrl.fromLocalFile(str(files[0].parent)), str(files[0].parent))
        self._note += box(f"Wrote {', '.join(links)} in {folder}.", NEUTRAL)
        self._show()

    def forget_result(self, *, is_coming: bool = False) -> None:
        self.headline, self._result = None, box("Checking the plan.", NEUTRAL) * is_coming
        self._show()

    def _show(self) -> None:
        self.setHtml(self._note + (self._differences + self._result if self._result else ""))

    def _follow_link(self, link: QUrl) -> None:
        if link.isLocalFile():
            QDesktopServices.openUrl(link)
        elif self.headline is not None:
            self.offer_taken.emit(list(self.headline.offers.values())[int(link.path())])


def _link(address: QUrl, text: str) -> str:
    return (
        f"<a href='{escape(bytes(address.toEncoded()).decode())}' style='color: #0b4fb3'>{escape(text)}</a>"
    )


def box(html: str, colour: str) -> str:
    return (
        "<table width='100%' cellpadding='5' style='margin-bottom: 4px'>"
        f"<tr><td bgcolor='{colour}' style='color: #1a1a1a'>{html}</td></tr></table>"
    )


def table(lines: Iterable[tuple[str, str]]) -> str:
    rows = "".join(
        f"<tr><td style='white-space: pre'>{escape(label)}  </td><td>{escape(text)}</td></tr>"
        for label, text in lines
    )
    return f"<table cellpadding='1' style='margin-bottom: 4px'>{rows}</table>" if rows else ""
