"""A plan's relays as the existing relays of another."""

from __future__ import annotations

import contextlib
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import InputError
from ..read import Sites
from ..read.ground import Points, is_path, label_of
from .geopackage import is_sqlite
from .layers import PlanLayers
from .nodes import nodes_of
from .saved import load_plan

_BYTES_SNIFFED = 1000


def relays_of_plan(source: Any) -> Points | None:
    """None unless the source is a plan, or the path of one."""
    plan = _opened(Path(source)) if is_path(source) else source
    if not isinstance(plan, PlanLayers):
        return None
    nodes = nodes_of(plan, label_of(source))
    relays = np.flatnonzero(~nodes.is_gateway)
    planned = [field for field in plan.record.node_fields if field != "mast_m"]
    attributes = plan.nodes.iloc[nodes.rows[relays]].drop(columns=[*planned, "geometry"], errors="ignore")
    attributes = attributes.dropna(axis="columns", how="all").reset_index(drop=True)  # the sites' fields
    names = [nodes.names[row] for row in relays.tolist()]
    sites = Sites(nodes.lonlat[relays], names, attributes, {}, list(nodes.warnings))
    return Points(sites, label_of(source), plan.record.grid.rotation_deg)


def _opened(path: Path) -> PlanLayers | None:
    if (path / "nodes.geojson").is_file():
        return PlanLayers(*load_plan(path))
    try:
        with path.open("rb") as file:
            start = file.read(_BYTES_SNIFFED)
    except OSError:
        return None  # the reader of points says why
    if b'"hexgis"' in start and b'"format_version"' in start:
        return PlanLayers(*load_plan(path))
    with contextlib.suppress(InputError):  # most GeoPackages are no plans
        return PlanLayers(*load_plan(path)) if is_sqlite(path) else None
    return None
