"""The values of a run's parameters. For the main thread, where the project may be touched."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, Callable

from qgis.core import (
    QgsMapLayer,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingUtils,
    QgsProperty,
    QgsRasterLayer,
    QgsVectorLayer,
)

from hexgis.errors import InputError
from hexgis.options import Option, as_list, kinds

from ..compat import plain
from ..labels import DOWNLOADS, choices_of, downloads_of, quoted_label, shapes_taken_by, takes_rasters
from ..layers.record import file_of
from ..layers.source import Source, likeliest_layer

if TYPE_CHECKING:
    from qgis.core import QgsProcessingAlgorithm

_Likeliest = Callable[[list[str]], list[str]]


@dataclass(frozen=True)
class Inputs:
    """QGIS turns a value that it cannot read into none. Here it is refused, lest a constraint be dropped."""

    algorithm: QgsProcessingAlgorithm
    parameters: dict[str, Any]
    context: Any
    feedback: Any

    def value(self, name: str) -> Any:
        """None if it is not set, or is no parameter of this algorithm."""
        if self.algorithm.parameterDefinition(name) is None:
            return None
        value = self.parameters.get(name)
        if isinstance(value, QgsProcessingFeatureSourceDefinition):
            value = value.source
        if isinstance(value, QgsProperty):
            value = value.value(self.context.expressionContext())[0]
        return None if isinstance(value, (str, list)) and not value else plain(value)

    def option(self, option: Option) -> Any:
        """A setting's value, or None. A number may come with its unit, and a choice by its name."""
        name, kind = str(option.parameter), option.kind
        value = self.value(name)
        if value is None:
            return None
        if choices := choices_of(option):
            return self.choice(name, list(choices))
        if not isinstance(kind, (kinds.Quantity, kinds.Whole)):
            return str(value)
        try:
            number = float(value)
        except (TypeError, ValueError):
            return kind.parsed(str(value), option.flag)
        return int(value if isinstance(value, int) else number) if _is_whole(kind, number) else number

    def options(self, options: Iterable[Option]) -> dict[str, Any]:
        """Those that are set, by their names in the engine. Layers are not among them."""
        values = {each.name: self.option(each) for each in options if not isinstance(each.kind, kinds.File)}
        return {name: value for name, value in values.items() if value is not None}

    def file(self, name: str) -> Path | None:
        """One to write."""
        if self.value(name) is None:
            return None
        return Path(self.algorithm.parameterAsFileOutput(self.parameters, name, self.context))

    def files_in_use(self) -> set[Path]:
        """Those of the project's layers, and of the layers that this run has opened."""
        stores = [
            each for each in (self.context.project(), self.context.temporaryLayerStore()) if each is not None
        ]
        files = (file_of(layer) for store in stores for layer in store.mapLayers().values())
        return {file.resolve() for file in files if file is not None}

    def node(self, name: str) -> int | str:
        """An id, or else a text for the engine to take for a name, an id or a position."""
        value = self.value(name)
        if value is None:
            raise InputError(f"Name a node as {name}.")
        return int(value) if isinstance(value, (int, float)) else str(value)

    def is_on(self, name: str) -> bool:
        return self.algorithm.parameterAsBoolean(self.parameters, name, self.context)

    def whole(self, name: str) -> int:
        return self.algorithm.parameterAsInt(self.parameters, name, self.context)

    def choice(self, name: str, choices: list[str]) -> str:
        """A name that is not on the list is left for the engine to refuse."""
        typed = str(self.value(name)).strip().lower().removesuffix(".0")
        return choices[int(typed)] if typed.isdecimal() and int(typed) < len(choices) else typed

    def source(self, name: str) -> Source:
        if self.value(name) is None:
            raise InputError(f"Choose a layer for {quoted_label(name)}.")
        features, layer = self.features(name), self.find_layer(self.value(name))
        return Source(features, self.context, self.feedback, layer, is_whole_layer=self._is_whole_layer(name))

    def _is_whole_layer(self, name: str) -> bool:
        """And not its selected or its first few features."""
        return not isinstance(self.parameters.get(name), QgsProcessingFeatureSourceDefinition)

    def features(self, name: str) -> Any:
        """Only the selected ones, if those were asked for. None if the parameter is not set."""
        if self.value(name) is None:
            return None
        features = self.algorithm.parameterAsSource(self.parameters, name, self.context)
        if features is None:
            raise InputError(self.algorithm.invalidSourceError(self.parameters, name))
        return features

    def source_of(self, layer: QgsVectorLayer, option: Option) -> Source:
        """Of an option's layer: only its selected features, if those were asked for."""
        name, needs_positions = str(option.parameter), bool(shapes_taken_by(option.kind))
        is_whole = self._is_whole_layer(name)
        features = (
            QgsProcessingUtils.variantToSource(layer, self.context) if is_whole else self.features(name)
        )
        return Source(
            features,
            self.context,
            self.feedback,
            layer,
            needs_positions=needs_positions,
            is_whole_layer=is_whole,
        )

    def files(self, option: Option, likeliest: _Likeliest | None = None) -> list[Any]:
        """An option's layers. A raster that is not in the project stays text, for the engine to open.

        `likeliest` narrows down the names of the layers in a file that has several.
        """
        name, found = str(option.parameter), []
        for each in self.each(name):
            layer = None
            if takes_rasters(option.kind) and str(each).lower() not in downloads_of(option):
                layer = self.find_layer(each, is_raster=True, may_load=False)
            if layer is None and (shapes_taken_by(option.kind) or not takes_rasters(option.kind)):
                layer = self.find_layer(likeliest_layer(each, likeliest) if likeliest else each)
            if layer is None and not takes_rasters(option.kind):
                raise InputError(f"{quoted_label(name)}: the layer {each} cannot be opened.")
            found.append(str(each) if layer is None else layer)
        if name == "DEM" and self.value("DOWNLOAD") is not None:
            request = self.choice("DOWNLOAD", list(DOWNLOADS))
            if found or request not in DOWNLOADS:
                names = ", ".join(DOWNLOADS)
                raise InputError(f"{quoted_label('DOWNLOAD')} takes one of {names}, in place of --dem.")
            found.append(request)
        return found

    def each(self, name: str) -> list[Any]:
        """Of a parameter that takes one value or several."""
        values = as_list(self.value(name))
        context = self.context.expressionContext()
        return [each.value(context)[0] if isinstance(each, QgsProperty) else each for each in values]

    def layers(self, name: str) -> list[QgsVectorLayer]:
        given = self.each(name)
        layers = [self.find_layer(each) for each in given]
        if None in layers:
            raise InputError(f"{quoted_label(name)}: the layer {given[layers.index(None)]} cannot be opened.")
        return layers

    def find_layer(self, reference: Any, *, is_raster: bool = False, may_load: bool = True) -> Any:
        """From itself, its id, its name or its path; None if there is none."""
        hints = QgsProcessingUtils.LayerHint
        kind, hint = (QgsRasterLayer, hints.Raster) if is_raster else (QgsVectorLayer, hints.Vector)
        if not isinstance(reference, QgsMapLayer):
            reference = QgsProcessingUtils.mapLayerFromString(str(reference), self.context, may_load, hint)
        return reference if isinstance(reference, kind) and reference.isValid() else None


def _is_whole(kind: kinds.Kind, number: float) -> bool:
    return isinstance(kind, kinds.Whole) and number.is_integer()
