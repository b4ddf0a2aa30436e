"""Processing's parameter definitions, made from the declarations of the options."""

from __future__ import annotations

from collections.abc import Collection, Iterable
from typing import Any

from qgis.core import (
    QgsProcessing,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterDistance,
    QgsProcessingParameterEnum,
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterField,
    QgsProcessingParameterMultipleLayers,
    QgsProcessingParameterNumber,
    QgsProcessingParameterString,
    QgsUnitTypes,
)

from hexgis.options import OPTIONS, Option, kinds
from hexgis.options.settings import PATH_OPTIONS, TERRAIN_OPTIONS

from ..labels import PARAMETERS, choices_of, in_qgis_words, shapes_taken_by, takes_rasters

POINT = QgsProcessing.SourceType.TypeVectorPoint
LINE = QgsProcessing.SourceType.TypeVectorLine
POLYGON = QgsProcessing.SourceType.TypeVectorPolygon
TABLE = QgsProcessing.SourceType.TypeVector

# What decides whether one path works.
OF_PATHS = [
    option
    for option in PARAMETERS.values()
    if option.name in (*PATH_OPTIONS, *TERRAIN_OPTIONS, "range_m", "dem", "land_cover")
]

_NUMBER = QgsProcessingParameterNumber.Type
_SHAPES = {"points": POINT, "lines": LINE, "polygons": POLYGON}
_MOST_WHOLE = 2**31 - 1  # that the dialog's spin box holds
_LEAST_SIGNED = -1000.0


class _Named(QgsProcessingParameterEnum):
    """Takes a choice's name as well as its number. The run says which names there are."""

    def checkValueIsAcceptable(self, value: Any, context: Any = None) -> bool:
        return isinstance(value, str) or super().checkValueIsAcceptable(value, context)


class _Rasters(QgsProcessingParameterMultipleLayers):
    """Takes folders, archives and the names of downloads as well as rasters. The run opens them."""

    def checkValueIsAcceptable(self, value: Any, context: Any = None) -> bool:
        return True


def parameter_for(option: Option, *, of_plan: bool = False) -> Any:
    """With `of_plan`, it replaces what a plan remembers, and so has no default."""
    kind, default = option.kind, None if of_plan else option.default
    notes = [kind.unit] if isinstance(kind, kinds.Quantity) and kind.unit not in ("", "m") else []
    if option.unset and not of_plan:
        notes.append(f"{in_qgis_words(option.unset)} if not set")
    label = f"{option.label} ({'; '.join(notes)})" if notes else option.label
    help_text = in_qgis_words(option.help) + " If it is not set, the plan's holds." * of_plan
    return explained(_definition(option, str(option.parameter), label, default), help_text)


def choice(name: str, label: str, labels: dict[str, str], default: str | None = None) -> Any:
    index = None if default is None else list(labels).index(default)
    return _Named(name, label, list(labels.values()), False, index, default is None)


def plan_nodes() -> Any:
    nodes = QgsProcessingParameterFeatureSource("INPUT", "Nodes", [POINT])
    return explained(nodes, "A plan's gateways and relays, with any edits that are not yet saved.")


def planned_links() -> Any:
    links = QgsProcessingParameterFeatureSource("PLANNED_LINKS", "Links as planned", [LINE], optional=True)
    return advanced(explained(links, "The plan's own links, which are used unless its nodes were edited."))


def overrides(options: Iterable[Option], in_view: Collection[str] = ()) -> list[Any]:
    """Parameters that replace what a plan remembers."""
    parameters = [parameter_for(option, of_plan=True) for option in options]
    return [each if each.name() in in_view else advanced(each) for each in parameters]


def sink(name: str, kind: Any, help_text: str, *, by_default: bool = True) -> Any:
    label = name.replace("_", " ").capitalize()
    parameter = QgsProcessingParameterFeatureSink(name, label, kind, None, True, by_default)
    return explained(parameter, help_text)


def derived_sinks() -> list[Any]:
    any_shape = QgsProcessing.SourceType.TypeVectorAnyGeometry
    return [
        sink("GAPS", any_shape, "What is not served of the area to serve. Written only when there is one."),
        sink("RULED_OUT", POLYGON, "The spots where no relay may stand. Written only when there are some."),
        sink(
            "SPARE_LINKS", LINE, "The links that work, though the plan does not need them.", by_default=False
        ),
        sink("WEAK_POINTS", POINT, "The relays whose failure would cut off sites.", by_default=False),
        sink("HOPS", POINT, "Each site's links to its hub, or else to the farthest site.", by_default=False),
    ]


def explained(parameter: Any, help_text: str) -> Any:
    parameter.setHelp(help_text)
    return parameter


def advanced(parameter: Any) -> Any:
    parameter.setFlags(parameter.flags() | QgsProcessingParameterDefinition.Flag.FlagAdvanced)
    return parameter


def _definition(option: Option, name: str, label: str, default: Any) -> Any:
    kind = option.kind
    if labels := choices_of(option):
        return choice(name, label, labels, default)
    if isinstance(kind, kinds.Quantity):
        return _quantity(kind, name, label, default)
    if isinstance(kind, kinds.Whole):
        most = min(kind.most, _MOST_WHOLE)
        return QgsProcessingParameterNumber(name, label, _NUMBER.Integer, default, True, kind.least, most)
    if isinstance(kind, kinds.Field):
        parent = "INPUT" if kind.of == "sites" else OPTIONS[kind.of].parameter
        return QgsProcessingParameterField(name, label, None, parent, optional=True)
    if isinstance(kind, kinds.File):
        return _layers(kind, name, label)
    return QgsProcessingParameterString(name, label, default, optional=True)


def _quantity(kind: kinds.Quantity, name: str, label: str, default: float | None) -> Any:
    if kind.unit == "m":  # tied to no layer, so the dialog offers a choice of units, and gives metres
        parameter = QgsProcessingParameterDistance(name, label, default, optional=True, minValue=0)
        parameter.setDefaultUnit(QgsUnitTypes.DistanceUnit.DistanceMeters)
    else:
        least = _LEAST_SIGNED if kind.signed else 0
        parameter = QgsProcessingParameterNumber(name, label, _NUMBER.Double, default, True, least)
    parameter.setMetadata({"widget_wrapper": {"decimals": 3}})
    return parameter


def _layers(kind: kinds.File, name: str, label: str) -> Any:
    shapes = [_SHAPES[each] for each in shapes_taken_by(kind)]
    if takes_rasters(kind):
        source_type = QgsProcessing.SourceType.TypeMapLayer if shapes else QgsProcessing.SourceType.TypeRaster
        return _Rasters(name, label, source_type, optional=True)
    if kind.many:
        any_shape = QgsProcessing.SourceType.TypeVectorAnyGeometry
        return QgsProcessingParameterMultipleLayers(name, label, any_shape, optional=True)
    takes_tables = "points" in kind.holds or not shapes
    return QgsProcessingParameterFeatureSource(name, label, shapes + [TABLE] * takes_tables, optional=True)
