"""What QGIS loads and unloads: the Processing provider, the toolbar button and the dock."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsApplication
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QAction

from .algorithms.provider import Provider
from .icons import plugin_icon

_MENU = "&hexgis"


class HexgisPlugin:
    def __init__(self, iface: Any) -> None:
        self.iface = iface  # None under qgis_process
        self.provider: Provider | None = None
        self.action: Any = None
        self.dock: Any = None

    def initProcessing(self) -> None:
        if self.provider is None:
            self.provider = Provider()
            QgsApplication.processingRegistry().addProvider(self.provider)

    def initGui(self) -> None:
        from .dock.panel import Dock

        self.initProcessing()
        self.dock = Dock(self.iface)
        self.iface.addDockWidget(Qt.DockWidgetArea.RightDockWidgetArea, self.dock)
        self.dock.hide()
        self.action = QAction(plugin_icon(), "Plan relays", self.iface.mainWindow())
        self.action.setObjectName("hexgisPlanRelays")
        self.action.setToolTip("hexgis: plan a relay network")
        self.dock.setToggleVisibilityAction(self.action)
        self.iface.addToolBarIcon(self.action)
        self.iface.addPluginToMenu(_MENU, self.action)

    def unload(self) -> None:
        if self.dock is not None:
            self.dock.shut_down()
            self.iface.removePluginMenu(_MENU, self.action)
            self.iface.removeToolBarIcon(self.action)
            self.iface.removeDockWidget(self.dock)
            for part in (self.action, self.dock):
                part.setParent(None)
                part.deleteLater()
        if self.provider is not None:
            QgsApplication.processingRegistry().removeProvider("hexgis")
        self.provider = self.action = self.dock = None
