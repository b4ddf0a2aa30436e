"""The file of --roads, by the rules of `tables.ways`."""

from __future__ import annotations

import dataclasses
from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely

from ..geo.boxes import Box
from ..ground.roads import Roads
from ..tables.ways import STRAIGHT_M, Lines, roads_in
from .crs import WGS84, source_crs, to_lonlat
from .records import Records, Request
from .shapes import single_parts
from .sites import located, other_request


def read_roads(
    source: Any, area: Sequence[Box], *, crs: Any = None, encoding: str | None = None
) -> tuple[Roads | None, list[str]]:
    """The drivable roads of the area, and warnings. With no area it only checks the file, and gives None.

    `crs` and `encoding` serve a file that shows none of its own.
    """
    request = other_request(crs, encoding, for_zones=True)
    request = dataclasses.replace(request, prefers_lines=True, roads_in=tuple(area))
    records = located(source, request)
    if not area:
        return None, []
    return roads_in(records.table(), len(records.numbers), _lines(records, request), area), records.warnings


def _lines(records: Records, request: Request) -> Lines:
    shapes = records.geometry if records.xy is None else shapely.points(records.xy)
    records.geometry = None  # a million of them take much memory
    parts, rows = single_parts(shapes)
    is_line = shapely.get_dimensions(parts) == 1
    lines, rows = parts[is_line], rows[is_line]
    xy, line_of = shapely.get_coordinates(lines, return_index=True)
    crs = source_crs(records, xy, request) if len(xy) else WGS84
    lonlat = to_lonlat(records, xy, rows[line_of], crs)
    if crs.is_projected:
        longest = STRAIGHT_M / crs.axis_info[0].unit_conversion_factor
        if (np.hypot(*np.diff(xy, axis=0).T) > longest)[np.diff(line_of) == 0].any():
            xy, line_of = shapely.get_coordinates(shapely.segmentize(lines, longest), return_index=True)
            lonlat = to_lonlat(records, xy, rows[line_of], crs)
    return Lines(lonlat, line_of, rows)
