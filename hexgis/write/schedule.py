"""The mast schedule: a CSV row for each node, with the bearing and distance to each neighbour."""

from __future__ import annotations

import csv
import math
from pathlib import Path
from typing import NamedTuple

from ..common.arrays import Floats
from .briefing import Briefing
from .fields import is_numeric, texts_of
from .spreadsheet import as_text

Columns = dict[str, list[str]]


class GridPositions(NamedTuple):
    """The nodes in another CRS."""

    crs_name: str
    is_geographic: bool
    x: Floats
    y: Floats


def write(briefing: Briefing, path: Path, grid: GridPositions | None = None) -> None:
    columns = {**_node_columns(briefing, grid), **_neighbour_columns(briefing)}
    if briefing.reasons:
        columns["not_reached"] = [
            as_text(briefing.reasons.get(node, "")) for node in range(len(briefing.roles))
        ]
    for field, column in briefing.attributes.items():
        heading = as_text(str(field))
        while heading.lower() in map(str.lower, columns):
            heading = f"site_{heading}"
        texts = texts_of(column)
        columns[heading] = texts if is_numeric(column) else list(map(as_text, texts))
    # Without the byte order mark, Excel takes the file for the machine's own code page.
    with path.open("w", encoding="utf-8-sig", errors="replace", newline="") as file:
        csv.writer(file).writerows([columns, *zip(*columns.values())])


def _node_columns(briefing: Briefing, grid: GridPositions | None) -> Columns:
    nodes = briefing.nodes
    columns = {
        "node_id": list(map(str, nodes.ids.tolist())),
        "name": list(map(as_text, nodes.names)),
        "role": briefing.roles,
        "latitude": _figures(nodes.lonlat[:, 1], 7),
        "longitude": _figures(nodes.lonlat[:, 0], 7),
    }
    if grid is not None:
        columns.update(_grid_columns(grid))
    for heading, heights_m in (("elevation_m", briefing.elevation_m), ("mast_m", briefing.mast_m)):
        if heights_m is not None:
            columns[heading] = _figures(heights_m, 2)
    return columns


def _grid_columns(grid: GridPositions) -> Columns:
    (x, y), decimals = (("x", "y"), 7) if grid.is_geographic else (("easting", "northing"), 2)
    return {
        x: _figures(grid.x, decimals),
        y: _figures(grid.y, decimals),
        "crs": [as_text(grid.crs_name)] * len(grid.x),
    }


def _neighbour_columns(briefing: Briefing) -> Columns:
    nodes, columns = briefing.nodes, {}
    for node, neighbours in enumerate(briefing.neighbours()):
        for number, (other, bearing_deg, distance_m) in enumerate(neighbours, start=1):
            cells = {
                "id": str(nodes.ids[other]),
                "name": as_text(nodes.names[other]),
                "bearing_deg": f"{bearing_deg:.1f}",
                "distance_m": f"{distance_m:.1f}",
            }
            for field, text in cells.items():
                heading = f"neighbour_{number}_{field}"
                if heading not in columns:
                    columns[heading] = [""] * len(nodes.ids)
                columns[heading][node] = text
    return columns


def _figures(values: Floats, decimals: int) -> list[str]:
    return [f"{value:.{decimals}f}" if math.isfinite(value) else "" for value in values.tolist()]
