"""A page of the dock: HTML in which the user's text stays text, with buttons."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from html import escape
from pathlib import Path
from typing import Callable

from qgis.PyQt.QtCore import QUrl
from qgis.PyQt.QtGui import QDesktopServices
from qgis.PyQt.QtWidgets import QFrame, QTextBrowser

# Backgrounds come with their text colour, so they read in a dark theme too.
GOOD, CAUTION, BAD, NEUTRAL = "#dcf2e3", "#fdf0cf", "#fbdcdc", "#dfe9fa"
_BLUE = "#0b4fb3"

Actions = Mapping[str, Callable[[], object]]  # by the text of each one's button


class Page(QTextBrowser):
    def __init__(self) -> None:
        super().__init__()
        self.setOpenLinks(False)
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.anchorClicked.connect(self._follow_link)
        self._actions: dict[str, Callable[[], object]] = {}

    def buttons(self, actions: Actions | None, *, in_a_row: bool = False) -> str:
        """As HTML. Qt's own buttons cannot wrap a long text."""
        cells = []
        for text, action in (actions or {}).items():
            key = text.encode().hex()
            self._actions[key] = action
            link = f"<a href='do:{key}' style='color: white; text-decoration: none'>{escape(text)}</a>"
            cells.append(f"<td bgcolor='{_BLUE}' align='center'>{link}</td>")
        rows = ["".join(cells)] if in_a_row else cells
        body = "".join(f"<tr>{row}</tr>" for row in rows)
        return f"<table width='100%' cellpadding='4' cellspacing='3'>{body}</table>" if cells else ""

    def _follow_link(self, link: QUrl) -> None:
        if link.isLocalFile():
            QDesktopServices.openUrl(link)
        elif link.path() in self._actions:
            self._actions[link.path()]()


def file_link(path: Path, text: str) -> str:
    address = bytes(QUrl.fromLocalFile(str(path)).toEncoded()).decode()
    return f"<a href='{escape(address)}' style='color: {_BLUE}'>{escape(text)}</a>"


def box(html: str, colour: str) -> str:
    return (
        "<table width='100%' cellpadding='5' style='margin-bottom: 2px'>"
        f"<tr><td bgcolor='{colour}' style='color: #1a1a1a'>{html}</td></tr></table>"
    )


def table(lines: Iterable[tuple[str, str]]) -> str:
    rows = "".join(
        f"<tr><td style='white-space: pre'>{escape(label)}  </td><td>{escape(text)}</td></tr>"
        for label, text in lines
    )
    return f"<table cellpadding='1' style='margin-bottom: 4px'>{rows}</table>" if rows else ""
