"""One run of `hexgis:link`."""

from __future__ import annotations

import math

from hexgis.errors import InputError
from hexgis.radio.link_test import Profile
from hexgis.radio.path import path_lines, report_path

from ..algorithms.inputs import Inputs
from ..algorithms.parameters import OF_PATHS
from .ground import OF_A_PATH
from .outputs import Outputs
from .saved_plan import SavedPlan


class Reporting:
    def __init__(self, inputs: Inputs) -> None:
        self._plan = SavedPlan(inputs, OF_PATHS, OF_A_PATH)
        self._plan.ground.refuse_lost()
        self._ends = [inputs.node(name) for name in ("FROM", "TO")]
        self._with_profile = inputs.is_on("PROFILE")

    def run(self, outputs: Outputs) -> None:
        plan = self._plan.read(outputs)
        places, ends = plan.places_of(*self._ends)
        if (places.lonlat[0] == places.lonlat[1]).all():
            raise InputError("“From” and “To” are one place. Give two.")

        report = report_path(places, self._plan.settings, plan.ground.terrain)

        report.summary["from"]["node_id"], report.summary["to"]["node_id"] = (end.node_id for end in ends)
        report.summary["warnings"] += [end.warning for end in ends if end.warning]
        profile = _points_of(report.profile) if self._with_profile and report.profile else None
        outputs.report(path_lines(report.summary), report.summary["warnings"])
        outputs.give_summary({**report.summary, "profile": profile})
        outputs.results["WORKS"] = report.summary["works"]


def _points_of(profile: Profile) -> dict[str, list[float | None]]:
    return {
        name: [round(value, 2) if math.isfinite(value) else None for value in values.tolist()]
        for name, values in {**profile._asdict(), **profile.clutter()}.items()
        if values is not None
    }
