"""Keeping a reader to the sites' area, so that a country's roads need not fit in memory."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
import pyproj
import shapely

from ...geo.boxes import Box
from ..crs import WGS84

_LINE_DEPTHS = {"LineString": 0, "MultiLineString": 1}


def boxes_in(crs: pyproj.CRS, area: Sequence[Box]) -> list[Box] | None:
    """Boxes of that CRS which hold the area. None where it cannot be drawn there."""
    transformer = pyproj.Transformer.from_crs(WGS84, crs, always_xy=True)
    try:
        boxes = [transformer.transform_bounds(*box, densify_pts=50) for box in area]
    except pyproj.exceptions.ProjError:
        return None
    if not all(np.isfinite(box).all() and box[0] < box[2] for box in boxes):
        return None
    if crs.is_geographic:  # its longitudes may run to 360
        boxes += [(west + 360, south, east + 360, north) for west, south, east, north in boxes if west < 0]
    return boxes


def spatial_filter(boxes: list[Box] | None, bounds: Box | None) -> dict[str, Any]:
    """The arguments for pyogrio. `bounds` are those of the layer, where they are known."""
    if not boxes:
        return {}
    west, _, east, _ = bounds or (-180, -90, 180, 90)
    boxes = [box for box in boxes if box[0] <= east and box[2] >= west] or boxes[:1]
    if len(boxes) == 1:
        return {"bbox": boxes[0]}
    return {"mask": shapely.union_all(shapely.box(*np.transpose(boxes)))}


def is_line_outside(geometry: Any, boxes: list[Box]) -> bool:
    """For a geometry of GeoJSON. One that cannot be read is not outside, and is refused by its row later."""
    try:
        lines = geometry["coordinates"] if _LINE_DEPTHS[geometry["type"]] else [geometry["coordinates"]]
        x, y, *_ = zip(*(position for line in lines for position in line))
        least_x, least_y, most_x, most_y = min(x), min(y), max(x), max(y)
        return all(
            least_x > east or most_x < west or least_y > north or most_y < south
            for west, south, east, north in boxes
        )
    except (KeyError, TypeError, ValueError):
        return False
