"""What the dock asks before it goes on."""

from __future__ import annotations

import os
import re
from pathlib import Path
from typing import Any, NamedTuple

from qgis.core import QgsProject
from qgis.gui import QgsFileWidget
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import (
    QCheckBox,
    QDialog,
    QDialogButtonBox,
    QFileDialog,
    QFormLayout,
    QLabel,
    QLineEdit,
    QMessageBox,
    QWidget,
)

from hexgis.common.units import counted
from hexgis.common.wording import listed
from hexgis.coverage_map.options import CoverageOptions
from hexgis.options import options_of
from hexgis.write.field_files import FORMATS, missing_libraries

from ..labels import EXPORTS, NOT_HERE_RADIUS, PARAMETERS, in_qgis_words
from .edits import Edits
from .inputs import input_for

KEEP = "Keep these, and plan the rest"
_PLAN_FILES = "GeoPackage (*.gpkg)"


class NextPlan(NamedTuple):
    is_afresh: bool
    radius_m: float | None  # round the deleted relays, if their spots are to be ruled out


def ask_how_to_plan(parent: QWidget, edits: Edits) -> NextPlan | None:
    """None for no next plan."""
    facts = ["The relays can stay where they are, and the next plan then adds only what is missing."]
    if edits.kept:
        facts.insert(0, f"You have moved, added or marked {counted(len(edits.kept), 'relay')}.")
    if edits.changed_site_count:
        sites = counted(edits.changed_site_count, "site")
        facts.append(f"You have changed {sites} on the map, but a new plan takes them from “Sites”.")
    dialog = _SpotDialog(parent, "Plan again", KEEP, " ".join(facts), edits.deleted, is_optional=True)
    afresh = dialog.buttons.addButton(
        "Discard my edits" if edits else "Start afresh", QDialogButtonBox.ButtonRole.ActionRole
    )
    afresh.clicked.connect(dialog.choose_afresh)
    answer = dialog.answer()
    return None if answer is None else NextPlan(**answer)


def ask_for_radius_m(parent: QWidget, relays: list[dict[str, Any]]) -> float | None:
    """None if their spots are not to be ruled out after all."""
    text = "No relay will stand there in any later plan. The others stay, and the network is mended."
    answer = _SpotDialog(parent, "Not here", "Rule out, and mend", text, relays, is_optional=False).answer()
    return None if answer is None else answer["radius_m"]


def ask_to_discard(parent: QWidget) -> bool:
    """Enter never discards anything."""
    text = "The plan on the map has edits that are not saved, and would be replaced."
    box = QMessageBox(
        QMessageBox.Icon.Question, "Replace the plan", text, QMessageBox.StandardButton.Cancel, parent
    )
    box.setDefaultButton(QMessageBox.StandardButton.Cancel)
    discard = box.addButton("Discard my edits", QMessageBox.ButtonRole.DestructiveRole)
    box.exec()
    box.deleteLater()
    return box.clickedButton() is discard


def ask_plan_to_open(parent: QWidget) -> Path | None:
    path, _ = QFileDialog.getOpenFileName(
        parent, "Open a plan", QgsProject.instance().homePath(), _PLAN_FILES
    )
    return Path(path) if path else None


def ask_where_to_save(
    parent: QWidget, title: str, suggested: Path, formats: str = _PLAN_FILES
) -> Path | None:
    dialog = QFileDialog(parent, title, str(suggested.parent), formats)
    dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
    dialog.setDefaultSuffix(suggested.suffix[1:])
    dialog.selectFile(suggested.name)
    path = Path(dialog.selectedFiles()[0]) if dialog.exec() else None
    dialog.deleteLater()
    return path


def beside(last: Path | None, name: str) -> Path:
    """A file of this name where the plan was last saved, or else by the project."""
    folder = Path(QgsProject.instance().homePath() or Path.home()) if last is None else last.parent
    return folder / _NOT_IN_FILE_NAMES.sub("_", name)


_BUTTON = QDialogButtonBox.StandardButton
_NOT_IN_FILE_NAMES = re.compile(r'[\\/:*?"<>|]')
_WIDTH = 440


class _Dialog(QDialog):
    def __init__(self, parent: QWidget, title: str, action: str) -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self.setMinimumWidth(_WIDTH)
        self.rows = QFormLayout(self)
        self.buttons = QDialogButtonBox(_BUTTON.Ok | _BUTTON.Cancel)
        self.buttons.button(_BUTTON.Ok).setText(action)
        self.buttons.accepted.connect(self.accept)
        self.buttons.rejected.connect(self.reject)

    def parameters(self) -> dict[str, Any]:
        raise NotImplementedError

    def answer(self) -> dict[str, Any] | None:
        """The algorithm's parameters, or None if it is cancelled."""
        parameters = self.parameters() if self.exec() else None
        self.deleteLater()
        return parameters


class _SpotDialog(_Dialog):
    def __init__(
        self,
        parent: QWidget,
        title: str,
        action: str,
        text: str,
        relays: list[dict[str, Any]],
        *,
        is_optional: bool,
    ) -> None:
        super().__init__(parent, title, action)
        self._is_afresh, self.radius = False, input_for(NOT_HERE_RADIUS)
        self.radius.setMinimum(1)
        self.radius.put(NOT_HERE_RADIUS.default)
        words = f"Rule out the ground round {listed([relay['name'] for relay in relays], 3)}, within"
        self.is_wanted = QCheckBox(words.replace("&", "&&"), checked=bool(relays))
        self.is_wanted.toggled.connect(self.radius.setEnabled)
        self.rows.addRow(QLabel(text, wordWrap=True, textFormat=Qt.TextFormat.PlainText))
        if relays:
            self.rows.addRow(
                self.is_wanted if is_optional else QLabel(words, textFormat=Qt.TextFormat.PlainText),
                self.radius,
            )
        self.rows.addRow(self.buttons)

    def choose_afresh(self) -> None:
        self._is_afresh = True
        self.accept()

    def parameters(self) -> dict[str, Any]:
        return {
            "is_afresh": self._is_afresh,
            "radius_m": self.radius.get() if self.is_wanted.isChecked() else None,
        }


class ExportDialog(_Dialog):
    def __init__(self, parent: QWidget, last: Path | None) -> None:
        super().__init__(parent, "Export the crew's papers", "Export")
        self.folder, self.name = QgsFileWidget(), QLineEdit("plan" if last is None else last.stem)
        self.folder.setStorageMode(QgsFileWidget.StorageMode.GetDirectory)
        self.folder.setFilePath(str(beside(last, "plan").parent))
        self.rows.addRow("Folder", self.folder)
        self.rows.addRow("Name", self.name)
        self.formats = {extension: _format_box(extension) for extension in EXPORTS.values()}
        for box in self.formats.values():
            self.rows.addRow("", box)
            box.toggled.connect(self._follow_change)
        self._replaced = QLabel(wordWrap=True)
        self.rows.addRow(self._replaced)
        self.rows.addRow(self.buttons)
        self.folder.lineEdit().textChanged.connect(self._follow_change)
        self.name.textChanged.connect(self._follow_change)
        self._follow_change()

    def parameters(self) -> dict[str, Any]:
        folder, name = Path(self.folder.filePath()), _NOT_IN_FILE_NAMES.sub("_", self.name.text().strip())
        ticked = {key: extension for key, extension in EXPORTS.items() if self.formats[extension].isChecked()}
        return {key: str(folder / f"{name}{extension}") for key, extension in ticked.items()}

    def _follow_change(self, *_: Any) -> None:
        files = list(map(Path, self.parameters().values()))
        old = [file.name for file in files if os.path.exists(file)]  # noqa: PTH110 (it never raises)
        self._replaced.setText(f"This replaces {', '.join(old)}." if old else "")
        button = self.buttons.button(_BUTTON.Ok)
        button.setText("Replace" if old else "Export")
        button.setEnabled(bool(files and self.name.text().strip() and files[0].is_absolute()))


class CoverageDialog(_Dialog):
    def __init__(
        self, parent: QWidget, radio_values: dict[str, Any], receiver_m: float | None = None
    ) -> None:
        """`radio_values` are asked for too, since a plan by range has none."""
        super().__init__(parent, "Map the coverage", "Map")
        self.inputs = {}
        for option in (*(PARAMETERS[name] for name in radio_values), *options_of(CoverageOptions).values()):
            widget = self.inputs[str(option.parameter)] = input_for(option)
            widget.put(radio_values.get(str(option.parameter), option.default))
            widget.setToolTip(f"<p>{in_qgis_words(option.help)}</p>")
            self.rows.addRow(option.label, widget)
        self.inputs["RECEIVER"].put(receiver_m or self.inputs["RECEIVER"].get())
        self.copy = QgsFileWidget()
        self.copy.setStorageMode(QgsFileWidget.StorageMode.SaveFile)
        self.copy.setFilter("Google Earth and phones (*.kmz);;GeoJSON (*.geojson)")
        self.rows.addRow("Also save as", self.copy)
        self.rows.addRow(self.buttons)

    def parameters(self) -> dict[str, Any]:
        return {"COPY": self.copy.filePath(), **{name: widget.get() for name, widget in self.inputs.items()}}


def _format_box(extension: str) -> QCheckBox:
    missing = " and ".join(missing_libraries(extension))
    box = QCheckBox(f"{FORMATS[extension]} ({extension})" + f": this QGIS lacks {missing}" * bool(missing))
    box.setChecked(not missing)
    box.setEnabled(not missing)
    return box
