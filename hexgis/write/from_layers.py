"""A briefing from a plan's GeoDataFrames. The plugin makes its own from QGIS's layers."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import pandas as pd
import shapely

from ..common.progress import Progress
from ..errors import InputError
from ..planfile.as_it_stands import account_without_lost_files
from ..planfile.layers import PlanLayers
from .briefing import Briefing, Sensors
from .fields import Fields, texts_of


def briefing_from(
    plan: PlanLayers, progress: Progress | None = None, *, show: str | Iterable[str] = (), **moved_files: Any
) -> Briefing:
    """`moved_files` replace those that the plan records, as in `hexgis check`."""
    given = {name: files for name, files in moved_files.items() if files}
    if "dem" in given and not plan.record.on_terrain:
        raise InputError(
            "The plan was not made on terrain, so --dem has no raster to replace. Plan again with it."
        )
    account = account_without_lost_files(plan, progress, **given)
    return Briefing(
        account,
        plan.record,
        _fields(plan.nodes),
        _sensors(plan),
        shown=frozenset([show] if isinstance(show, str) else show),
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
