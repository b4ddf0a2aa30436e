"""A plan's nodes layer as the engine's `Nodes`."""

from __future__ import annotations

import functools
from typing import Any

import numpy as np
import pandas as pd
import shapely

from ..common.arrays import Floats
from ..engine.nodes import nodes_from
from ..errors import InputError
from ..network.nodes import Nodes
from .layers import WGS84, PlanLayers


def nodes_of(plan: PlanLayers, label: str = "The plan") -> Nodes:
    layer = plan.nodes if plan.nodes.crs is None else plan.nodes.to_crs(WGS84)

    @functools.cache
    def texts(field: str) -> list[str] | None:
        if field == "node_weight" and field not in layer:
            return _weights_of_clusters(plan)
        return texts_of(layer[field]) if field in layer else None

    ids, given = texts_of(layer["node_id"]), texts("name") or [""] * len(layer)
    names = np.array([name or f"Node {id_}" for name, id_ in zip(given, ids)], dtype=object)
    lonlat = _positions(layer.geometry.to_numpy(), names, label)
    return nodes_from(texts, lonlat, plan.record, label, with_masts=plan.settings.mast_m is not None)


def _weights_of_clusters(plan: PlanLayers) -> list[str] | None:
    """Format 2 did not save them, but its sensors have their own."""
    members, field = plan.members, plan.record.columns.get("weight")
    if members is None or not {field, "gateway_id"} <= set(members) or members[field].dtype.kind not in "iuf":
        return None
    return texts_of(plan.nodes["node_id"].map(members.groupby("gateway_id")[field].sum()))


def texts_of(column: pd.Series) -> list[str]:
    """With an empty text for a missing value."""
    return ["" if missing else str(value) for value, missing in zip(column.tolist(), column.isna().tolist())]


def _positions(geometries: Any, names: Any, label: str) -> Floats:
    """NaN for a node with no geometry."""
    points, owners = shapely.get_coordinates(geometries, return_index=True)
    counts = np.bincount(owners, minlength=len(geometries))
    if (counts > 1).any():
        row = int((counts > 1).argmax())
        raise InputError(f"{label}: {names[row]} is a {geometries[row].geom_type}. A node must be one point.")
    lonlat = np.full((len(geometries), 2), np.nan)
    lonlat[owners] = points
    # A GIS lets a node be dragged across the antimeridian, and on past 180.
    off_globe = ~(np.abs(points) <= [360, 90]).all(axis=1)
    if off_globe.any():
        lon, lat = points[off_globe][0]
        raise InputError(
            f"{label}: {names[owners[off_globe][0]]} is off the globe, at longitude {lon:.10g} and latitude "
            f"{lat:.10g}. Are its coordinates swapped, or typed in another CRS?"
        )
    lonlat[:, 0] -= 360 * np.sign(lonlat[:, 0]) * (np.abs(lonlat[:, 0]) > 180)
    return lonlat
