"""The dock's map tools, of which one at most is in hand."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsVectorLayer
from qgis.PyQt.QtCore import QObject, pyqtSignal

from .edits import is_relay
from .link_tool import LinkTool
from .point_tool import PointTool


class Tools(QObject):
    link_picked = pyqtSignal(object)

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

    def pick_links(self, links: QgsVectorLayer, button: Any) -> None:
        tool = LinkTool(self._iface.mapCanvas(), links)
        tool.picked.connect(self.link_picked)
        self._take(tool, links, button)

    def is_any_of_qgis_in_hand(self) -> bool:
        """But for panning, which the tool for links does too."""
        in_hand = self._iface.mapCanvas().mapTool()
        return in_hand not in (None, self._tool) and not self._iface.actionPan().isChecked()

    def put_down(self) -> None:
        tool, self._tool = self._tool, None
        if tool is not None:
            if self._iface.mapCanvas().mapTool() is tool:
                self._iface.actionPan().trigger()
            tool.deleteLater()

    def let_go_of(self, layer_id: str) -> None:
        if layer_id == self._layer_id:
            self.put_down()

    def _take(self, tool: Any, layer: QgsVectorLayer, button: Any) -> None:
        self.put_down()
        self._tool, self._layer_id = tool, layer.id()
        tool.setButton(button)
        self._iface.mapCanvas().setMapTool(tool)
