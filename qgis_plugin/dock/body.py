"""The dock's widgets, laid out. `panel.py` says what they do."""

from __future__ import annotations

from qgis.core import QgsApplication
from qgis.gui import QgsScrollArea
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
from .background import Outcome
from .form import Form
from .link_view import LinkView
from .summary import BAD, Summary

HOW_TO_ADJUST = (
    "Drag a relay to move it, click it to mark it as built, and right-click to delete it. "
    "Click the map to add one."
)


class Body(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.form, self.summary, self.link_view, self.progress = Form(), Summary(), LinkView(), QProgressBar()
        self.plan_button = QPushButton(plugin_icon(), "Plan")
        self.cancel_button = QPushButton("Cancel")
        self.adjust_button = _button("/mActionMoveFeaturePoint.svg", "Adjust", HOW_TO_ADJUST)
        self.profile_button = _button("/mActionIdentify.svg", "Profile", "Click a link for its profile.")
        self.coverage_button = _button("/mIconRaster.svg", "Coverage…", "Map where the nodes can be heard.")
        self.open_button = _button("/mActionFileOpen.svg", "Open…", "Open a saved plan, with its settings.")
        self.save_button = _button("/mActionFileSave.svg", "Save…", "Save the plan as one GeoPackage.")
        self.export_button = _button("/mActionSharingExport.svg", "Export…", "Write the crew's papers.")
        self.adjust_button.setCheckable(True)
        self.profile_button.setCheckable(True)
        self.tabs, self._more = QTabWidget(), QgsScrollArea()
        self._lay_out()
        self.form.changed.connect(self._count_folded_settings)

    def show_state(self, *, has_plan: bool, has_links: bool, is_busy: bool) -> None:
        for button in (self.adjust_button, self.coverage_button, self.save_button, self.export_button):
            button.setEnabled(has_plan and not is_busy)
        self.profile_button.setEnabled(has_plan and has_links and not is_busy)
        self.open_button.setEnabled(not is_busy)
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
            self.summary.show_note(stage)

    def say(self, text: str, *colour: str) -> None:
        self.summary.show_note(text, *colour)
        self.tabs.setCurrentWidget(self.summary)

    def say_why_not(self, outcome: Outcome) -> None:
        """Of a run that has no result."""
        if outcome.errors:
            self.say(outcome.errors[0], BAD)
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
        for widget, title in ((self.summary, "Result"), (self.link_view, "Link"), (self._more, "")):
            self.tabs.addTab(widget, title)
        running, afterwards = QHBoxLayout(), QGridLayout()
        running.addWidget(self.plan_button, 1)
        running.addWidget(self.progress, 1)
        running.addWidget(self.cancel_button)
        on_map = (self.adjust_button, self.profile_button, self.coverage_button)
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
