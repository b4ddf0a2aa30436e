"""The file of --serve, by the rules of `ground.service_area`."""

from __future__ import annotations

import dataclasses
from typing import Any

import shapely

from ..common.arrays import Floats
from ..ground.service_area import ServedPoints, ServiceArea, drawn_service_area
from ..tables.amounts import read_amounts
from ..tables.table import Table
from .sites import located, other_request, sites_in, table_of
from .zones import drawing_of


def read_service_area(
    source: Any, weight_field: str | None = None, *, crs: Any = None, encoding: str | None = None
) -> tuple[ServiceArea, list[str]]:
    """The area, and warnings. `crs` and `encoding` serve a file that shows none of its own."""
    request = dataclasses.replace(other_request(crs, encoding, for_zones=True), prefers_lines=True)
    records = located(source, request)
    if records.xy is not None or (
        len(records.geometry) and not shapely.get_dimensions(records.geometry).any()
    ):
        points = sites_in(records, request)
        table = table_of(points, records.label)
        weights = _weights(table, weight_field)
        return ServedPoints(records.label, points.lonlat, weights), points.warnings + table.warnings
    table = records.table()
    area, warnings = drawn_service_area(drawing_of(records, request), _weights(table, weight_field))
    return area, records.warnings + warnings


def _weights(table: Table, field: str | None) -> Floats | None:
    return None if field is None else read_amounts(table, table.column(field, "--serve-weight"), "weight")
