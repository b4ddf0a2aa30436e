"""One run of `hexgis:link`."""

from __future__ import annotations

import math

import numpy as np

from hexgis.errors import InputError
from hexgis.network.nodes import Nodes
from hexgis.radio.link_test import Profile
from hexgis.radio.path import report_path
from hexgis.radio.path_lines import path_lines

from ..algorithms.inputs import Inputs
from ..algorithms.parameters import OF_PATHS
from ..layers.places import text_of
from .ground import OF_A_PATH
from .outputs import Outputs
from .saved_plan import SavedPlan


class Reporting:
    def __init__(self, inputs: Inputs) -> None:
        self._plan = SavedPlan(inputs, OF_PATHS, OF_A_PATH)
        self._plan.ground.refuse_lost()
        self._ends = [text_of(inputs.value(name)) for name in ("FROM", "TO")]
        self._with_profile = inputs.algorithm.parameterAsBoolean(inputs.parameters, "PROFILE", inputs.context)

    def run(self, outputs: Outputs) -> None:
        plan = self._plan.read(outputs)
        rows = np.array([self._row_of(end, plan.nodes) for end in self._ends])
        if rows[0] == rows[1]:
            raise InputError("“From” and “To” are the same node. Give two.")

        report = report_path(plan.places.take(rows), self._plan.settings, plan.ground.terrain)

        profile = _points_of(report.profile) if self._with_profile and report.profile else None
        outputs.report(path_lines(report.summary), report.summary["warnings"])
        outputs.give_summary({**report.summary, "profile": profile})
        outputs.results["WORKS"] = report.summary["works"]

    def _row_of(self, wanted: str, nodes: Nodes) -> int:
        by_id = [row for row, node_id in enumerate(nodes.ids.tolist()) if str(node_id) == wanted]
        rows = by_id or [row for row, name in enumerate(nodes.names) if name.casefold() == wanted.casefold()]
        if len(rows) != 1:
            how_many = "several nodes" if rows else "no node"
            raise InputError(f"{self._plan.source.label} has {how_many} called “{wanted}”. Give a node_id.")
        return rows[0]


def _points_of(profile: Profile) -> dict[str, list[float | None]]:
    return {
        name: [round(value, 2) if math.isfinite(value) else None for value in values.tolist()]
        for name, values in {**profile._asdict(), **profile.clutter()}.items()
        if values is not None
    }
