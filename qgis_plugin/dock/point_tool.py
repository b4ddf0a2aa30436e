"""A map tool that adds, drags and deletes points: for sites, and for relays."""

from __future__ import annotations

from typing import Any, Callable

from qgis.core import (
    QgsCsException,
    QgsFeature,
    QgsGeometry,
    QgsProject,
    QgsRectangle,
    QgsVectorLayer,
    QgsVectorLayerUtils,
)
from qgis.gui import QgsMapTool, QgsVertexMarker
from qgis.PyQt import sip
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QColor

GRAB_PIXELS = 10
CLICK_PIXELS = 3  # a hand moves this much in a click


class PointTool(QgsMapTool):
    """Edits go through the layer's edit buffer, so Undo works, and are saved when the tool is put down."""

    def __init__(
        self, canvas: Any, layer: QgsVectorLayer, may_edit: Callable[[QgsFeature], bool], flag: str = ""
    ) -> None:
        """A click on a point turns its field `flag` on or off."""
        super().__init__(canvas)
        self._layer, self._may_edit, self._flag = layer, may_edit, flag
        self._pressed_at: Any = None
        self._held: QgsFeature | None = None
        self._ghost: Any = None
        self._began_editing = False
        self.setCursor(Qt.CursorShape.CrossCursor)

    def activate(self) -> None:
        super().activate()
        self._began_editing = self._layer.startEditing()

    def deactivate(self) -> None:
        self._let_go()
        if self._began_editing and not sip.isdeleted(self._layer) and self._layer.isEditable():
            self._layer.commitChanges()
        super().deactivate()

    def canvasPressEvent(self, event: Any) -> None:
        self._pressed_at, self._held = event.pixelPoint(), self._feature_at(event)

    def canvasMoveEvent(self, event: Any) -> None:
        if self._held is None or not self._may_edit(self._held) or self._is_click(event):
            return
        if self._ghost is None:
            self._ghost = QgsVertexMarker(self.canvas())
            self._ghost.setIconType(QgsVertexMarker.IconType.ICON_CIRCLE)
            self._ghost.setColor(QColor(235, 140, 10))
            self._ghost.setPenWidth(3)
        self._ghost.setCenter(event.mapPoint())

    def canvasReleaseEvent(self, event: Any) -> None:
        if self._pressed_at is None:
            return
        held, is_click, layer = self._held, self._is_click(event), self._layer
        self._let_go()
        if held is not None and not self._may_edit(held):
            return
        point = QgsGeometry.fromPointXY(self.toLayerCoordinates(layer, event.mapPoint()))
        if event.button() == Qt.MouseButton.RightButton and held is not None:
            self._edit("Delete point", lambda: layer.deleteFeature(held.id()))
        elif event.button() == Qt.MouseButton.LeftButton and held is not None and not is_click:
            self._edit("Move point", lambda: layer.changeGeometry(held.id(), point))
        elif event.button() == Qt.MouseButton.LeftButton and held is None and is_click:
            self._edit("Add point", lambda: layer.addFeature(QgsVectorLayerUtils.createFeature(layer, point)))
        elif event.button() == Qt.MouseButton.LeftButton and held is not None and self._flag:
            field, flipped = layer.fields().indexOf(self._flag), not held[self._flag]
            self._edit("Mark point", lambda: layer.changeAttributeValue(held.id(), field, flipped))

    def keyPressEvent(self, event: Any) -> None:
        if event.key() == Qt.Key.Key_Escape:
            self.canvas().unsetMapTool(self)

    def _edit(self, name: str, change: Callable[[], object]) -> None:
        self._layer.startEditing()  # the user may have saved the edits meanwhile
        self._layer.beginEditCommand(name)
        change()
        self._layer.endEditCommand()
        self._layer.triggerRepaint()
        QgsProject.instance().setDirty(True)  # which is where a scratch layer of the dock is stored

    def _is_click(self, event: Any) -> bool:
        return (event.pixelPoint() - self._pressed_at).manhattanLength() <= CLICK_PIXELS

    def _let_go(self) -> None:
        if self._ghost is not None:
            self.canvas().scene().removeItem(self._ghost)
        self._pressed_at = self._held = self._ghost = None

    def _feature_at(self, event: Any) -> QgsFeature | None:
        """The nearest within reach of the pointer, and by choice one that may be edited."""
        at, across = event.mapPoint(), 2 * GRAB_PIXELS * self.canvas().mapUnitsPerPixel()
        try:
            area = self.toLayerCoordinates(self._layer, QgsRectangle.fromCenterAndSize(at, across, across))
        except QgsCsException:
            return None

        def distance(feature: QgsFeature) -> float:
            return at.distance(self.toMapCoordinates(self._layer, feature.geometry().asPoint()))

        near = [feature for feature in self._layer.getFeatures(area) if distance(feature) <= across]
        return min(near, key=lambda feature: (not self._may_edit(feature), distance(feature)), default=None)
