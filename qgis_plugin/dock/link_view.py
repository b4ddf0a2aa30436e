"""One link in the dock: its verdict, its profile and its figures."""

from __future__ import annotations

from html import escape
from typing import Any

from qgis.PyQt.QtCore import QUrl
from qgis.PyQt.QtGui import QTextDocument
from qgis.PyQt.QtWidgets import QFrame, QTextBrowser

from .background import Outcome
from .profile import draw_profile
from .summary import BAD, CAUTION, GOOD, NEUTRAL, box, table

_HINT = "With Profile pressed, click a link on the map."
_LEAST_WIDTH = 240


class LinkView(QTextBrowser):
    def __init__(self) -> None:
        super().__init__()
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.show_note()

    def show_note(self, text: str = _HINT, colour: str = NEUTRAL) -> None:
        self.setHtml(box(escape(text), colour))

    def show_link(self, outcome: Outcome) -> None:
        summary, ((_, verdict), *lines) = outcome.summary, outcome.lines
        colour = BAD if not summary["works"] else GOOD if summary["on_terrain"] else CAUTION
        headline = f"{summary['from']['name']} to {summary['to']['name']} {verdict}"
        self.clear()
        picture = self._picture(summary) if summary["profile"] else ""
        self.setHtml(box(f"<b>{escape(headline)}</b>", colour) + picture + table(lines))

    def _picture(self, summary: dict[str, Any]) -> str:
        width = max(self.width() - self.verticalScrollBar().sizeHint().width() - 12, _LEAST_WIDTH)
        image = draw_profile(summary, width, width // 2, self.font(), self.devicePixelRatioF())
        self.document().addResource(QTextDocument.ResourceType.ImageResource, QUrl("profile"), image)
        return f"<img src='profile' width='{width}' height='{width // 2}'>"
