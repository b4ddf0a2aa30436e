"""A plan's layers in the Layers panel: styled, and in one group. For the main thread only."""

from __future__ import annotations

from qgis.core import QgsLayerTreeGroup, QgsProject, QgsVectorLayer

from hexgis.common.units import format_length
from hexgis.styles import style_path

TOP_DOWN = ("nodes", "links", "members", "ranges")
_PART = "hexgis/part"


def group_title(noun: str, source: str, range_m: float) -> str:
    return f"{noun}: {source}, {format_length(range_m)}"


def apply_style(layer: QgsVectorLayer, part: str) -> None:
    layer.loadNamedStyle(str(style_path(part)))
    layer.setCustomProperty(_PART, part)


def part_of(layer: QgsVectorLayer | None) -> str | None:
    """Which layer of a plan this is, if it is one."""
    return None if layer is None else layer.customProperty(_PART) or None


def put_in_group(layer: QgsVectorLayer, group: QgsLayerTreeGroup, project: QgsProject) -> None:
    """Wherever it was before."""
    before = project.layerTreeRoot().findLayer(layer.id())
    above = TOP_DOWN[: TOP_DOWN.index(layer.customProperty(_PART))]
    rows = [row + 1 for row, each in enumerate(group.findLayers()) if part_of(each.layer()) in above]
    node = group.insertLayer(max(rows, default=0), layer)
    node.setExpanded(part_of(layer) in ("nodes", "links"))
    if before is not None:
        before.parent().removeChildNode(before)
    group.setExpanded(True)
