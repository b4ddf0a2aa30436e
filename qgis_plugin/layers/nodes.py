"""A layer of a plan's nodes, as the engine's `Nodes`."""

from __future__ import annotations

from hexgis.engine.nodes import nodes_from
from hexgis.engine.record import Record
from hexgis.network.nodes import Nodes

from .places import Attributes, read_points, text_of
from .source import Source


def read_nodes(
    source: Source, record: Record | None, *, with_masts: bool, usual_role: str = "gateway"
) -> tuple[Nodes, Attributes]:
    """`usual_role` is that of every point in a layer with no field `role`."""
    lonlat, table = read_points(source)
    layer = table.index_of("layer")
    if layer is not None and "nodes" in table.column(layer):  # a plan's GeoJSON holds its sensors too
        kept = [row for row, name in enumerate(table.column(layer)) if name in ("nodes", None)]
        lonlat, table = lonlat[kept], table.take(kept)

    def texts(name: str) -> list[str] | None:
        return texts_of(table, name) or ([usual_role] * len(lonlat) if name == "role" else None)

    nodes = nodes_from(texts, lonlat, record, source.label, with_masts=with_masts)
    return nodes, table.without(table.row_id_indices())


def texts_of(table: Attributes, name: str) -> list[str] | None:
    index = table.index_of(name)
    return None if index is None else list(map(text_of, table.column(index)))
