"""What the dock asks before it goes on."""

from __future__ import annotations

import os
import re
from pathlib import Path
from typing import Any

from qgis.core import QgsProject
from qgis.gui import QgsFileWidget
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
from hexgis.coverage_map.options import CoverageOptions
from hexgis.options import options_of
from hexgis.write.field_files import FORMATS, missing_libraries

from ..labels import EXPORTS, PARAMETERS, in_qgis_words
from .edits import Edits
from .inputs import input_for

_ROLE = QMessageBox.ButtonRole
_PLAN_FILES = "GeoPackage (*.gpkg)"


def ask_to_keep(parent: QWidget, edits: Edits) -> bool | None:
    """Whether the next plan keeps the user's relays, or None for no next plan."""
    facts = []
    if edits.kept:
        facts.append(f"You have moved, added or marked {counted(len(edits.kept), 'relay')}.")
    if edits.others():
        facts.append(f"You have {edits.others()}, which a new plan does not take over.")
    choices = {"Keep these, and plan the rest": True} if edits.kept else {}
    return _ask(parent, "Plan again", " ".join(facts), {**choices, "Discard my edits": False})


def ask_to_discard(parent: QWidget) -> bool:
    text = "The plan on the map has edits that are not saved, and would be replaced."
    return bool(_ask(parent, "Replace the plan", text, {"Discard my edits": True}))


def ask_plan_to_open(parent: QWidget) -> Path | None:
    path, _ = QFileDialog.getOpenFileName(
        parent, "Open a plan", QgsProject.instance().homePath(), _PLAN_FILES
    )
    return Path(path) if path else None


def ask_where_to_save(parent: QWidget, last: Path | None) -> Path | None:
    folder = QgsProject.instance().homePath() if last is None else str(last.parent)
    dialog = QFileDialog(parent, "Save the plan", folder, _PLAN_FILES)
    dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
    dialog.setDefaultSuffix("gpkg")
    dialog.selectFile("plan.gpkg" if last is None else last.name)
    path = Path(dialog.selectedFiles()[0]) if dialog.exec() else None
    dialog.deleteLater()
    return path


def _ask(parent: QWidget, title: str, text: str, choices: dict[str, bool]) -> bool | None:
    """Enter never discards anything."""
    box = QMessageBox(QMessageBox.Icon.Question, title, text, QMessageBox.StandardButton.Cancel, parent)
    box.setDefaultButton(QMessageBox.StandardButton.Cancel)
    for label in choices:
        is_loss = label.startswith("Discard")
        button = box.addButton(label, _ROLE.DestructiveRole if is_loss else _ROLE.AcceptRole)
        if not is_loss:
            box.setDefaultButton(button)
    box.exec()
    clicked = box.clickedButton()
    answer = None if clicked is None else choices.get(clicked.text().replace("&", ""))
    box.deleteLater()
    return answer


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


class ExportDialog(_Dialog):
    def __init__(self, parent: QWidget, beside: Path | None) -> None:
        super().__init__(parent, "Export the crew's papers", "Export")
        self.folder, self.name = QgsFileWidget(), QLineEdit("plan" if beside is None else beside.stem)
        self.folder.setStorageMode(QgsFileWidget.StorageMode.GetDirectory)
        home = QgsProject.instance().homePath() or Path.home()
        self.folder.setFilePath(str(home if beside is None else beside.parent))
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
