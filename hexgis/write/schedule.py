"""The mast schedule: a CSV row for each node, with the bearing and distance to each neighbour."""

from __future__ import annotations

import csv
import math
from pathlib import Path
from typing import NamedTuple

from ..common.arrays import Bools, Floats
from ..ground.land import CREDIT
from .briefing import Briefing
from .facts import credits_of, hub_of_each, link_faults, shares_after
from .fields import as_text, is_numeric, texts_of

Columns = dict[str, list[str]]

# With their decimals, or None for text.
_OF_THE_SPOT = {
    **{"elevation_m": 2, "mast_m": 2, "leeway_m": 2, "cover": None, "slope_deg": 1},
    **{"walk_m": 0, "climb_m": 0, "road": None, "road_lat": 6, "road_lon": 6},
}
_OF_THE_NETWORK = {"hops": 0, "hops_to_farthest": 0, "build_order": 0, "serves_alone": 4}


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
    if credits_of(briefing) != [CREDIT]:  # the licences of the heights and the roads ask for it
        columns["credits"] = [as_text("; ".join(credits_of(briefing))), *[""] * (len(briefing.roles) - 1)]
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
    figures = briefing.node_figures
    for name, decimals in _OF_THE_SPOT.items():
        if name in figures:
            values = figures[name]
            columns[name] = (
                [as_text(each or "") for each in values] if decimals is None else _figures(values, decimals)
            )
    columns.update(on_land=_flags(figures["on_land"]), existing=_flags(nodes.is_existing))
    columns.update({name: _flags(figures[name] == 1) for name in ("repeats", "relied_on") if name in figures})
    hubs, is_hub = hub_of_each(briefing), briefing.account.is_hub
    if hubs is not None and is_hub is not None:
        columns.update(hub=_flags(is_hub), hub_id=[str(nodes.ids[hub]) if hub >= 0 else "" for hub in hubs])
    columns.update(
        {name: _figures(figures[name], n) for name, n in _OF_THE_NETWORK.items() if name in figures}
    )
    if (shares := shares_after(briefing)) is not None:
        columns["served_share_after"] = _figures(shares, 4)
    if "node_cost" in figures:
        columns["node_cost"] = [
            f"{price:.12g}" if math.isfinite(price) else "" for price in figures["node_cost"]
        ]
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
    of_links = {name: _figures(values, 1) for name, values in briefing.link_figures.items()}
    faults = link_faults(briefing)
    if any(faults):
        of_links["fault"] = faults
    if briefing.ground.measured is not None:
        of_links["measured"] = _flags(briefing.is_measured)
    if len(briefing.links_to_survey):
        ranks = {link: str(rank) for rank, link in enumerate(briefing.links_to_survey.tolist(), start=1)}
        of_links["survey_order"] = [ranks.get(link, "") for link in range(len(briefing.links))]
    for node, neighbours in enumerate(briefing.neighbours()):
        for number, (other, bearing_deg, distance_m, link) in enumerate(neighbours, start=1):
            cells = {
                "id": str(nodes.ids[other]),
                "name": as_text(nodes.names[other]),
                "bearing_deg": f"{bearing_deg:.1f}",
                "distance_m": f"{distance_m:.1f}",
                **{name: texts[link] for name, texts in of_links.items()},
            }
            for field, text in cells.items():
                heading = f"neighbour_{number}_{field}"
                if heading not in columns:
                    columns[heading] = [""] * len(nodes.ids)
                columns[heading][node] = text
    return columns


def _flags(values: Bools) -> list[str]:
    return ["true" if value else "false" for value in values.tolist()]


def _figures(values: Floats, decimals: int) -> list[str]:
    return [f"{value:.{decimals}f}" if math.isfinite(value) else "" for value in values.tolist()]
