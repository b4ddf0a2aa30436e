"""What differs from QGIS 3.22 to 4, and from one installer to another."""

from __future__ import annotations

import importlib
from typing import Any

from qgis.core import Qgis, QgsField
from qgis.PyQt.QtCore import QMetaType, QVariant

_NEEDED = {"numpy": "numpy", "scipy": "scipy.spatial", "pyproj": "pyproj"}

if Qgis.QGIS_VERSION_INT >= 33800:
    _TYPES = {
        bool: QMetaType.Type.Bool,
        int: QMetaType.Type.LongLong,
        float: QMetaType.Type.Double,
        str: QMetaType.Type.QString,
    }
else:
    _TYPES = {bool: QVariant.Bool, int: QVariant.LongLong, float: QVariant.Double, str: QVariant.String}


def new_field(name: str, kind: type) -> QgsField:
    return QgsField(name, _TYPES[kind])


def plain(value: Any) -> Any:
    """An attribute, with None for a null: Qt 5 gives a null `QVariant`."""
    return None if isinstance(value, QVariant) and value.isNull() else value


def missing_packages_advice() -> str | None:
    """What to install, if the engine cannot run. Until this is asked, the plugin imports none of them."""
    missing = []
    for package, module in _NEEDED.items():
        try:
            importlib.import_module(module)
        except (ImportError, ValueError):  # the second, from a package that was built for another numpy
            missing.append(package)
    if not missing:
        return None
    on_linux = " ".join(f"python3-{package}" for package in missing)
    return (
        f"hexgis needs {' and '.join(missing)}, which the Python of this QGIS cannot load. Install "
        f"{on_linux} with your system's package manager, or on Windows with OSGeo4W Setup, and restart QGIS."
    )
