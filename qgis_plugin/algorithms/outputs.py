"""All that a run gives out: its progress, its log and its layers."""

from __future__ import annotations

import json
import time
from collections.abc import Iterable
from typing import Any

from qgis.core import (
    QgsFeatureSink,
    QgsProcessing,
    QgsProcessingException,
)

from hexgis.common.progress import Notice, Update
from hexgis.common.units import counted
from hexgis.engine.record import Record
from hexgis.errors import Cancelled

from ..labels import in_qgis_words
from ..layers.source import wgs84
from ..layers.tables import Table
from .written import Written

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
