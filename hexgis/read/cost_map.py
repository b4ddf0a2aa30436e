"""The file of --cost-map: a raster, or polygons with a field of prices."""

from __future__ import annotations

import os
import re
from typing import Any

from ..common.pointers import head_of
from ..elevation import priced_cells, refuse_remote
from ..ground.cost_map import CostMap
from ..tables.priced_zones import priced_zones
from .files import local_path
from .sites import located, other_request
from .zones import drawing_of

_RASTER_SUFFIX = re.compile(r"\.(tiff?|asc|img|bil|flt|sdat|rst|grd|jp2|nc|vrt|png)$", re.IGNORECASE)
_TIFF_MARKS = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")


def read_cost_map(
    source: Any, price_field: str | None, *, crs: Any = None, encoding: str | None = None
) -> tuple[CostMap, list[str]]:
    """The map, and warnings. `crs` and `encoding` serve polygons that show none of their own."""
    if is_raster(source):
        from .raster import band_opener, read_index  # rasterio is slow to load

        name, label = str(local_path(source, any_size=True).resolve()), os.fspath(source)
        refuse_remote(name, label, read_index)
        return priced_cells(band_opener()(name, label)), []
    request = other_request(crs, encoding, for_zones=True)
    records = located(source, request)
    return priced_zones(drawing_of(records, request), records.table(), price_field), records.warnings


def is_raster(source: Any) -> bool:
    if not isinstance(source, (str, os.PathLike)):
        return False
    path = local_path(source, any_size=True)
    is_tiff = path.is_file() and os.access(path, os.R_OK) and head_of(path, 4) in _TIFF_MARKS
    return is_tiff or _RASTER_SUFFIX.search(path.name) is not None
