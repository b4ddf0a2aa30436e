"""The form as it was for the plan on the map, and how it differs from that."""

from __future__ import annotations

import json

from qgis.core import QgsVectorLayer

from ..labels import LABELS
from .form import Form

_MADE_WITH = "hexgis/form"


def snapshot_of(form: Form) -> str:
    """Each value, with its text."""
    shown = form.shown()
    return json.dumps(
        {name: [value, "none" if value is None else shown[name]] for name, value in form.values().items()}
    )


def keep_snapshot(nodes: QgsVectorLayer, snapshot: str) -> None:
    nodes.setCustomProperty(_MADE_WITH, snapshot)


def differences(nodes: QgsVectorLayer | None, form: Form) -> list[str]:
    """The plan's own value of each setting that has changed since."""
    then = {} if nodes is None else json.loads(nodes.customProperty(_MADE_WITH) or "{}")
    changed = [name for name, value in form.values().items() if name in then and then[name][0] != value]
    return [f"{LABELS[name]}: {then[name][1]}" for name in changed]
