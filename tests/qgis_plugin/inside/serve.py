"""Given to `qgis --code`: answers each call that arrives on standard input, and quits at its end."""

import faulthandler
import importlib
import json
import os
import sys
import traceback

from qgis.PyQt.QtCore import QSocketNotifier, QTimer
from qgis.PyQt.QtWidgets import QApplication, QMessageBox
from qgis.utils import iface

sys.path.insert(0, os.environ["HEXGIS_TESTS"])
_calls, _answers = open(0, closefd=False), open(1, "w", closefd=False)  # noqa: SIM115
faulthandler.enable(_answers)

# Whatever would have opened QGIS's Python error dialog fails the call that is under way.
_errors = []
sys.excepthook = lambda *error: _errors.append("".join(traceback.format_exception(*error)))


def _dismiss_dialog():
    """Nobody is there to answer it."""
    dialog = QApplication.activeModalWidget()
    if isinstance(dialog, QMessageBox) and not QApplication.instance().property("expects_dialog"):
        _errors.append(f"QGIS asked: {dialog.text()}")
        dialog.reject()


def _answer():
    _notifier.setEnabled(False)
    line, value = _calls.readline(), None
    if not line:
        importlib.import_module("inside.project").clear()
        iface.actionExit().trigger()
        return
    faulthandler.dump_traceback_later(int(os.environ["HEXGIS_PATIENCE_S"]), exit=True, file=_answers)
    try:
        module, function, arguments, options = json.loads(line)
        value = getattr(importlib.import_module(f"inside.{module}"), function)(*arguments, **options)
    except Exception:
        _errors.append(traceback.format_exc())
    print(
        "hexgis-answer:" + json.dumps({"value": value, "errors": _errors}, default=str),
        file=_answers,
        flush=True,
    )
    faulthandler.cancel_dump_traceback_later()
    _errors.clear()
    _notifier.setEnabled(True)


_watchman = QTimer(interval=500, timeout=_dismiss_dialog)
_watchman.start()
_notifier = QSocketNotifier(0, QSocketNotifier.Type.Read)
_notifier.setEnabled(False)
_notifier.activated.connect(_answer)
QTimer.singleShot(0, lambda: _notifier.setEnabled(True))  # once QGIS has finished starting
