"""The hexgis plugin for QGIS: layers in, the engine of the command line, layers out."""

from __future__ import annotations

from typing import Any


def classFactory(iface: Any) -> Any:
    from .plugin import HexgisPlugin

    return HexgisPlugin(iface)
