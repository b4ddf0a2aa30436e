"""All that a run gives out: its progress, its log and its layers, which are styled once they are loaded."""

from __future__ import annotations

import json
import re
import time
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsFeatureSink,
    QgsProcessing,
    QgsProcessingException,
    QgsProcessingLayerPostProcessorInterface,
    QgsProject,
)
from qgis.PyQt import sip

from hexgis.common.progress import Notice, Update
from hexgis.common.units import counted
from hexgis.engine.answer import answer_of
from hexgis.engine.record import Record
from hexgis.engine.summary import cannot_be_reached, unreached_lines
from hexgis.errors import Cancelled

from ..labels import in_qgis_words
from ..layers.legend import apply_style, put_in_group
from ..layers.record import attach_record, write_record
from ..layers.source import wgs84
from ..layers.tables import Table

_QUIET_S = 2.0  # each progress text is also a line of the log


class Outputs:
    def __init__(self, algorithm: Any, parameters: dict[str, Any], context: Any, feedback: Any) -> None:
        self.results: dict[str, Any] = {}
        self.written = Written()
        self._algorithm, self._parameters = algorithm, parameters
        self._context, self._feedback = context, feedback
        self._said, self._quiet_until = Update("", 0), 0.0

    def progress(self, update: Update) -> None:
        """The engine's callback."""
        self._stop_if_cancelled()
        if isinstance(update, Notice):
            self._feedback.setProgressText(in_qgis_words(update.stage))
            return
        is_better = update.relays not in (None, self._said.relays) and time.monotonic() > self._quiet_until
        if update.stage != self._said.stage or is_better:
            self._said, self._quiet_until = update, time.monotonic() + _QUIET_S
            so_far = "" if update.relays is None else f": {counted(update.relays, 'relay')} so far"
            self._feedback.setProgressText(update.stage + so_far)
        self._feedback.setProgress(100 * update.fraction)

    def report(self, lines: Iterable[tuple[str, str]], warnings: Iterable[str]) -> None:
        for label, text in lines:
            self._feedback.pushInfo(in_qgis_words(f"{label}: {text}" if label else f"  {text}"))
        for warning in dict.fromkeys(warnings):
            self._feedback.pushWarning(in_qgis_words(warning))

    def wants(self, name: str) -> bool:
        """Whether a layer that is not written by default was asked for."""
        return bool(self._parameters.get(name))

    def raster_destination(self, name: str) -> str:
        parameters = {name: QgsProcessing.TEMPORARY_OUTPUT, **self._parameters}
        return self._algorithm.parameterAsOutputLayer(parameters, name, self._context)

    def give_summary(self, summary: dict[str, Any]) -> None:
        self.results["SUMMARY"] = json.dumps(summary)

    def give_answer(self, summary: dict[str, Any]) -> None:
        """Of a plan or a check. The sites that are not reached are a warning too, for scripts to see."""
        answer = answer_of(summary)
        self._feedback.pushInfo(in_qgis_words(answer.headline))
        unreached = unreached_lines(cannot_be_reached(summary["unreached"]))
        self.report([*answer.rows(), *answer.details], unreached + summary["warnings"])
        self.give_summary(summary)

    def write(self, tables: dict[str, Table], title: str, record: Record | None) -> None:
        self.written = Written(title, record)
        for done, (part, table) in enumerate(tables.items()):
            self.progress(Update("Writing", done / len(tables)))
            self._write_table(part, table)
        self._feedback.setProgress(100)

    def _write_table(self, part: str, table: Table) -> None:
        name = part.upper()
        parameters = {name: QgsProcessing.TEMPORARY_OUTPUT, **self._parameters}
        sink, destination = self._algorithm.parameterAsSink(
            parameters, name, self._context, table.fields(), table.wkb_type, wgs84()
        )
        if sink is None:
            return
        for feature in table.features():
            self._stop_if_cancelled()
            if not sink.addFeature(feature, QgsFeatureSink.Flag.FastInsert):
                raise QgsProcessingException(f"Cannot write the {part} to {destination}: {sink.lastError()}")
        self.results[name] = self.written.destinations[part] = destination

    def _stop_if_cancelled(self) -> None:
        if self._feedback.isCanceled():
            raise Cancelled("Cancelled.")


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
