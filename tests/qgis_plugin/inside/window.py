"""Arrange QGIS's window, and take its picture."""

from qgis.core import QgsApplication, QgsFillSymbol, QgsProject, QgsVectorLayer
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QColor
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


def add_coastlines():
    """From the Natural Earth map that QGIS ships."""
    land = QgsVectorLayer(
        f"{QgsApplication.pkgDataPath()}/resources/data/world_map.gpkg|layername=countries", "Land"
    )
    land.setRenderer(type(land.renderer()).defaultRenderer(land.geometryType()))
    land.renderer().setSymbol(QgsFillSymbol.createSimple({"color": "#f7f5ee", "outline_color": "#a9bccb"}))
    land.setLabelsEnabled(False)
    QgsProject.instance().addMapLayer(land)
    QgsProject.instance().setBackgroundColor(QColor("#dbe8f2"))


def photograph(path):
    project.labels()
    iface.messageBar().clearWidgets()
    project.pause(0.5)
    iface.mainWindow().grab().save(path)
