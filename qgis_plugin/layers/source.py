"""The features of a layer, for a worker thread to read, and their way to WGS84."""

from __future__ import annotations

import functools
import os
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, Callable

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCsException,
    QgsFeature,
    QgsFeatureRequest,
    QgsGeometry,
    QgsPointXY,
    QgsProcessingFeatureSource,
    QgsProviderRegistry,
    QgsVectorLayer,
    QgsVectorLayerFeatureSource,
    QgsWkbTypes,
)

from hexgis.common.units import counted
from hexgis.common.wording import listed
from hexgis.errors import Cancelled, InputError
from hexgis.tables.positions.names import names_a_position

from ..compat import plain

if TYPE_CHECKING:
    from hexgis.tables.table import Table

POINTS = QgsWkbTypes.GeometryType.PointGeometry
LINES = QgsWkbTypes.GeometryType.LineGeometry
POLYGONS = QgsWkbTypes.GeometryType.PolygonGeometry
_NO_GEOMETRY = QgsWkbTypes.GeometryType.NullGeometry


def wgs84() -> QgsCoordinateReferenceSystem:
    return QgsCoordinateReferenceSystem("EPSG:4326")


def has_coordinates(field_names: Sequence[str]) -> bool:
    """Whether a layer with no geometry has fields that could place its rows."""
    return names_a_position(field_names)


def likeliest_layer(reference: Any, likeliest: Callable[[list[str]], list[str]]) -> Any:
    """The URI of one layer of a file. QGIS would take the first, which is seldom the roads."""
    if not (isinstance(reference, (str, Path)) and os.path.isfile(reference)):  # noqa: PTH113 (never raises)
        return reference
    uris = {each.name(): each.uri() for each in QgsProviderRegistry.instance().querySublayers(str(reference))}
    names = likeliest(list(uris))
    if len(names) > 1:
        raise InputError(f"{reference} has the layers {listed(names)}. Load the right one, and choose that.")
    return uris[names[0]] if names else reference


class Source:
    """Made on the main thread. What is left out or mended in the reading is added to `warnings`.

    With its `layer`, the numbers of a delimited text layer can be read as they were written.
    """

    def __init__(
        self,
        features: QgsProcessingFeatureSource,
        context: Any,
        feedback: Any,
        layer: Any = None,
        *,
        needs_positions: bool = True,
        is_whole_layer: bool = True,
    ) -> None:
        self.name = features.sourceName()
        self.label = f"Layer “{self.name}”"
        self.fields, self.crs = features.fields(), features.sourceCrs()
        self.kind = QgsWkbTypes.geometryType(features.wkbType())
        self.has_geometry = self.kind != _NO_GEOMETRY
        self.warnings: list[str] = []
        self.position_fields: dict[str, str] = {}  # by role, once a layer with no geometry has been read
        self.decimal_mark = ""
        self._features, self._feedback = features, feedback
        # Asked on a worker, a live layer reads the project, which the main thread may be changing.
        self._snapshot = QgsVectorLayerFeatureSource(layer) if layer is not None and is_whole_layer else None
        self._as_text = _untyped_twin(layer)
        if self.kind == _NO_GEOMETRY or not needs_positions:
            self.crs = wgs84()
            if needs_positions and not has_coordinates(self.fields.names()):
                raise InputError(
                    f"{self.label} is a table with no geometry, and no coordinate fields among "
                    f"{listed(self.fields.names(), 20) or 'its fields'}. Name them lon and lat."
                )
        if not self.crs.isValid():
            raise InputError(
                f"{self.label} has no CRS, so its place on the Earth is unknown. "
                "Right-click the layer and choose Layer CRS > Set Layer CRS."
            )
        # Not pyproj: its Transformer crashes on the threads that QGIS reuses.
        self.transform = QgsCoordinateTransform(self.crs, wgs84(), context.transformContext())
        if not self.transform.isValid():
            raise InputError(f"{self.label} has a CRS that cannot be converted to WGS84. Set another.")

    def features(self, *, for_zones: bool = False) -> Iterator[QgsFeature]:
        """Those with a geometry, valid or not."""
        skipped = []
        for feature in self._located(for_zones) if self.kind == _NO_GEOMETRY else self.every_feature():
            if feature.geometry().isEmpty():
                skipped.append(describe(feature))
            else:
                yield feature
        if skipped:
            lacking = "position" if self.kind == _NO_GEOMETRY else "geometry"
            self.warn(f"skipped {counted(len(skipped), 'feature')} with no {lacking}: {listed(skipped, 5)}.")

    def written(self, field: str, feature_ids: Sequence[int]) -> list[Any] | None:
        """A field as the file spells it, if the layer is delimited text: QGIS makes 1.2 of 1.200."""
        if self._as_text is None or field not in self._as_text[1]:
            return None
        texts = {each.id(): plain(each[field]) for each in self._as_text[0].getFeatures(QgsFeatureRequest())}
        return [texts.get(feature_id) for feature_id in feature_ids]

    def warn(self, message: str) -> None:
        if f"{self.label}: {message}" not in self.warnings:  # a layer may be read twice
            self.warnings.append(f"{self.label}: {message}")

    def every_feature(self, request: QgsFeatureRequest | None = None) -> Iterator[QgsFeature]:
        """As they are stored, with or without a geometry."""
        unchecked = QgsProcessingFeatureSource.Flag.FlagSkipGeometryValidityChecks
        request = request or QgsFeatureRequest()
        if self._snapshot is None:
            features = self._features.getFeatures(request, unchecked)
        else:
            features = self._snapshot.getFeatures(request)
        for feature in features:
            if self._feedback.isCanceled():
                raise Cancelled("Cancelled.")
            yield feature

    def table(self, features: Sequence[QgsFeature]) -> Table:
        """Their attributes. What the engine warns of in them is added to `warnings`."""
        from hexgis.tables.table import Table  # it needs numpy, which the dock must start without

        names = self.fields.names()

        @functools.cache
        def cells(field: str) -> list[Any]:
            written, index = self.written(field, [each.id() for each in features]), names.index(field)
            return written or [plain(each.attribute(index)) for each in features]

        return Table(
            self.label, names, cells, lambda row: describe(features[row]), self.decimal_mark, self.warnings
        )

    def _located(self, for_zones: bool) -> list[QgsFeature]:
        from .located import locate

        features = list(self.every_feature())
        geometries, self.position_fields, self.decimal_mark = locate(
            self.table(features), for_zones=for_zones
        )
        for feature, geometry in zip(features, geometries):
            feature.setGeometry(geometry)
        return features

    def lonlat(self, point: QgsPointXY, feature: QgsFeature) -> tuple[float, float]:
        try:
            moved = self.transform.transform(point)
        except QgsCsException:
            raise self.off_globe(point, feature) from None
        lon, lat = moved.x(), moved.y()
        if not (abs(lon) <= 360 and abs(lat) <= 90):
            raise self.off_globe(point, feature)
        return (lon if abs(lon) <= 180 else round((lon + 180) % 360 - 180, 12)), lat

    def off_globe(self, point: QgsPointXY, feature: QgsFeature) -> InputError:
        return InputError(
            f"{self.label}, {describe(feature)}: {point.x():.10g}, {point.y():.10g} is off the globe in "
            f"{self.crs.authid() or 'its CRS'}. Is the layer's CRS wrong, or are x and y swapped?"
        )


def _untyped_twin(layer: Any) -> tuple[Any, list[str]] | None:
    """The features and the field names of a delimited text layer, with every field as text."""
    if layer is None or layer.providerType() != "delimitedtext":
        return None
    path, _, query = layer.source().partition("?")
    kept = [each for each in query.split("&") if not each.startswith(("detectTypes=", "field=", "subset="))]
    options = QgsVectorLayer.LayerOptions(False)
    options.skipCrsValidation = True
    twin = QgsVectorLayer(f"{path}?{'&'.join([*kept, 'detectTypes=no'])}", "", "delimitedtext", options)
    return (QgsVectorLayerFeatureSource(twin), twin.fields().names()) if twin.isValid() else None


def describe(feature: QgsFeature) -> str:
    text = next((value for value in feature.attributes() if isinstance(value, str) and value.strip()), None)
    return f"feature {feature.id()}" + (f" (“{text.strip()[:60]}”)" if text else "")


def parts_of(geometry: QgsGeometry, kind: Any) -> list[QgsGeometry]:
    """The single points, lines or polygons in any geometry, with curves as straight segments."""
    if geometry.isMultipart():
        return [part for member in geometry.asGeometryCollection() for part in parts_of(member, kind)]
    if geometry.isEmpty() or geometry.type() != kind:
        return []
    if QgsWkbTypes.isCurvedType(geometry.wkbType()):
        return [QgsGeometry(geometry.constGet().segmentize())]
    return [geometry]
