"""Arrange QGIS's window, and take its picture."""

from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QDockWidget
from qgis.utils import iface

from . import project


def arrange(width, height):
    window = iface.mainWindow()
    window.setGeometry(0, 0, width, height)
    docks = {dock.objectName(): dock for dock in window.findChildren(QDockWidget)}
    for name, dock in docks.items():
        dock.setVisible(name in ("Layers", "hexgisDock"))
    project.pause(0.3)
    window.resizeDocks([docks["Layers"], docks["hexgisDock"]], [270, 340], Qt.Orientation.Horizontal)


def photograph(path):
    project.labels()
    iface.messageBar().clearWidgets()
    project.pause(0.5)
    iface.mainWindow().grab().save(path)
