"""The file of --roads."""

from __future__ import annotations

from typing import Any

import numpy as np
import shapely

from ..errors import InputError
from ..ground.roads import Roads
from ..tables.table import Table
from ..tables.ways import drivable, road_names
from .crs import source_crs, to_lonlat
from .shapes import single_parts
from .sites import located, other_request


def read_roads(source: Any, *, crs: Any = None, encoding: str | None = None) -> tuple[Roads, list[str]]:
    """The drivable roads, and warnings. `crs` and `encoding` serve a file that shows none of its own."""
    request = other_request(crs, encoding, for_zones=True)
    records = located(source, request)
    table = Table(records.label, records.header, records.texts, str)
    count = len(records.numbers)
    parts, owners = single_parts(records.geometry if records.xy is None else shapely.points(records.xy))
    is_road = (shapely.get_dimensions(parts) == 1) & drivable(table, count)[owners]
    if not is_road.any():
        raise InputError(f"{records.label} has no drivable road.")
    xy, line_of = shapely.get_coordinates(parts[is_road], return_index=True)
    lonlat = to_lonlat(records, xy, owners[is_road][line_of], source_crs(records, xy, request))
    names = np.array(road_names(table, count), dtype=object)[owners[is_road]].tolist()
    return Roads(lonlat, line_of, names), records.warnings
