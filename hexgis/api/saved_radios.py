"""What `link` and `coverage` take from a plan: its nodes, its radios and its raster."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from ..common.arrays import Floats
from ..common.progress import Progress, Reporter
from ..elevation import CoverRequest
from ..engine.nodes import Nodes
from ..engine.resolve_settings import overridden
from ..errors import InputError
from ..ground.sources import locate
from ..ground.terrain import Terrain
from ..options import Settings, as_list
from ..planfile.nodes import nodes_of
from ..read.elevation import open_terrain
from .result import Plan, read_plan


@dataclass(frozen=True)
class OpenedPlan:
    plan: Plan
    nodes: Nodes
    label: str

    @classmethod
    def of(cls, plan: Plan | str | os.PathLike[str], command: str) -> OpenedPlan:
        label = "The plan"
        if isinstance(plan, (str, os.PathLike)):
            label, plan = str(plan), read_plan(plan)
        if not isinstance(plan, Plan):
            raise InputError(
                f"{command} takes a hexgis.Plan or the path of one, not a {type(plan).__name__}."
            )
        return cls(plan, nodes_of(plan, label), label)

    def settings_with(self, changes: Mapping[str, Any], dem: Any) -> Settings:
        if not as_list(dem) and all(value is None for value in changes.values()):
            return self.plan.settings
        return overridden(self.plan.settings, changes, on_terrain=bool(self.rasters(dem)))

    def rasters(self, given: Any, option: str = "dem") -> list[Any]:
        """Those given, or else the plan's own. Its other files are not needed, and may be gone."""
        record = self.plan.record
        return as_list(given) or locate(
            option, record.ground_sources, record.relative_sources, self.plan.folder
        )


def terrain_of(
    rasters: list[Any],
    settings: Settings,
    around_lonlat: Floats,
    within_m: float,
    progress: Progress | None,
    land_cover: Sequence[Any] = (),
) -> Terrain | None:
    cover = CoverRequest.of(land_cover, settings, has_dem=bool(rasters))
    if not rasters:
        if settings.dem_unit is not None:
            raise InputError("--dem-unit is the unit of a raster's heights, and there is no --dem.")
        return None
    return open_terrain(
        rasters,
        around_lonlat=around_lonlat,
        range_m=within_m,
        unit=settings.dem_unit,
        cover=cover,
        reporter=Reporter(progress),
    )
