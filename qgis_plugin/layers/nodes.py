"""A plan's nodes as plain arrays, whatever the user has done to their layer."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from hexgis.common.arrays import Bools, Floats, Ints
from hexgis.common.units import counted
from hexgis.ground.masts import parse_masts_m

from .places import Attributes, read_points, text_of
from .source import Source


@dataclass(frozen=True)
class Nodes:
    """Ids are unique, and no name is empty."""

    lonlat: Floats
    ids: Ints
    names: list[str]
    is_gateway: Bools
    mast_m: Floats | None
    attributes: Attributes


def read_nodes(source: Source, *, with_masts: bool) -> Nodes:
    """With no field `role`, every point is a site."""
    lonlat, table = read_points(source)
    layer = table.index_of("layer")
    if layer is not None and "nodes" in table.column(layer):  # a plan's GeoJSON holds its sensors too
        kept = [row for row, name in enumerate(table.column(layer)) if name in ("nodes", None)]
        lonlat, table = lonlat[kept], table.take(kept)

    def texts(name: str, otherwise: str = "") -> list[str]:
        index = table.index_of(name)
        return [otherwise] * len(lonlat) if index is None else list(map(text_of, table.column(index)))

    ids, renumbered = _unique_ids(texts("node_id"))
    if renumbered and table.index_of("node_id") is not None:
        source.warn(f"gave a new node_id to {counted(renumbered, 'node')} with none, or with a repeated one.")
    names = [name or f"Node {node_id}" for name, node_id in zip(texts("name"), ids)]
    return Nodes(
        lonlat,
        np.array(ids),
        names,
        is_gateway=np.array([role.lower() in ("gateway", "site") for role in texts("role", "gateway")]),
        mast_m=parse_masts_m(texts("mast_m"), names, source.label) if with_masts else None,
        attributes=table.without(table.row_id_indices()),
    )


def _unique_ids(texts: list[str]) -> tuple[list[int], int]:
    """The ids, and how many had to be made up."""
    given: list[Any] = [int(text) if text.isdecimal() and len(text) < 16 else None for text in texts]
    highest = first_highest = max(filter(None, given), default=0)
    seen = {None}
    for row, node_id in enumerate(given):
        if node_id in seen:
            given[row] = highest = highest + 1
        seen.add(node_id)
    return given, highest - first_highest
