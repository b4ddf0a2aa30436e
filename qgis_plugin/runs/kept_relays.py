"""Relays that a new plan starts from: those that stand already, and those that the user keeps."""

from __future__ import annotations

import dataclasses

import numpy as np
from qgis.core import QgsVectorLayer

from hexgis.common.wording import listed
from hexgis.engine.listing import Listed
from hexgis.engine.network import Network
from hexgis.engine.record import Record
from hexgis.ground.constraints import Ground
from hexgis.ground.places import Places
from hexgis.tables.site_rows import PLAN_FIELDS, relay_rows

from ..layers.nodes import read_nodes
from ..layers.places import Attributes, read_listing
from ..layers.record import record_of
from ..layers.source import Source
from ..layers.tables import Table, attributes_of, point_table, stacked


class PlanOrPoints:
    """Made on the main thread, and read on the worker."""

    def __init__(self, source: Source, layer: QgsVectorLayer) -> None:
        saved = record_of(layer)
        self.source = source
        self.record = None if saved is None else Record.from_dict(saved, source.label)

    @property
    def rotation_deg(self) -> float | None:
        return None if self.record is None else self.record.grid.rotation_deg

    def read_relays(self) -> tuple[Listed, Attributes]:
        """Every point, or of a plan's nodes only the relays."""
        listing = read_listing(self.source)
        attributes, relays = listing.attributes, relay_rows(listing.table)
        if relays is not None:
            listing = listing.take(relays.tolist())
            attributes = self.users_attributes(listing.attributes)
        return Listed(listing.table, listing.lonlat, listing.names, self.rotation_deg), attributes

    def users_attributes(self, attributes: Attributes) -> Attributes:
        """Without the plan's own fields, and the sites', which its relays leave empty."""
        planned = (*PLAN_FIELDS, "name") if self.record is None else self.record.node_fields
        empty = [
            i for i in range(len(attributes.fields)) if all(each is None for each in attributes.column(i))
        ]
        return attributes.without({*empty, *map(attributes.index_of, planned)})


class Kept:
    """Relays that stay where they are. They join the existing ones, as the last of them."""

    def __init__(self, plan: PlanOrPoints, *, with_masts: bool) -> None:
        nodes, attributes = read_nodes(plan.source, plan.record, with_masts=with_masts)
        rows = np.flatnonzero(~nodes.is_gateway | (attributes.index_of("role") is None))
        is_unbuilt, masts_m = ~nodes.is_existing[rows], None if nodes.mast_m is None else nodes.mast_m[rows]
        if masts_m is not None and plan.record is not None:  # a mast that is yet to build follows the form
            masts_m = np.where(is_unbuilt & (masts_m == plan.record.settings.mast_m), np.nan, masts_m)
        names = [nodes.names[row] for row in rows.tolist()]
        self._places = Places(
            nodes.lonlat[rows], names, masts_m, is_unbuilt=is_unbuilt, rotation_deg=plan.rotation_deg
        )
        self._attributes = plan.users_attributes(attributes.take(rows.tolist()))
        self._first_row = 0

    def join(self, existing: Places | None, attributes: Attributes | None) -> tuple[Places, Attributes]:
        kept = self._places
        if existing is None or attributes is None:
            return kept, self._attributes
        self._first_row = len(existing.lonlat)
        joined = dataclasses.replace(
            kept,
            lonlat=np.concatenate([existing.lonlat, kept.lonlat]),
            names=[*existing.names, *kept.names],
            mast_m=np.concatenate([existing.masts_or(np.nan), kept.masts_or(np.nan)]),
            is_unbuilt=np.concatenate([np.zeros(self._first_row, dtype=bool), kept.is_unbuilt]),  # type: ignore[arg-type]
        )
        return joined, stacked(attributes, self._attributes)

    def with_unused(self, nodes: Table, network: Network, ground: Ground) -> tuple[Table, list[str]]:
        """The plan's nodes, and after them the kept relays that it has no use for. Also a warning."""
        kept = self._places
        is_built = ~np.asarray(kept.is_unbuilt)
        is_used = np.isin(self._first_row + np.arange(len(is_built)), network.relay_rows.get("existing", []))
        rows = np.flatnonzero(~is_used & (is_built | ground.allows_relay(kept.lonlat)))
        if not len(rows):
            return nodes, []
        unused = kept.take(rows)
        columns = {
            "node_id": len(network.lonlat) + 1 + np.arange(len(rows)),
            "role": np.full(len(rows), "relay"),
            "name": np.array(unused.names, dtype=object),
            "connected": np.zeros(len(rows), dtype=bool),
            "on_land": ground.on_land(unused.lonlat),
            "existing": is_built[rows],
        }
        if (mast_m := network.record.settings.mast_m) is not None:
            columns["mast_m"] = unused.masts_or(mast_m)
        attributes = stacked(nodes.attributes, attributes_of(columns))
        warning = f"Kept, but not needed: {listed(list(unused.names))}. Delete what you will not build."
        return point_table(attributes, np.concatenate([network.lonlat, unused.lonlat])), [warning]
