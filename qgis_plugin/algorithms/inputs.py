"""The values of a run's parameters. For the main thread, where the project may be touched."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from qgis.core import (
    QgsMapLayer,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingUtils,
    QgsProperty,
    QgsRasterLayer,
    QgsVectorLayer,
)

from hexgis.errors import InputError

from ..compat import plain
from ..labels import quoted_label
from ..layers.source import Source

if TYPE_CHECKING:
    from qgis.core import QgsProcessingAlgorithm


@dataclass(frozen=True)
class Inputs:
    """QGIS turns a value that it cannot read into none. Here it is refused, lest a constraint be dropped."""

    algorithm: QgsProcessingAlgorithm
    parameters: dict[str, Any]
    context: Any
    feedback: Any

    def value(self, name: str) -> Any:
        """None if it is not set."""
        value = self.parameters.get(name)
        if isinstance(value, QgsProcessingFeatureSourceDefinition):
            value = value.source
        if isinstance(value, QgsProperty):
            value = value.value(self.context.expressionContext())[0]
        return None if isinstance(value, (str, list)) and not value else plain(value)

    def number(self, name: str) -> float | None:
        value = self.value(name)
        try:
            return None if value is None else float(value)
        except (TypeError, ValueError):
            raise InputError(
                f"{quoted_label(name)} must be a plain number, not “{value}”. Lengths are in metres."
            ) from None

    def whole(self, name: str) -> int:
        return self.algorithm.parameterAsInt(self.parameters, name, self.context)

    def choice(self, name: str, choices: tuple[str, ...]) -> str:
        return choices[self.algorithm.parameterAsEnum(self.parameters, name, self.context)]

    def source(self, name: str) -> Source:
        """Only the selected features, if those were asked for."""
        features = self.algorithm.parameterAsSource(self.parameters, name, self.context)
        if features is None:
            raise InputError(self.algorithm.invalidSourceError(self.parameters, name))
        return Source(features, self.context, self.feedback)

    def source_of(self, layer: QgsVectorLayer) -> Source:
        return Source(QgsProcessingUtils.variantToSource(layer, self.context), self.context, self.feedback)

    def layers(self, name: str) -> list[QgsMapLayer]:
        value = self.value(name)
        given = [] if value is None else value if isinstance(value, list) else [value]
        layers = [self.find_layer(each, name) for each in given]
        if None in layers:
            raise InputError(f"{quoted_label(name)}: the layer {given[layers.index(None)]} cannot be opened.")
        return layers

    def find_layer(self, reference: Any, name: str) -> QgsMapLayer | None:
        """A layer of the kind that the parameter takes, from itself, its id, its name or its path."""
        hints = QgsProcessingUtils.LayerHint
        kind, hint = (QgsRasterLayer, hints.Raster) if name == "DEM" else (QgsVectorLayer, hints.Vector)
        if isinstance(reference, QgsProperty):
            reference = reference.value(self.context.expressionContext())[0]
        if not isinstance(reference, QgsMapLayer):
            reference = QgsProcessingUtils.mapLayerFromString(str(reference), self.context, True, hint)
        return reference if isinstance(reference, kind) and reference.isValid() else None
