"""An algorithm as a background task, with its log gathered for the dock to show."""

from __future__ import annotations

import json
from dataclasses import dataclass, field
from typing import Any, Callable

from qgis.core import (
    QgsApplication,
    QgsMapLayer,
    QgsProcessingAlgRunnerTask,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProject,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QObject, pyqtSignal

from ..layers.legend import TOP_DOWN


@dataclass
class Outcome:
    """A run that was cancelled has neither results nor errors."""

    results: dict[str, Any] = field(default_factory=dict)
    layers: dict[str, QgsVectorLayer] = field(default_factory=dict)
    lines: list[tuple[str, str]] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    errors: list[str] = field(default_factory=list)

    @property
    def summary(self) -> dict[str, Any]:
        return json.loads(self.results["SUMMARY"])


class _Log(QgsProcessingFeedback):
    stage_changed = pyqtSignal(str)

    def __init__(self) -> None:
        super().__init__()
        self.outcome = Outcome()

    def setProgressText(self, text: str) -> None:
        self.stage_changed.emit(text)

    def pushInfo(self, info: str) -> None:
        label, _, text = ("", "", info.strip()) if info.startswith(" ") else info.partition(": ")
        self.outcome.lines.append((label, text))

    def pushWarning(self, warning: str) -> None:
        self.outcome.warnings.append(warning)

    def reportError(self, error: str, fatalError: bool = False) -> None:
        self.outcome.errors.append(error)


class Runner(QObject):
    """Runs one task at a time."""

    stage_changed = pyqtSignal(str)
    progress_changed = pyqtSignal(float)
    state_changed = pyqtSignal()

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._task: Any = None

    @property
    def is_running(self) -> bool:
        return self._task is not None

    def start(
        self,
        name: str,
        parameters: dict[str, Any],
        layers: list[QgsMapLayer],
        then: Callable[[Outcome], None],
    ) -> None:
        """`layers` are those of the project that the run reads, and that must outlive it."""
        self.abandon()
        context, log = QgsProcessingContext(), _Log()
        context.setProject(QgsProject.instance())
        algorithm = QgsApplication.processingRegistry().algorithmById(f"hexgis:{name}")
        task = QgsProcessingAlgRunnerTask(algorithm, parameters, context, log)
        task.context, task.log, task.parameters = context, log, parameters  # it holds only pointers to them
        task.setDependentLayers(layers)
        log.stage_changed.connect(self.stage_changed)
        log.progressChanged.connect(self.progress_changed)
        task.executed.connect(self._finish)
        self._task, task.then = task, then  # which may hold layers too, and so must end with it
        QgsApplication.taskManager().addTask(task)
        self.state_changed.emit()

    def cancel(self) -> None:
        if self._task is not None:
            self._task.cancel()

    def abandon(self) -> None:
        """Cancel, wait for the worker to stop, and report nothing."""
        task, self._task = self._task, None
        if task is not None:
            task.executed.disconnect(self._finish)
            task.cancel()
            if task.status() == task.TaskStatus.Running:
                task.waitForFinished()
            self.state_changed.emit()

    def _finish(self, succeeded: bool, results: dict[str, Any]) -> None:
        task, self._task = self._task, None
        outcome = task.log.outcome
        if succeeded and not task.log.isCanceled():
            outcome.results = results
            made = [part for part in TOP_DOWN if part.upper() in results]
            outcome.layers = {part: task.context.takeResultLayer(results[part.upper()]) for part in made}
        task.then(outcome)
        self.state_changed.emit()
