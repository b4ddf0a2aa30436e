"""Open what --dem names."""

from __future__ import annotations

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ..common.arrays import Floats
from ..common.progress import Reporter
from ..errors import InputError
from ..ground.terrain import Terrain


def open_terrain(
    sources: Sequence[Any],
    *,
    around_lonlat: Floats | None = None,
    range_m: float = 0.0,
    unit: str | None = None,
    reporter: Reporter | None = None,
) -> Terrain:
    from .raster import open_raster  # rasterio is slow to load

    for source in sources:
        if not isinstance(source, (str, os.PathLike)):
            raise InputError(f"dem must be the path of a raster, not a {type(source).__name__}.")
    if len(sources) != 1 or unit is not None:
        raise InputError("--dem takes one raster, in its own unit.")
    return Terrain(open_raster(sources[0]), [str(Path(sources[0]).resolve())])
