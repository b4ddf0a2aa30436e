"""The dock's map tools: one picks a link or a node, and one adds, drags and deletes points."""

from __future__ import annotations

import contextlib
from typing import Any, Callable

from qgis.core import (
    QgsCoordinateTransform,
    QgsCsException,
    QgsFeature,
    QgsGeometry,
    QgsProject,
    QgsRectangle,
    QgsVectorLayer,
    QgsVectorLayerUtils,
)
from qgis.gui import QgsMapTool, QgsMapToolPan, QgsVertexMarker
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QObject, Qt, pyqtSignal
from qgis.PyQt.QtGui import QColor

from ..layers.source import wgs84
from .edits import is_relay
from .plan_layers import is_shown, plan_layers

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
        near = _features_near(self, self._layer, event.mapPoint())
        return min(near, key=lambda feature: not self._may_edit(feature), default=None)


class PickTool(QgsMapToolPan):
    """A click picks a part of the plan, or else a spot. Otherwise it pans, as QGIS's own tool does."""

    picked = pyqtSignal(str, object)  # a layer's part and its feature, or "spot" and a point in WGS84

    def __init__(self, canvas: Any) -> None:
        super().__init__(canvas)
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
        else:
            with contextlib.suppress(QgsCsException):  # a click off the globe
                self.picked.emit(*self._pick(event.mapPoint()))
        self._pressed_at = None

    def _is_click(self, event: Any) -> bool:
        if self._pressed_at is None:
            return False
        return (event.pixelPoint() - self._pressed_at).manhattanLength() <= CLICK_PIXELS

    def _pick(self, at: Any) -> tuple[str, Any]:
        for part in filter(is_shown, ("nodes", "links", "spare_links", "ruled_out")):
            if near := _features_near(self, plan_layers()[part], at):
                return part, near[0]
        crs = self.canvas().mapSettings().destinationCrs()
        return "spot", QgsCoordinateTransform(crs, wgs84(), QgsProject.instance()).transform(at)


def _features_near(tool: QgsMapTool, layer: QgsVectorLayer, at: Any) -> list[QgsFeature]:
    """Those within reach of the pointer, nearest first."""
    across = 2 * GRAB_PIXELS * tool.canvas().mapUnitsPerPixel()
    try:
        area = tool.toLayerCoordinates(layer, QgsRectangle.fromCenterAndSize(at, across, across))
        point = QgsGeometry.fromPointXY(tool.toLayerCoordinates(layer, at))
    except QgsCsException:
        return []
    near = [feature for feature in layer.getFeatures(area) if feature.geometry().intersects(area)]
    return sorted(near, key=lambda feature: feature.geometry().distance(point))


class Tools(QObject):
    picked = pyqtSignal(str, object)

    def __init__(self, iface: Any, parent: QObject) -> None:
        super().__init__(parent)
        self._iface = iface
        self._tool: Any = None
        self._layer_id = ""

    def edit_sites(self, sites: QgsVectorLayer, button: Any) -> None:
        self._take(PointTool(self._iface.mapCanvas(), sites, lambda site: True), sites, button)
        self._iface.setActiveLayer(sites)  # Undo works on the active layer

    def edit_relays(self, nodes: QgsVectorLayer, button: Any) -> None:
        flag = "existing" if "existing" in nodes.fields().names() else ""
        self._take(PointTool(self._iface.mapCanvas(), nodes, is_relay, flag), nodes, button)
        self._iface.setActiveLayer(nodes)

    def pick(self, button: Any) -> None:
        tool = PickTool(self._iface.mapCanvas())
        tool.picked.connect(self.picked)
        self._take(tool, None, button)

    def is_any_of_qgis_in_hand(self) -> bool:
        """But for panning, which the tool that picks does too."""
        in_hand = self._iface.mapCanvas().mapTool()
        return in_hand not in (None, self._tool) and not self._iface.actionPan().isChecked()

    def put_down(self) -> None:
        tool, self._tool = self._tool, None
        if tool is not None:
            if self._iface.mapCanvas().mapTool() is tool:
                self._iface.actionPan().trigger()
            tool.deleteLater()

    def stop_editing(self) -> None:
        """Which saves the edits into their layer. The tool that picks stays in hand."""
        if self._layer_id:
            self.put_down()

    def let_go_of(self, layer_id: str) -> None:
        if layer_id == self._layer_id:
            self.put_down()

    def _take(self, tool: Any, layer: QgsVectorLayer | None, button: Any) -> None:
        self.put_down()
        self._tool, self._layer_id = tool, "" if layer is None else layer.id()
        tool.setButton(button)
        self._iface.mapCanvas().setMapTool(tool)
