"""Checks the dock's plan again whenever its nodes are edited."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessing, QgsProject, QgsVectorLayer
from qgis.PyQt.QtCore import QCoreApplication, QEventLoop, QObject, QTimer, pyqtSignal

from ..layers.legend import MARKS, trim_legend
from ..layers.record import copy_record
from .edits import links_before_edits, note_state_before_edits
from .plan_layers import add_part, mark_plan_as_saved, plan_layers, remove_part, update_nodes
from .runner import Outcome, Runner
from .scratch import is_scratch, refill, scratch_copy

MARK_OUTPUTS = {part.upper(): QgsProcessing.TEMPORARY_OUTPUT for part in (*MARKS, "spare_links")}

_SETTLE_MS = 150  # one edit can be many signals
_EDIT_SIGNALS = ("featureAdded", "attributeValueChanged", "afterRollBack")


def copies_of_plan(*parts: str) -> dict[str, QgsVectorLayer]:
    """The nodes and these parts as an algorithm's parameters, to be read while the user goes on editing.

    The links are those from before any edit. So the map and every paper start from the same ones, and
    Undo brings them back.
    """
    layers = plan_layers()
    copies = {f"PLANNED_{part.upper()}": scratch_copy(layers[part]) for part in parts if part in layers}
    if "links" in parts and (planned := links_before_edits(layers["nodes"])) is not None:
        copies["PLANNED_LINKS"] = planned
    copies["INPUT"] = scratch_copy(layers["nodes"])
    copy_record(layers["nodes"], copies["INPUT"])
    return copies


class LivePlan(QObject):
    edited = pyqtSignal(object)  # the id of the feature that moved, or None for any other edit
    selected = pyqtSignal(object)  # a node that was selected with QGIS's own tools
    checked = pyqtSignal(object)  # an Outcome

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._runner = Runner(self)
        self._timer = QTimer(self)
        self._timer.setSingleShot(True)
        self._timer.setInterval(_SETTLE_MS)
        self._timer.timeout.connect(self._check)
        self._watched_id = ""
        self._moved_ids: set[int] = set()
        self._is_edited = self._lacks_marks = self.has_deletions = False
        self.edit_count = 0
        self.checked_nodes: QgsVectorLayer | None = None  # after an edit: with every field worked out again

    @property
    def is_settled(self) -> bool:
        """Whether the links show the nodes as they now are."""
        return not self._timer.isActive() and not self._runner.is_running

    def settle(self) -> None:
        """Wait for that."""
        while not self.is_settled:
            flags = QEventLoop.ProcessEventsFlag
            QCoreApplication.processEvents(flags.ExcludeUserInputEvents | flags.WaitForMoreEvents)

    def watch(self) -> None:
        self.stop_watching()
        nodes = plan_layers().get("nodes")
        if nodes is not None:
            self._watched_id, self._moved_ids, self._is_edited = nodes.id(), set(), False
            for signal, slot in self._connections(nodes):
                signal.connect(slot)

    def stop_watching(self) -> None:
        self._timer.stop()
        self.checked_nodes, self.has_deletions = None, False
        self._runner.abandon()
        nodes, self._watched_id = QgsProject.instance().mapLayer(self._watched_id), ""
        for signal, slot in () if nodes is None else self._connections(nodes):
            signal.disconnect(slot)

    def check_soon(self, *, add_marks: bool = False) -> None:
        self._lacks_marks |= add_marks
        self._runner.cancel()
        self._timer.start()

    def _connections(self, nodes: QgsVectorLayer) -> list[tuple[Any, Any]]:
        return [
            (nodes.beforeEditingStarted, self._prepare_for_edits),
            (nodes.geometryChanged, self._note_move),
            (nodes.featureDeleted, self._note_deletion),
            (nodes.selectionChanged, self._note_selection),
            *((getattr(nodes, name), self._note_edit) for name in _EDIT_SIGNALS),
        ]

    def _prepare_for_edits(self) -> None:
        note_state_before_edits(plan_layers()["nodes"], plan_layers().get("links"))

    def _note_move(self, feature_id: int, geometry: Any) -> None:
        self._moved_ids.add(feature_id)
        self.note_edit(feature_id)

    def _note_deletion(self, *_: Any) -> None:
        self.has_deletions = True
        self.note_edit()

    def _note_selection(self, *_: Any) -> None:
        nodes = plan_layers()["nodes"]
        if nodes.selectedFeatureCount() == 1:
            self.selected.emit(nodes.selectedFeatures()[0])

    def _note_edit(self, *_: Any) -> None:
        self.note_edit()

    def note_edit(self, moved_id: int | None = None) -> None:
        self._is_edited, self.edit_count = True, self.edit_count + 1
        self.checked_nodes = None
        mark_plan_as_saved(None)
        QgsProject.instance().setDirty(True)
        self.edited.emit(moved_id)
        self.check_soon()

    def _check(self) -> None:
        if self._runner.is_running:
            self._timer.start()
        elif "nodes" in plan_layers():
            self._runner.start(
                "checkplan", {**copies_of_plan("links"), "TRIALS": 0, **MARK_OUTPUTS}, [], self._show
            )

    def _show(self, outcome: Outcome) -> None:
        layers = plan_layers()
        if self._timer.isActive() or "nodes" not in layers or not (outcome.results or outcome.errors):
            return
        if outcome.results:
            is_stale = self._is_edited or not outcome.summary["as_planned"]
            self.checked_nodes = outcome.layers["nodes"] if is_stale else None
            if is_stale and is_scratch(layers["nodes"]):
                update_nodes(layers["nodes"], outcome.layers["nodes"], self._moved_ids)
            for part in outcome.layers.keys() - {"nodes"} - (set() if is_stale else {"links", "ranges"}):
                if part in layers and is_scratch(layers[part]):
                    refill(layers[part], outcome.layers[part])
                elif part not in (*layers, "links", "ranges") and (self._lacks_marks or part not in MARKS):
                    add_part(outcome.layers[part], part)
            for part in {"spare_links", "ruled_out"} - outcome.layers.keys():
                remove_part(part)
            self._lacks_marks = False
            for layer in plan_layers().values():
                trim_legend(layer)
        self.checked.emit(outcome)
