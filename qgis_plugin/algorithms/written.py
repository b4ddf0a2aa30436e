"""What is done with a run's layers once they are written. For the main thread."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from qgis.core import QgsProcessingLayerPostProcessorInterface, QgsProject
from qgis.PyQt import sip

from ..layers.legend import apply_style, put_in_group
from ..layers.record import attach_record, write_record

if TYPE_CHECKING:
    from hexgis.engine.record import Record

# A file, or "file|layername=table", or "ogr:dbname='file' table="table" (geom)".
_GEOPACKAGE = re.compile(
    r"""(?:ogr:dbname=')?(.+?\.gpkg)(?:\|layername=([^|]+)|' table="([^"]+)".*)?""", re.I
)

# QGIS does not keep the Python half of a post-processor alive.
_stylists: list[_Stylist] = []


@dataclass
class Written:
    title: str = ""
    record: Record | None = None
    destinations: dict[str, str] = field(default_factory=dict)  # by the name of each layer

    def finish(self, context: Any, feedback: Any) -> None:
        """Keep the record with the nodes, and have the layers that QGIS loads styled and grouped."""
        group = _Group(self.title)
        _stylists[:] = [stylist for stylist in _stylists if not sip.isdeleted(stylist)]
        for part, destination in self.destinations.items():
            if self.record is not None and part == "nodes":
                _keep_record(self.record, destination, context, feedback)
            if context.willLoadLayerOnCompletion(destination):
                _stylists.append(_Stylist(part, group, self.record))
                context.layerToLoadOnCompletionDetails(destination).setPostProcessor(_stylists[-1])


class _Group:
    """Made when the first layer is loaded, so a run that loads none leaves no empty group."""

    def __init__(self, title: str) -> None:
        self._title = title
        self._node: Any = None

    def node(self, project: QgsProject) -> Any:
        if self._node is None:
            self._node = project.layerTreeRoot().insertGroup(0, self._title)
        return self._node


class _Stylist(QgsProcessingLayerPostProcessorInterface):
    def __init__(self, part: str, group: _Group, record: Record | None) -> None:
        super().__init__()
        self._part, self._group, self._record = part, group, record

    def postProcessLayer(self, layer: Any, context: Any, feedback: Any) -> None:
        apply_style(layer, self._part)
        if self._record is not None and self._part == "nodes":
            attach_record(layer, self._record.to_dict())
        project = context.project() or QgsProject.instance()
        if project.layerTreeRoot().findLayer(layer.id()) is not None:
            on_terrain = self._record is not None and self._record.on_terrain
            put_in_group(layer, self._group.node(project), project, on_terrain=on_terrain)


def _keep_record(record: Record, destination: str, context: Any, feedback: Any) -> None:
    temporary = context.temporaryLayerStore().mapLayer(destination)
    if temporary is not None:
        attach_record(temporary, record.to_dict())
    elif geopackage := _GEOPACKAGE.fullmatch(destination):
        path = Path(geopackage[1])
        try:
            write_record(
                path, geopackage[2] or geopackage[3], record.saved_in(path.resolve().parent).to_dict()
            )
        except (OSError, RuntimeError) as error:
            feedback.pushWarning(f"The plan's settings were not saved with its nodes: {error}.")
