"""A briefing from a plan's GeoDataFrames. The plugin makes its own from QGIS's layers."""

from __future__ import annotations

import contextlib
import copy
import dataclasses

import pandas as pd
import shapely

from ..errors import InputError
from ..ground.constraints import Ground
from ..planfile.layers import PlanLayers
from ..planfile.nodes import nodes_of
from .briefing import Briefing, Sensors, briefing_of, file_names
from .fields import Fields, texts_of


def briefing_from(plan: PlanLayers) -> Briefing:
    ground, lost_ground = _readable_ground(plan)
    return briefing_of(
        plan.record,
        nodes_of(plan),
        _fields(plan.nodes),
        _fields(plan.links),
        ground,
        sensors=_sensors(plan),
        lost_ground=lost_ground,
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


def _readable_ground(plan: PlanLayers) -> tuple[Ground, dict[str, str]]:
    """A plan is still worth drawing when a file that it was made with is gone."""
    with contextlib.suppress(InputError):
        return plan.ground(), {}
    parts, lost, alone = {}, {}, copy.copy(plan)
    for key, source in plan.record.ground_sources.items():
        alone.record = dataclasses.replace(plan.record, ground_sources={key: source})
        try:
            parts.update({name: part for name, part in vars(alone.ground()).items() if part is not None})
        except InputError:
            lost[key] = file_names(source)
    return Ground(**parts), lost
