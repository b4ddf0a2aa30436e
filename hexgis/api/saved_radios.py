"""What `link` and `coverage` take from a plan: its nodes, its radios and its raster.

What reads a plan or a raster is imported when there is one, since it takes far longer than a link does.
"""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from ..common.arrays import Floats
from ..common.progress import Progress, Reporter
from ..engine.resolve_settings import overridden
from ..engine.sources import locate
from ..errors import InputError
from ..ground.terrain import Terrain
from ..options import Settings, as_list
from ..options.settings import TERRAIN_OPTIONS
from ..radio.path import position_text

if TYPE_CHECKING:
    from ..network.nodes import Nodes
    from .result import Plan


@dataclass(frozen=True)
class OpenedPlan:
    plan: Plan
    nodes: Nodes
    label: str

    @classmethod
    def of(cls, plan: Plan | str | os.PathLike[str], command: str) -> OpenedPlan:
        from ..planfile.nodes import nodes_of
        from .result import Plan, read_plan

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
    if not (rasters or land_cover or settings.given_flags(*TERRAIN_OPTIONS)):
        return None
    from ..elevation import CoverRequest
    from ..read.elevation import open_terrain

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


def refuse_points_off(terrain: Terrain, lonlat: Floats) -> None:
    is_off = ~terrain.covers(terrain.lonlat_to_pixel(lonlat))
    if is_off.any():
        point = lonlat[is_off.argmax()]
        fits_swapped = abs(point[0]) <= 90 and terrain.covers(terrain.lonlat_to_pixel(point[None, ::-1]))[0]
        mend = "Are its latitude and longitude swapped?" if fits_swapped else "Give a --dem that covers it."
        raise InputError(f"{position_text(*point.tolist())} is outside {terrain.label}. {mend}")
