"""Icons are loaded by path: compiled Qt resources are tied to one version of Qt."""

from __future__ import annotations

from pathlib import Path

from qgis.PyQt.QtGui import QIcon


def plugin_icon() -> QIcon:
    return QIcon(str(Path(__file__).with_name("hexgis.svg")))
