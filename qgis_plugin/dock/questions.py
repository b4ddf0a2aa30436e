"""What the dock asks before it goes on."""

from __future__ import annotations

from pathlib import Path

from qgis.core import QgsProject
from qgis.PyQt.QtWidgets import QFileDialog, QMessageBox, QWidget

from hexgis.common.units import counted

from .edits import Edits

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
