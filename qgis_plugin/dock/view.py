"""Moves the map to a plan that would not be seen."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsVectorLayer

_LEAST_SHARE_OF_VIEW = 0.15


def bring_into_view(nodes: QgsVectorLayer, canvas: Any) -> None:
    """Someone who has zoomed in on a part of it stays there."""
    plan, view = canvas.mapSettings().layerExtentToOutputExtent(nodes, nodes.extent()), canvas.extent()
    is_large = max(plan.width(), plan.height()) >= _LEAST_SHARE_OF_VIEW * view.height()
    if not (is_large and view.intersects(plan)):
        plan.scale(1.3)
        canvas.setExtent(plan)
        canvas.refresh()
