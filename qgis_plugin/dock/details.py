"""The dock's second page: the link, the node or the spot that was clicked."""

from __future__ import annotations

from collections.abc import Iterable
from html import escape
from typing import Any

from qgis.PyQt.QtCore import QUrl
from qgis.PyQt.QtGui import QTextDocument

from .page import BAD, CAUTION, GOOD, NEUTRAL, Actions, Page, box, table
from .profile import draw_profile
from .runner import Outcome

HOW_TO_INSPECT = (
    "Click a link for its profile, a relay for where else it could stand, "
    "and any node or spot for its coverage."
)
_LEAST_WIDTH = 240


class Details(Page):
    def __init__(self) -> None:
        super().__init__()
        self.show_note()

    def show_note(self, text: str = HOW_TO_INSPECT, colour: str = NEUTRAL) -> None:
        self.setHtml(box(escape(text), colour))

    def show_place(
        self,
        title: str,
        facts: Iterable[tuple[str, str]],
        actions: Actions,
        note: str = "",
        colour: str = NEUTRAL,
    ) -> None:
        said = f"<br>{escape(note)}" if note else ""
        self.setHtml(box(f"<b>{escape(title)}</b>{said}", colour) + self.buttons(actions) + table(facts))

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
