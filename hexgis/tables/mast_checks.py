"""Masts that are too low or too tall to be what was meant."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from ..common.arrays import Floats
from ..common.cell_text import quoted
from .mast_names import MastName
from .table import Table

if TYPE_CHECKING:
    from ..ground.terrain import Terrain

_TALLEST_BUILT_M = 830.0
_RARELY_TALLER_M = 350.0


def check_low(table: Table, column: str, name: MastName, heights_m: Floats, optional: bool) -> None:
    rows = np.flatnonzero(heights_m <= 0).tolist()
    if not rows:
        return
    if optional:
        table.warn(
            f"{quoted(column)} gives a mast of 0 m or less to {table.describe(rows)}, which hardly a link "
            "can use. Leave the cell empty to use --mast."
        )
    elif name.above_sea:
        raise table.fault(
            rows[0],
            f"{quoted(column)} is a height above the sea, and leaves a mast of {heights_m[rows[0]]:,.0f} m "
            "on the raster's ground. Correct it, or give heights above the ground in a column mast_m.",
        )
    else:
        raise table.fault(
            rows[0],
            f"{quoted(column)} gives a mast of 0 m, and an antenna on the ground clears no path. "
            "Give its height, or leave it empty to use --mast.",
        )


def check_tall(
    table: Table, column: str, name: MastName, heights_m: Floats, lonlat: Floats, terrain: Terrain | None
) -> None:
    mend = "If it is above the sea, name the column antenna_asl_m; if it is in feet, mast_ft."
    if name.above_sea or name.above_ground:
        mend = "Is its unit right?"
    for row in np.flatnonzero(heights_m > _TALLEST_BUILT_M)[:1].tolist():
        if not name.above_ground:  # a balloon's or a drone's height can be given as that
            raise table.fault(
                row,
                f"{quoted(column)} gives a mast of {heights_m[row]:,.0f} m, which is taller than any that "
                f"stands. {mend}",
            )
    rows = np.flatnonzero(heights_m > _RARELY_TALLER_M)
    given = np.flatnonzero(heights_m > 0)
    may_be_levels = (
        len(given) and not (name.above_sea or name.above_ground) and np.median(heights_m[given]) > 60
    )
    if terrain is not None and may_be_levels and _follow_the_ground(heights_m[given], lonlat[given], terrain):
        rows = given
    if len(rows):
        masts = table.describe(rows.tolist(), lambda row: f" {heights_m[row]:,.0f} m")
        table.warn(f"check the tall masts in {quoted(column)}: {masts}. {mend}")


def _follow_the_ground(heights_m: Floats, lonlat: Floats, terrain: Terrain) -> bool:
    """Whether nearly all of them are what a usual mast would reach above the sea."""
    ground_m = terrain.elevation_m(lonlat)
    return bool(np.mean((ground_m > 40) & (heights_m > ground_m - 10) & (heights_m < ground_m + 80)) >= 0.8)
