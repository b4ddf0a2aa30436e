"""The features of a layer, for a worker thread to read, and their way to WGS84."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCsException,
    QgsFeature,
    QgsFeatureRequest,
    QgsGeometry,
    QgsPointXY,
    QgsProcessingFeatureSource,
    QgsWkbTypes,
)

from hexgis.common.units import counted
from hexgis.common.wording import listed
from hexgis.errors import Cancelled, InputError

POINTS = QgsWkbTypes.GeometryType.PointGeometry
POLYGONS = QgsWkbTypes.GeometryType.PolygonGeometry


def wgs84() -> QgsCoordinateReferenceSystem:
    return QgsCoordinateReferenceSystem("EPSG:4326")


class Source:
    """Made on the main thread. What is left out or mended in the reading is added to `warnings`."""

    def __init__(self, features: QgsProcessingFeatureSource, context: Any, feedback: Any) -> None:
        self.name = features.sourceName()
        self.label = f"Layer “{self.name}”"
        self.fields, self.crs = features.fields(), features.sourceCrs()
        self.kind = QgsWkbTypes.geometryType(features.wkbType())
        self.warnings: list[str] = []
        self._features, self._feedback = features, feedback
        if self.kind == QgsWkbTypes.GeometryType.NullGeometry:
            raise InputError(
                f"{self.label} is a table with no geometry. Run “Create points layer from table” on it first."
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

    def features(self) -> Iterator[QgsFeature]:
        """Those with a geometry, valid or not."""
        unchecked = QgsProcessingFeatureSource.Flag.FlagSkipGeometryValidityChecks
        skipped = []
        for feature in self._features.getFeatures(QgsFeatureRequest(), unchecked):
            if self._feedback.isCanceled():
                raise Cancelled("Cancelled.")
            if feature.geometry().isEmpty():
                skipped.append(describe(feature))
            else:
                yield feature
        if skipped:
            self.warn(f"skipped {counted(len(skipped), 'feature')} with no geometry: {listed(skipped, 5)}.")

    def warn(self, message: str) -> None:
        self.warnings.append(f"{self.label}: {message}")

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


def describe(feature: QgsFeature) -> str:
    text = next((value for value in feature.attributes() if isinstance(value, str) and value.strip()), None)
    return f"feature {feature.id()}" + (f" (“{text.strip()[:60]}”)" if text else "")


def parts_of(geometry: QgsGeometry, kind: Any) -> list[QgsGeometry]:
    """The single points or polygons in any geometry, with curves as straight segments."""
    if geometry.isMultipart():
        return [part for member in geometry.asGeometryCollection() for part in parts_of(member, kind)]
    if geometry.isEmpty() or geometry.type() != kind:
        return []
    if QgsWkbTypes.isCurvedType(geometry.wkbType()):
        return [QgsGeometry(geometry.constGet().segmentize())]
    return [geometry]
