"""A plan's layers in the Layers panel: styled, and in one group. For the main thread only."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import (
    QgsFeatureRequest,
    QgsLayerTreeGroup,
    QgsMapLayer,
    QgsMapLayerLegendUtils,
    QgsProject,
    QgsRuleBasedRenderer,
    QgsWkbTypes,
)
from qgis.PyQt.QtXml import QDomDocument

from hexgis.common.units import format_length
from hexgis.coverage_map.style import bands_qml, coverage_qml
from hexgis.options import Settings
from hexgis.radio.presets import PRESETS
from hexgis.styles import style_path

PLAN_PARTS = ("nodes", "links", "members", "ranges", "gaps", "spare_links", "ruled_out")  # of a plan's file
MARKS = ("hops", "weak_points")
TOP_DOWN = (
    *("nodes", "hops", "weak_points", "links", "spare_links", "members"),
    *("ruled_out", "where_else", "gaps", "ranges", "bands", "coverage"),
)
ON_REQUEST = ("hops", "spare_links")
_MOST_MARKS_SHOWN = 200
_MOST_FEATURES_SORTED = 5000
_PART = "hexgis/part"
_DOCKS = "hexgis/dock"  # saved with the project, so the plan is known again when that is reopened


def apply_style(layer: QgsMapLayer, part: str) -> None:
    if part in ("coverage", "bands"):
        style = QDomDocument()
        style.setContent(coverage_qml() if part == "coverage" else bands_qml())
        layer.importNamedStyle(style)
    else:
        layer.loadNamedStyle(
            str(
                Path(__file__).with_name(f"{part}.qml")
                if part in (*MARKS, "where_else")
                else style_path(part, QgsWkbTypes.displayString(layer.wkbType()))
            )
        )
    layer.setCustomProperty(_PART, part)


def group_title(noun: str, source: str, settings: Settings) -> str:
    preset = PRESETS.get(settings.radio or "")
    return f"{noun}: {source}, {format_length(settings.range_m) if preset is None else preset.label}"


def name_of(part: str) -> str:
    return part.replace("_", " ").capitalize()


def part_of(layer: QgsMapLayer | None) -> str | None:
    """Which layer of a plan this is, if it is one."""
    return None if layer is None else layer.customProperty(_PART) or None


def is_docks(layer_or_group: Any) -> bool:
    return bool(layer_or_group.customProperty(_DOCKS))


def give_to_dock(layer_or_group: Any) -> None:
    layer_or_group.setCustomProperty(_DOCKS, True)


def take_from_dock(layer: QgsMapLayer) -> None:
    layer.removeCustomProperty(_DOCKS)


def put_in_group(
    layer: QgsMapLayer, group: QgsLayerTreeGroup, project: QgsProject, *, on_terrain: bool
) -> None:
    """Wherever it was before. On terrain the ranges start hidden: they look like coverage, and are not."""
    before, part = project.layerTreeRoot().findLayer(layer.id()), layer.customProperty(_PART)
    above = TOP_DOWN[: TOP_DOWN.index(part)]
    rows = [row + 1 for row, each in enumerate(group.findLayers()) if part_of(each.layer()) in above]
    node = group.insertLayer(max(rows, default=0), layer)
    node.setExpanded(part not in ("members", "ranges", *ON_REQUEST))
    is_clutter = part in MARKS and layer.featureCount() > _MOST_MARKS_SHOWN
    node.setItemVisibilityChecked(not (is_clutter or part in ON_REQUEST or (on_terrain and part == "ranges")))
    trim_legend(layer)
    if before is not None:
        before.parent().removeChildNode(before)
    group.setExpanded(False)  # the panel follows only a change
    group.setExpanded(True)


def trim_legend(layer: QgsMapLayer) -> None:
    """List only the symbols that the map shows, so that the whole legend fits a laptop's screen."""
    node, renderer = QgsProject.instance().layerTreeRoot().findLayer(layer.id()), layer.renderer()
    if node is None or not isinstance(renderer, QgsRuleBasedRenderer):
        return
    if layer.featureCount() > _MOST_FEATURES_SORTED:
        return

    def is_used(rule: Any) -> bool:
        request = QgsFeatureRequest().setFilterExpression(rule.filterExpression() or "true").setLimit(1)
        return bool(list(layer.getFeatures(request)))

    rows = [row for row, rule in enumerate(renderer.rootRule().children()) if is_used(rule)]
    QgsMapLayerLegendUtils.setLegendNodeOrder(node, rows)
    layer.legend().itemsChanged.emit()
