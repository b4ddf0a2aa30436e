"""The plugin's toolbar button, dock and map tools, worked with the mouse."""

import importlib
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
from qgis.gui import QgsCollapsibleGroupBoxBasic
from qgis.PyQt.QtCore import QEvent, QMetaObject, QPointF, Qt, QTimer, QUrl
from qgis.PyQt.QtGui import QMouseEvent
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import (
    QAbstractButton,
    QApplication,
    QDockWidget,
    QLabel,
    QLineEdit,
    QListWidget,
    QPushButton,
)
from qgis.utils import iface

from . import project

_PLUGIN = "hexgis_qgis"
_hidden = {}


def dock():
    return qgis.utils.plugins[_PLUGIN].dock


def folded_groups():
    boxes = dock().form.more.findChildren(QgsCollapsibleGroupBoxBasic)
    return {box.title(): box.isCollapsed() for box in boxes}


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


def hide_package(name, is_hidden):
    if is_hidden:
        _hidden[name], sys.modules[name] = importlib.import_module(name), None
    else:
        sys.modules[name] = _hidden.pop(name)


def unload():
    return qgis.utils.unloadPlugin(_PLUGIN)


def load():
    return qgis.utils.loadPlugin(_PLUGIN) and qgis.utils.startPlugin(_PLUGIN)


def press_toolbar_button():
    _buttons()[0].trigger()


def fill(**values):
    dock().form.put(values)


def reset_form():
    fill(**{**dock().form.defaults(), "REGION": "EU_868"})


def choose(name, text):
    """From a drop-down list, as the mouse does."""
    combo = dock().form.inputs[name]
    combo.setCurrentIndex(offered(name).index(text))
    combo.activated.emit(combo.currentIndex())


def type_into(name, keys):
    """After a click in it, and with no Enter."""
    editor = dock().form.inputs[name].findChild(QLineEdit)
    iface.mainWindow().activateWindow()
    project.pause(0.1)
    dock().form.inputs[name].setFocus(Qt.FocusReason.MouseFocusReason)
    QTest.mouseClick(editor, Qt.MouseButton.LeftButton)
    QTest.keyClicks(dock().form.inputs[name], keys)
    return values()[name]


def values():
    return dock().form.values()


def marked():
    """The fields that are outlined, and the message under one if it is in view."""
    project.pause(0.15)
    form = dock().form
    said = [
        each.text()
        for each in form.more.findChildren(QLabel)
        if each.wordWrap() and not each.visibleRegion().isEmpty()
    ]
    return [name for name, widget in form.inputs.items() if widget.styleSheet()], said


def shown(name):
    return dock().form.shown()[name]


def offered(name):
    combo = dock().form.inputs[name]
    return [combo.itemText(row) for row in range(combo.count())]


def press(name):
    (getattr(dock().body, name, None) or getattr(dock().form, name)).click()


def settle():
    """Wait for the planning and the checking to end, and return the summary."""
    runners = (dock().runner, dock().inspector.pick_runner)
    project.wait_until(lambda: not any(each.is_running for each in runners) and dock().plan.is_settled)
    return dock().body.result.toPlainText().strip()


def headline():
    """Its text, and its colour as red, amber or green."""
    settle()
    answer = dock().body.result.answer
    return [answer.headline, {"good": "green", "caution": "amber", "bad": "red"}[answer.tone]]


def take_offer(words):
    """Press the button with these words, on the page that is in view."""
    page = dock().body.tabs.currentWidget()
    cursor = page.document().find(words)
    while not cursor.isNull() and not cursor.charFormat().anchorHref():
        cursor = page.document().find(words, cursor)
    if cursor.isNull():
        raise LookupError(f"No button says {words!r} in: {page.toPlainText()}")
    page.anchorClicked.emit(QUrl(cursor.charFormat().anchorHref()))
    return settle()


def offer_and_answer(words, answer, photograph=None, radius=None):
    def accept(dialog):
        if radius:
            dialog.radius.put(radius)
        _push(dialog, answer)

    return _through_dialog(lambda: take_offer(words), accept, photograph)


def offer_and_choose_file(words, path):
    return _through_dialog(lambda: take_offer(words), lambda dialog: _choose_file(dialog, path))["summary"]


def link_report():
    settle()
    view = dock().body.details
    return {
        "text": view.toPlainText().strip(),
        "has_picture": "<img" in view.toHtml(),
        "is_shown": view.isVisible(),
    }


def show_tab(index):
    tabs = dock().body.tabs
    tabs.setCurrentIndex(index)
    return tabs.tabText(index)


def room():
    """In pixels."""
    show_tab(0)
    project.pause(0.1)
    window, body = iface.mainWindow(), dock().body
    return {
        "window": [window.width(), window.height()],
        "dock": dock().width(),
        "result": body.result.height(),
    }


def plan(**values):
    fill(**values)
    press("plan_button")
    return settle()


def save(path):
    dock().planner.save_plan(Path(path))
    return settle()


def open_saved(path):
    dock().planner.open_plan(Path(path))
    return settle()


def press_and_answer(button, answer, photograph=None):
    """Press the dialog's button of that text. Returns what the dialog said, and then the summary."""
    return _through_dialog(lambda: press(button), lambda dialog: _push(dialog, answer), photograph)


def open_and_answer(path, answer):
    return _through_dialog(lambda: dock().planner.open_plan(Path(path)), lambda dialog: _push(dialog, answer))


def press_and_choose_file(button, path):
    return _through_dialog(lambda: press(button), lambda dialog: _choose_file(dialog, path))["summary"]


def _choose_file(dialog, path):
    dialog.findChild(QLineEdit, "fileNameEdit").setText(path)
    QMetaObject.invokeMethod(dialog, "accept")


def tick_tiles(photograph=None):
    def tick_all(dialog):
        tiles = dialog.findChild(QListWidget)
        for row in range(tiles.count()):
            tiles.item(row).setCheckState(Qt.CheckState.Checked)
        dialog.accept()

    _through_dialog(lambda: choose("DEM", "Several tiles…"), tick_all, photograph)


def export(folder, photograph=None, formats=None):
    def accept(dialog):
        for extension, box in dialog.formats.items():
            box.setChecked(formats is None or extension in formats)
        dialog.folder.setFilePath(folder)
        dialog.buttons.buttons()[0].click()

    return _through_dialog(lambda: press("export_button"), accept, photograph)


def map_coverage(photograph=None, **values):
    def accept(dialog):
        for name, value in values.items():
            dialog.inputs[name].put(value)
        dialog.accept()

    return _through_dialog(lambda: press("coverage_button"), accept, photograph)["summary"]


def _push(dialog, text):
    (button,) = (each for each in dialog.findChildren(QPushButton) if each.text().replace("&", "") == text)
    button.click()


def _through_dialog(begin, answer, photograph=None):
    said = []

    def look():
        dialog = QApplication.activeModalWidget()
        if dialog is not None:
            said.extend(each.text() for each in dialog.findChildren((QLabel, QAbstractButton)))
            if photograph:
                dialog.grab().save(photograph)
            try:
                answer(dialog)
            except Exception:
                dialog.reject()
                raise

    timer = QTimer(interval=100, timeout=look)
    timer.start()
    QApplication.instance().setProperty("expects_dialog", True)
    try:
        begin()
        return {"summary": settle(), "dialog": " | ".join(filter(None, said))}
    finally:
        timer.stop()
        QApplication.instance().setProperty("expects_dialog", False)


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
