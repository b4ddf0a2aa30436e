"""A plan's nodes as plain arrays, whatever a GIS has done to their layer."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import shapely

from ..common.arrays import Bools, Floats, Ints
from ..common.units import counted
from ..common.wording import listed
from ..errors import InputError
from ..ground.masts import parse_masts_m
from .layers import WGS84, PlanLayers


@dataclass(frozen=True)
class Nodes:
    """The nodes that have a position. Ids are unique, and no name is empty."""

    rows: Ints  # in the layer
    ids: Ints
    names: list[str]
    lonlat: Floats
    is_gateway: Bools
    mast_m: Floats | None  # on terrain
    reasons: dict[int, str]  # for each site that the plan did not reach, by its place in these arrays
    warnings: list[str]

    @property
    def was_unreached(self) -> Bools:
        return np.isin(np.arange(len(self.ids)), list(self.reasons))


def nodes_of(plan: PlanLayers, label: str = "The plan") -> Nodes:
    layer = plan.nodes if plan.nodes.crs is None else plan.nodes.to_crs(WGS84)
    ids, is_new = _unique_ids(layer["node_id"])
    roles = pd.Series(texts_of(layer["role"]), dtype=object).str.strip().str.lower().to_numpy()
    is_gateway = np.isin(roles, ["gateway", "site"])
    given = texts_of(layer["name"]) if "name" in layer else [""] * len(layer)
    names = np.array([name if name.strip() else f"Node {id_}" for name, id_ in zip(given, ids)], dtype=object)
    lonlat = _positions(layer.geometry.to_numpy(), names, label)
    placed = ~np.isnan(lonlat[:, 0])

    oddities = {
        "Left out {} with no position": ~placed,
        "Gave a new node_id to {} with none, or with a repeated one": placed & is_new,
        "Took {} with no known role for a relay": placed & ~is_gateway & (roles != "relay"),
    }
    warnings = [
        f"{text.format(counted(int(odd.sum()), 'node'))}: {listed(names[odd].tolist())}."
        for text, odd in oddities.items()
        if odd.any()
    ]
    deleted = (plan.record.gateway_count or 0) - int(is_gateway.sum())
    if deleted > 0:
        warnings.append(f"The plan has {counted(deleted, 'gateway')} fewer than it was made with.")
    rows = np.flatnonzero(placed)
    if not len(rows):
        raise InputError(f"{label} has no node with a position.")
    mast_m = None
    if plan.settings.mast_m is not None and "mast_m" in layer:
        mast_m = parse_masts_m(texts_of(layer["mast_m"].iloc[rows]), names[rows].tolist(), label)
    recorded = {site["node_id"]: site["reason"] for site in plan.record.unreached}
    unreached = np.flatnonzero((np.isin(ids, list(recorded)) & is_gateway & ~is_new)[rows]).tolist()
    reasons = {node: recorded[ids[rows[node]]] for node in unreached}
    return Nodes(
        rows, ids[rows], names[rows].tolist(), lonlat[rows], is_gateway[rows], mast_m, reasons, warnings
    )


def texts_of(column: pd.Series) -> list[str]:
    """With an empty text for a missing value."""
    return ["" if missing else str(value) for value, missing in zip(column.tolist(), column.isna().tolist())]


def _unique_ids(column: pd.Series) -> tuple[Ints, Bools]:
    """The ids, and which of them had to be made up."""
    numbers = pd.to_numeric(column, errors="coerce").astype("Float64").to_numpy(float, na_value=np.nan)
    is_new = ~(np.abs(numbers) < 2**53) | (np.rint(numbers) != numbers) | pd.Index(numbers).duplicated()
    ids = np.where(is_new, 0, numbers).astype(np.int64)
    ids[is_new] = ids.max(initial=0) + 1 + np.arange(is_new.sum())
    return ids, is_new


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
