"""The plugin's toolbar button, dock and map tools, worked with the mouse."""

import sys
from pathlib import Path

import qgis.utils
from qgis.core import (
    QgsApplication,
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsGeometry,
    QgsPointXY,
    QgsProject,
)
from qgis.PyQt.QtCore import QEvent, QMetaObject, QPointF, Qt, QTimer
from qgis.PyQt.QtGui import QMouseEvent
from qgis.PyQt.QtWidgets import QApplication, QDockWidget, QFileDialog, QLineEdit
from qgis.utils import iface

from . import project

_PLUGIN = "hexgis_qgis"


def dock():
    return qgis.utils.plugins[_PLUGIN].dock


def presence():
    project.pause(0)
    docks = iface.mainWindow().findChildren(QDockWidget, "hexgisDock")
    provider = QgsApplication.processingRegistry().providerById("hexgis")
    return {
        "docks": [each.isVisible() for each in docks],
        "buttons": len(_buttons()),
        "algorithms": sorted(each.id() for each in provider.algorithms()) if provider else [],
    }


def loaded_modules(*names):
    return [name for name in names if name in sys.modules]


def unload():
    return qgis.utils.unloadPlugin(_PLUGIN)


def load():
    return qgis.utils.loadPlugin(_PLUGIN) and qgis.utils.startPlugin(_PLUGIN)


def press_toolbar_button():
    _buttons()[0].trigger()


def fill(**values):
    for name, value in values.items():
        dock().form.inputs[name].put(value)


def values():
    return {name: widget.get() for name, widget in dock().form.inputs.items()}


def offered_as_sites():
    combo = dock().form.inputs["INPUT"]
    return [combo.layer(row).name() for row in range(combo.count())]


def press(name):
    (getattr(dock(), name, None) or getattr(dock().form, name)).click()


def settle():
    """Wait for the planning and the checking to end, and return the summary."""
    project.wait_until(lambda: not dock().runner.is_running and dock().plan.is_settled)
    return dock().summary.toPlainText().strip()


def plan(**values):
    fill(**values)
    press("plan_button")
    return settle()


def save(path):
    dock().save_plan(Path(path))
    return settle()


def open_saved(path):
    dock().open_plan(Path(path))
    return settle()


def press_and_choose_file(button, path):
    def choose():
        dialog = QApplication.activeModalWidget()
        if isinstance(dialog, QFileDialog):
            dialog.findChild(QLineEdit, "fileNameEdit").setText(path)
            QMetaObject.invokeMethod(dialog, "accept")

    timer = QTimer(interval=100, timeout=choose)
    timer.start()
    press(button)
    timer.stop()
    return settle()


def click(lonlat, right=False):
    return drag(lonlat, lonlat, right)


def drag(start, end, right=False):
    button = Qt.MouseButton.RightButton if right else Qt.MouseButton.LeftButton
    kinds, canvas = QEvent.Type, iface.mapCanvas()
    to_map = QgsCoordinateTransform(
        QgsCoordinateReferenceSystem("EPSG:4326"),
        canvas.mapSettings().destinationCrs(),
        QgsProject.instance(),
    )
    for kind, lonlat in (
        (kinds.MouseButtonPress, start),
        (kinds.MouseMove, end),
        (kinds.MouseButtonRelease, end),
    ):
        pixel = canvas.getCoordinateTransform().transform(to_map.transform(QgsPointXY(*lonlat)))
        event = QMouseEvent(
            kind, QPointF(pixel.x(), pixel.y()), button, button, Qt.KeyboardModifier.NoModifier
        )
        QApplication.sendEvent(canvas.viewport(), event)
    return settle()


def undo():
    iface.activeLayer().undoStack().undo()
    return settle()


def edit_node(node_id, lonlat=None):
    """Move it, or else delete it, as QGIS's own editing tools do."""
    nodes = project.find("Nodes")
    nodes.startEditing()
    feature = next(nodes.getFeatures(f"node_id = {node_id}"))
    if lonlat:
        nodes.changeGeometry(feature.id(), QgsGeometry.fromPointXY(QgsPointXY(*lonlat)))
    else:
        nodes.deleteFeature(feature.id())
    return settle()


def discard_edits():
    project.find("Nodes").rollBack()
    return settle()


def _buttons():
    return [action for action in iface.pluginToolBar().actions() if action.objectName() == "hexgisPlanRelays"]
