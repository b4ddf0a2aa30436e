"""What the dock says of a run, as HTML in which the user's text stays text."""

from __future__ import annotations

from html import escape

from qgis.PyQt.QtWidgets import QTextBrowser

from .background import Outcome

# Backgrounds come with their text colour, so they read in a dark theme too.
GOOD, CAUTION, BAD, NEUTRAL = "#dcf2e3", "#fdf0cf", "#fbdcdc", "#dfe9fa"


class Summary(QTextBrowser):
    def __init__(self) -> None:
        super().__init__()
        self.setOpenLinks(False)
        self.setMinimumHeight(8 * self.fontMetrics().height())

    def show_note(self, text: str, colour: str = NEUTRAL) -> None:
        self.setHtml(_box(escape(text), colour))

    def show_outcome(self, headline: str, colour: str, outcome: Outcome) -> None:
        rows = "".join(
            f"<tr><td style='white-space: pre'>{escape(label)}  </td><td>{escape(text)}</td></tr>"
            for label, text in outcome.lines
        )
        warnings = "".join(_box(escape(warning), CAUTION) for warning in outcome.warnings)
        self.setHtml(
            f"{_box(f'<b>{escape(headline)}</b>', colour)}{warnings}<table cellpadding='1'>{rows}</table>"
        )


def _box(html: str, colour: str) -> str:
    return (
        "<table width='100%' cellpadding='6' style='margin-bottom: 4px'>"
        f"<tr><td bgcolor='{colour}' style='color: #1a1a1a'>{html}</td></tr></table>"
    )
