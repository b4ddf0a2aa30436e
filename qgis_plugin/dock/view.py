"""Moves the map to a plan that would not be seen."""

from __future__ import annotations

from typing import Any

from qgis.PyQt.QtCore import QObject, QTimer, pyqtSlot

from .plan_layers import plan_layers

_LEAST_SHARE_OF_VIEW = 0.15


class View(QObject):
    def __init__(self, canvas: Any, parent: QObject) -> None:
        super().__init__(parent)
        self._canvas, self._is_due, self._is_forced = canvas, False, False
        # It waits its turn: QGIS zooms to all of a map's first layers once the canvas has them.
        self._timer = QTimer(self)
        self._timer.setSingleShot(True)
        self._timer.timeout.connect(self._move)
        canvas.layersChanged.connect(self._follow_layers)

    def show_plan(self, *, always: bool) -> None:
        """Unless `always`, someone who has zoomed in on a part of it stays there."""
        self._is_due, self._is_forced = True, always

    @pyqtSlot()  # so that the connection ends with this object
    def _follow_layers(self) -> None:
        if self._is_due:
            self._is_due = False
            self._timer.start(0)

    def _move(self) -> None:
        nodes, view = plan_layers().get("nodes"), self._canvas.extent()
        if nodes is None:
            return
        plan = self._canvas.mapSettings().layerExtentToOutputExtent(nodes, nodes.extent())
        is_large = max(plan.width(), plan.height()) >= _LEAST_SHARE_OF_VIEW * view.height()
        if self._is_forced or not (is_large and view.intersects(plan)):
            plan.scale(1.3)
            self._canvas.setExtent(plan)
            self._canvas.refresh()
