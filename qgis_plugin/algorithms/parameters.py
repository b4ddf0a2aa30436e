"""Parameter definitions, with the labels and help that both algorithms show."""

from __future__ import annotations

from typing import Any

from qgis.core import (
    QgsProcessing,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterDistance,
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterField,
    QgsProcessingParameterMultipleLayers,
    QgsProcessingParameterNumber,
    QgsProcessingParameterRasterLayer,
    QgsUnitTypes,
)

from ..labels import LABELS

POINT = QgsProcessing.SourceType.TypeVectorPoint
LINE = QgsProcessing.SourceType.TypeVectorLine
POLYGON = QgsProcessing.SourceType.TypeVectorPolygon

_HELP = {
    "RANGE": "The longest link that the radios can make: metres on the ground, whatever the layer's units.",
    "DRIFT": "How far any mast may end up from its planned spot, in metres.",
    "NAME_FIELD": "The field that names the sites. If it is not set, a field such as “name” is used.",
    "AVOID": "Polygons in which no relay may stand. Links may cross them.",
    "ONLY_AT": "Points (towers, roofs, peaks) or polygons: the only places where relays may stand.",
    "DEM": "A raster of heights. Every link must clear it by 60% of the first Fresnel zone.",
    "MAST": "With an elevation raster: the antennas' height in metres. A field mast_m overrides it.",
    "FREQUENCY": "With an elevation raster: the radios' frequency in megahertz, such as 868.",
    "CLUSTER_BY": "For raw sensors: those with the same value in this field share one gateway.",
    "CLUSTER_RANGE": "For raw sensors: those joined by hops of at most this many metres share one gateway.",
    "TIME": "Search for this many seconds, not for a fixed effort. The plan may then differ between runs.",
}


def label(name: str, note: str = "") -> str:
    return f"{LABELS[name]} ({note})" if note else LABELS[name]


def explained(parameter: Any, help_text: str | None = None) -> Any:
    parameter.setHelp(help_text or _HELP[parameter.name()])
    return parameter


def advanced(parameter: Any) -> Any:
    parameter.setFlags(parameter.flags() | QgsProcessingParameterDefinition.Flag.FlagAdvanced)
    return parameter


def length(name: str, note: str = "", *, optional: bool = True) -> Any:
    """Tied to no layer, so the dialog offers a choice of units and the value is always metres."""
    parameter = QgsProcessingParameterDistance(name, label(name, note), optional=optional, minValue=0)
    parameter.setDefaultUnit(QgsUnitTypes.DistanceUnit.DistanceMeters)
    parameter.setMetadata({"widget_wrapper": {"decimals": 3}})
    return explained(parameter)


def number(name: str, unit: str) -> Any:
    kind = QgsProcessingParameterNumber.Type.Double
    parameter = QgsProcessingParameterNumber(name, label(name, unit), kind, optional=True, minValue=0)
    parameter.setMetadata({"widget_wrapper": {"decimals": 3}})
    return explained(parameter)


def field(name: str) -> Any:
    return explained(QgsProcessingParameterField(name, label(name), None, "INPUT", optional=True))


def ground() -> list[Any]:
    return [
        explained(QgsProcessingParameterMultipleLayers("AVOID", label("AVOID"), POLYGON, optional=True)),
        explained(
            QgsProcessingParameterFeatureSource("ONLY_AT", label("ONLY_AT"), [POINT, POLYGON], optional=True)
        ),
        explained(QgsProcessingParameterRasterLayer("DEM", label("DEM"), optional=True)),
        length("MAST"),
        number("FREQUENCY", "MHz"),
    ]


def sink(name: str, kind: Any, help_text: str) -> Any:
    parameter = QgsProcessingParameterFeatureSink(
        name, name.title(), kind, optional=True, createByDefault=True
    )
    return explained(parameter, help_text)
