"""A map tool that picks a link with a click, and otherwise pans as QGIS's own does."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsCsException, QgsFeature, QgsGeometry, QgsRectangle, QgsVectorLayer
from qgis.gui import QgsMapToolPan
from qgis.PyQt.QtCore import Qt, pyqtSignal

from .point_tool import CLICK_PIXELS, GRAB_PIXELS


class LinkTool(QgsMapToolPan):
    picked = pyqtSignal(object)  # a feature of the links

    def __init__(self, canvas: Any, links: QgsVectorLayer) -> None:
        super().__init__(canvas)
        self._links = links
        self._pressed_at: Any = None

    def canvasPressEvent(self, event: Any) -> None:
        self._pressed_at = event.pixelPoint()
        super().canvasPressEvent(event)

    def canvasMoveEvent(self, event: Any) -> None:
        if self._is_click(event):
            return
        self._pressed_at = None
        super().canvasMoveEvent(event)

    def canvasReleaseEvent(self, event: Any) -> None:
        if not self._is_click(event) or event.button() != Qt.MouseButton.LeftButton:
            super().canvasReleaseEvent(event)
        elif (link := self._link_at(event.mapPoint())) is not None:
            self.picked.emit(link)
        self._pressed_at = None

    def _is_click(self, event: Any) -> bool:
        if self._pressed_at is None:
            return False
        return (event.pixelPoint() - self._pressed_at).manhattanLength() <= CLICK_PIXELS

    def _link_at(self, at: Any) -> QgsFeature | None:
        across = 2 * GRAB_PIXELS * self.canvas().mapUnitsPerPixel()
        try:
            area = self.toLayerCoordinates(self._links, QgsRectangle.fromCenterAndSize(at, across, across))
            point = QgsGeometry.fromPointXY(self.toLayerCoordinates(self._links, at))
        except QgsCsException:
            return None
        near = [link for link in self._links.getFeatures(area) if link.geometry().intersects(area)]
        return min(near, key=lambda link: link.geometry().distance(point), default=None)
