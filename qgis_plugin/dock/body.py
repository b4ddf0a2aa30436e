"""The dock's widgets, laid out. `panel.py` says what they do."""

from __future__ import annotations

from qgis.core import QgsApplication
from qgis.gui import QgsScrollArea
from qgis.PyQt.QtCore import QTimer
from qgis.PyQt.QtWidgets import (
    QFrame,
    QGridLayout,
    QHBoxLayout,
    QProgressBar,
    QPushButton,
    QTabWidget,
    QVBoxLayout,
    QWidget,
)

from ..icons import plugin_icon
from ..labels import LABELS
from .details import HOW_TO_INSPECT, Details
from .form import Form
from .page import BAD, NEUTRAL, Actions
from .result import Result
from .runner import Outcome

HOW_TO_ADJUST = (
    "Drag a relay to move it, click it to mark it as built, and right-click to delete it. "
    "Click the map to add one."
)


class Body(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.form, self.result, self.details, self.progress = Form(), Result(), Details(), QProgressBar()
        self.plan_button = QPushButton(plugin_icon(), "Plan")
        self.cancel_button = QPushButton("Cancel")
        self.adjust_button = _button("/mActionMoveFeaturePoint.svg", "Adjust", HOW_TO_ADJUST)
        self.inspect_button = _button("/mActionIdentify.svg", "Inspect", HOW_TO_INSPECT)
        self.coverage_button = _button("/mIconRaster.svg", "Coverage…", "Map where the nodes can be heard.")
        self.open_button = _button("/mActionFileOpen.svg", "Open…", "Open a saved plan, with its settings.")
        self.save_button = _button("/mActionFileSave.svg", "Save…", "Save the plan as one GeoPackage.")
        self.export_button = _button("/mActionSharingExport.svg", "Export…", "Write the crew's papers.")
        self.adjust_button.setCheckable(True)
        self.inspect_button.setCheckable(True)
        self.tabs, self._more = QTabWidget(), QgsScrollArea()
        self._scroll_later = QTimer(self, singleShot=True, timeout=self._scroll_to_fault)
        self._lay_out()
        self.tabs.currentChanged.connect(lambda _: self.form.redraw_sections())
        self.form.changed.connect(self._count_folded_settings)

    def show_state(self, *, has_plan: bool, is_busy: bool) -> None:
        for button in (self.adjust_button, self.save_button, self.export_button):
            button.setEnabled(has_plan and not is_busy)
        for button in (self.inspect_button, self.coverage_button, self.open_button):
            button.setEnabled(not is_busy)
        self.plan_button.setVisible(not is_busy)
        self.progress.setVisible(is_busy)
        self.cancel_button.setVisible(is_busy)
        if not is_busy:
            self.progress.setValue(0)
            self.progress.setFormat("")

    def show_progress(self, percent: float) -> None:
        self.progress.setValue(int(percent))

    def show_stage(self, stage: str) -> None:
        """One that is too long for the bar, such as the size of a download, is said in full."""
        self.progress.setFormat(stage.split(":")[0] if len(stage) > 40 else stage)
        if len(stage) > 40:
            self.result.show_note(stage)

    def say(self, text: str, colour: str = NEUTRAL, actions: Actions | None = None) -> None:
        self.result.show_note(text, colour, actions)
        self.tabs.setCurrentWidget(self.result)

    def refuse(self, message: str) -> None:
        """Say what is wrong, and mark it at its field, which is unfolded if need be."""
        self.say(message, BAD)
        if self.form.mark_fault(message):
            self.tabs.setCurrentWidget(self._more)
            self._scroll_later.start(50)  # once the section has been laid out

    def _scroll_to_fault(self) -> None:
        if self.form.complaint.isVisible():
            self._more.ensureWidgetVisible(self.form.complaint, 0, 80)

    def say_why_not(self, outcome: Outcome) -> None:
        """Of a run that has no result."""
        if outcome.errors:
            self.refuse(outcome.errors[0])
        else:
            self.say("Cancelled. The map is as it was.")

    def _count_folded_settings(self) -> None:
        """A setting that changes the plan is never folded away without a sign."""
        labels = [LABELS[name] for name in self.form.set_out_of_view()]
        labels += [self.form.selected_only.text()] * self.form.selected_only.isChecked()
        tab = self.tabs.indexOf(self._more)
        self.tabs.setTabText(tab, f"More settings ({len(labels)})" if labels else "More settings")
        self.tabs.setTabToolTip(tab, ", ".join(labels))

    def _lay_out(self) -> None:
        self._more.setFrameShape(QFrame.Shape.NoFrame)
        self._more.setWidgetResizable(True)
        self._more.setWidget(self.form.more)
        for widget, title in ((self.result, "Result"), (self.details, "Details"), (self._more, "")):
            self.tabs.addTab(widget, title)
        running, afterwards = QHBoxLayout(), QGridLayout()
        running.addWidget(self.plan_button, 1)
        running.addWidget(self.progress, 1)
        running.addWidget(self.cancel_button)
        on_map = (self.adjust_button, self.inspect_button, self.coverage_button)
        for place, button in enumerate((*on_map, self.open_button, self.save_button, self.export_button)):
            afterwards.addWidget(button, *divmod(place, len(on_map)))
        afterwards.setSpacing(3)
        column = QVBoxLayout(self)
        column.setContentsMargins(5, 3, 5, 3)
        column.setSpacing(4)
        column.addWidget(self.form)
        column.addLayout(running)
        column.addWidget(self.tabs, 1)
        column.addLayout(afterwards)


def _button(icon: str, text: str, tip: str) -> QPushButton:
    button = QPushButton(QgsApplication.getThemeIcon(icon), text)
    button.setToolTip(f"<p>{tip}</p>")
    return button
