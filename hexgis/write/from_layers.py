"""A briefing from a plan's GeoDataFrames. The plugin makes its own from QGIS's layers."""

from __future__ import annotations

import contextlib
import copy
import dataclasses
from typing import Any

import pandas as pd
import shapely

from ..common.progress import Progress
from ..errors import InputError
from ..ground.constraints import Ground
from ..planfile.layers import PlanLayers
from ..planfile.nodes import nodes_of
from .briefing import Briefing, Sensors, briefing_of
from .fields import Fields, file_names, texts_of


def briefing_from(plan: PlanLayers, progress: Progress | None = None, **moved_files: Any) -> Briefing:
    """`moved_files` replace those that the plan records, as in `hexgis check`."""
    nodes, given = nodes_of(plan), {name: files for name, files in moved_files.items() if files}
    if "dem" in given and not plan.record.on_terrain:
        raise InputError(
            "The plan was not made on terrain, so --dem has no raster to replace. Plan again with it."
        )
    ground, lost_ground = _readable_ground(plan, progress, given)
    return briefing_of(
        plan.record,
        nodes,
        _fields(plan.nodes),
        _fields(plan.links),
        ground,
        sensors=_sensors(plan),
        lost_ground=lost_ground,
        progress=progress,
    )


def _fields(layer: pd.DataFrame) -> Fields:
    return {
        str(name): column.astype(object).where(column.notna(), None).tolist()
        for name, column in layer.items()
        if column.dtype != "geometry"
    }


def _sensors(plan: PlanLayers) -> Sensors | None:
    if plan.members is None:
        return None
    lonlat, rows = shapely.get_coordinates(plan.members.geometry.to_numpy(), return_index=True)
    fields = _fields(plan.members.reindex(columns=["name", "gateway_id"]).iloc[rows])
    return Sensors(lonlat, texts_of(fields["name"]), list(fields["gateway_id"]))


def _readable_ground(
    plan: PlanLayers, progress: Progress | None, given: dict[str, Any]
) -> tuple[Ground, dict[str, str]]:
    """A plan is still worth drawing when a file that it was made with is gone."""
    with contextlib.suppress(InputError):
        return plan.ground(progress, **given), {}

    def ground_with(sources: dict[str, Any]) -> Ground:
        partial = copy.copy(plan)
        partial.record = dataclasses.replace(plan.record, ground_sources=sources)
        return partial.ground(progress, **given)

    readable: dict[str, Any] = {}
    ground, lost = ground_with(readable), {}
    for name, source in plan.record.ground_sources.items():
        try:
            ground = ground_with({**readable, name: source})
            readable[name] = source
        except InputError:
            lost[name] = file_names(source)
    return ground, lost
