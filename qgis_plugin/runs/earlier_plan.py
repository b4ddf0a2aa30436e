"""Relays that a new plan starts from: those that stand already, and those of an earlier plan."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from qgis.core import QgsVectorLayer

from hexgis.engine.existing_nodes import row_at
from hexgis.engine.link_ends import end_of
from hexgis.engine.listing import Listed
from hexgis.engine.record import Record
from hexgis.engine.replanning import spot_at, with_earlier_plan, with_names_of
from hexgis.errors import InputError
from hexgis.ground.constraints import Ground
from hexgis.ground.ruled_out import RuledOut
from hexgis.network.nodes import Nodes
from hexgis.options import Settings
from hexgis.tables.site_rows import PLAN_FIELDS, relay_rows

from ..algorithms.inputs import Inputs
from ..labels import NOT_HERE_RADIUS, quoted_label
from ..layers.nodes import read_nodes
from ..layers.places import Attributes, read_listing
from ..layers.record import record_of
from ..layers.source import Source
from ..layers.tables import stacked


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

    def read_nodes(self, settings: Settings) -> tuple[Nodes, Attributes]:
        """With no field `role`, every point is a relay."""
        return read_nodes(
            self.source, self.record, with_masts=settings.mast_m is not None, usual_role="relay"
        )

    def users_attributes(self, attributes: Attributes) -> Attributes:
        """Without the plan's own fields, and the sites', which its relays leave empty."""
        planned = (*PLAN_FIELDS, "name") if self.record is None else self.record.node_fields
        empty = [
            i for i in range(len(attributes.fields)) if all(each is None for each in attributes.column(i))
        ]
        return attributes.without({*empty, *map(attributes.index_of, planned)})


class EarlierPlan:
    """What a new plan takes over: relays, names and ruled-out spots. Made on the main thread."""

    def __init__(self, inputs: Inputs) -> None:
        self._previous, self._keep = (_layer_of(inputs, name) for name in ("PREVIOUS", "KEEP"))
        self._is_afresh = inputs.is_on("AFRESH")
        self._not_here = [
            each.strip() for each in str(inputs.value("NOT_HERE") or "").split(";") if each.strip()
        ]
        self._radius_m = inputs.option(NOT_HERE_RADIUS) or NOT_HERE_RADIUS.default
        if self._is_afresh and (self._previous is None or self._keep is not None):
            raise InputError(
                f"{quoted_label('AFRESH')} needs {quoted_label('PREVIOUS')}, and keeps no relay."
            )

    def taken_over(
        self, ground: Ground, settings: Settings, existing: Attributes | None
    ) -> tuple[Ground, Attributes | None]:
        """The ground for the new plan, and the attributes of its existing relays, which now include these."""
        plan = self._previous or self._keep
        if plan is None:
            return dataclasses.replace(ground, ruled_out=tuple(self._spots(None))), existing
        nodes, attributes = plan.read_nodes(settings)
        spots = [
            *(plan.record.completed(ground).ruled_out if plan.record else ()),
            *self._spots(_Named(nodes, plan.source.label)),
        ]
        if self._is_afresh:
            return with_names_of(ground, plan.record, nodes, spots), existing
        is_kept = np.isin(nodes.names, plan.record.kept if plan.record else []) | (plan is self._keep)
        if self._keep is not None and plan is not self._keep:
            kept = self._keep.read_nodes(settings)[0]
            kept_lonlat = kept.lonlat[~kept.is_gateway]
            if (row_at(kept_lonlat, nodes.lonlat) < 0).any():
                raise InputError(f"{quoted_label('KEEP')} must be among those of {quoted_label('PREVIOUS')}.")
            is_kept |= row_at(nodes.lonlat, kept_lonlat) >= 0
        ground, own_rows, rows = with_earlier_plan(ground, settings, plan.record, nodes, spots, is_kept)
        earlier = plan.users_attributes(attributes.take(rows.tolist()))
        return ground, earlier if existing is None else stacked(existing.take(own_rows.tolist()), earlier)

    def _spots(self, plan: _Named | None) -> Iterator[RuledOut]:
        for given in self._not_here:
            yield spot_at(end_of(given, plan), plan and plan.nodes, self._radius_m)


class _Named(NamedTuple):
    nodes: Nodes
    label: str


def _layer_of(inputs: Inputs, name: str) -> PlanOrPoints | None:
    layers = inputs.layers(name)
    return PlanOrPoints(inputs.source(name), layers[0]) if layers else None
