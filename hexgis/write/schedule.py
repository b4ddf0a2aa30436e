"""The mast schedule: a CSV row for each node, with the bearing and distance to each neighbour."""

from __future__ import annotations

import csv
import math
from pathlib import Path

import numpy as np
import pyproj

from ..common.arrays import Floats
from ..errors import InputError
from ..planfile.layers import WGS84, PlanLayers
from ..planfile.nodes import texts_of
from .briefing import Briefing, briefing_of
from .spreadsheet import as_text

Columns = dict[str, list[str]]


def write(plan: PlanLayers, path: Path, crs: pyproj.CRS | None = None) -> None:
    briefing = briefing_of(plan)
    columns = {**_node_columns(briefing, crs), **_neighbour_columns(briefing)}
    if briefing.reasons:
        columns["not_reached"] = [
            as_text(briefing.reasons.get(node, "")) for node in range(len(briefing.roles))
        ]
    for field, column in briefing.attributes.items():
        heading = as_text(str(field))
        while heading.lower() in map(str.lower, columns):
            heading = f"site_{heading}"
        texts = texts_of(column)
        columns[heading] = texts if column.dtype.kind in "iuf" else list(map(as_text, texts))
    # Without the byte order mark, Excel takes the file for the machine's own code page.
    with path.open("w", encoding="utf-8-sig", errors="replace", newline="") as file:
        csv.writer(file).writerows([columns, *zip(*columns.values())])


def _node_columns(briefing: Briefing, crs: pyproj.CRS | None) -> Columns:
    nodes = briefing.nodes
    columns = {
        "node_id": list(map(str, nodes.ids.tolist())),
        "name": list(map(as_text, nodes.names)),
        "role": briefing.roles,
        "latitude": _figures(nodes.lonlat[:, 1], 7),
        "longitude": _figures(nodes.lonlat[:, 0], 7),
    }
    if crs is not None:
        columns.update(_grid_columns(nodes.lonlat, crs))
    for heading, heights_m in (("elevation_m", briefing.elevation_m), ("mast_m", briefing.mast_m)):
        if heights_m is not None:
            columns[heading] = _figures(heights_m, 2)
    return columns


def _grid_columns(lonlat: Floats, crs: pyproj.CRS) -> Columns:
    x, y = np.array(pyproj.Transformer.from_crs(WGS84, crs, always_xy=True).transform(*lonlat.T.tolist()))
    if not np.isfinite([x, y]).all():
        raise InputError(
            f"--to-crs {crs.name} does not cover the plan. Choose a CRS for its part of the world."
        )
    headings, decimals = (("x", "y"), 7) if crs.is_geographic else (("easting", "northing"), 2)
    name = as_text(":".join(crs.to_authority() or [crs.name]))
    return {headings[0]: _figures(x, decimals), headings[1]: _figures(y, decimals), "crs": [name] * len(x)}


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
