"""A plan as an algorithm's input: its nodes, with the settings and the ground that they remember."""

from __future__ import annotations

import dataclasses
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from qgis.core import QgsFeatureRequest

from hexgis.common.progress import Reporter, Update
from hexgis.engine.link_ends import End, end_of
from hexgis.engine.listing import measured_in_plan
from hexgis.engine.record import Record
from hexgis.engine.replanning import own_masts_m
from hexgis.engine.resolve_settings import changed, masts_under, settings_of
from hexgis.engine.sources import relocated
from hexgis.errors import InputError
from hexgis.ground.constraints import Ground
from hexgis.ground.places import Places
from hexgis.network.account import Account
from hexgis.network.nodes import Nodes
from hexgis.options import RECORDED_FILES, Option, Settings
from hexgis.options.settings import RADIO_OPTIONS
from hexgis.radio.path import position_text
from hexgis.tables.table import Table

from ..algorithms.inputs import Inputs
from ..compat import plain
from ..layers.nodes import read_nodes, texts_of
from ..layers.places import Attributes
from ..layers.record import folder_of, record_of
from .ground import GroundLayers
from .outputs import Outputs


@dataclass(frozen=True)
class ReadPlan:
    account: Account
    attributes: Attributes
    warnings: list[str]
    label: str
    changes: dict[str, Any]  # the settings that replace the plan's

    @property
    def nodes(self) -> Nodes:
        return self.account.nodes

    @property
    def ground(self) -> Ground:
        return self.account.ground

    def places_of(self, *given: Any) -> tuple[Places, list[End]]:
        """Nodes by name or id, or positions, as the ends of a link or a source of coverage."""
        ends = [end_of(each, self) for each in given]
        lonlat, masts_m = (
            np.array([(end.lon, end.lat) for end in ends]),
            np.array([end.mast_m for end in ends]),
        )
        names = [end.name or position_text(end.lon, end.lat) for end in ends]
        return Places(lonlat, names, masts_under(self.changes, masts_m)), ends


class SavedPlan:
    """Made on the main thread, and read on the worker. Any of `options` that is set replaces the plan's."""

    def __init__(
        self,
        inputs: Inputs,
        options: Iterable[Option],
        files: Collection[str] = RECORDED_FILES,
        *,
        needs_record: bool = False,
    ) -> None:
        self.source, (layer,) = inputs.source("INPUT"), inputs.layers("INPUT")
        saved = record_of(layer)
        self.record = (
            None if saved is None and not needs_record else Record.from_dict(saved, self.source.label)
        )
        self._folder = folder_of(layer)
        self.ground = GroundLayers(inputs, self.record, self._folder, files)
        self._given = inputs.options(options)
        self.settings = self._settings_with(self._given)
        self._links = inputs.features("PLANNED_LINKS")

    def read(self, outputs: Outputs) -> ReadPlan:
        outputs.progress(Update("Reading", 0))
        nodes, attributes = read_nodes(self.source, self.record, with_masts=self.settings.mast_m is not None)
        if "mast_m" in self._given and self.record is not None:
            nodes = dataclasses.replace(nodes, mast_m=own_masts_m(nodes, self.record.settings, self.settings))
        read = self.ground.read(self.settings, nodes.lonlat, outputs.progress)
        links = self.links()
        ground = read.ground if self.record is None else self.record.completed(read.ground)
        if read.measurements is not None:
            others = [
                name
                for name in attributes.names()
                if name not in (self.record.node_fields if self.record else ())
            ]
            table = Table(self.source.label, others, lambda name: texts_of(attributes, name) or [], str)
            measured = measured_in_plan(read.measurements, nodes, table, self.settings, ground.measured)
            ground = dataclasses.replace(ground, measured=measured)
        account = Account(
            nodes,
            self.settings,
            ground,
            links,
            unread=self.ground.lost,
            reporter=Reporter(outputs.progress),
        )
        return ReadPlan(
            account,
            attributes,
            self.source.warnings + read.warnings,
            self.source.label,
            self._given if self.record else {},
        )

    def links(self) -> dict[str, Any] | None:
        """The fields of the links as planned, if they were given."""
        return None if self._links is None else _fields_of(self._links)

    def found_sources(self) -> dict[str, Any]:
        """The files that the record names, where they now are."""
        record = self.record
        return (
            {} if record is None else relocated(record.ground_sources, record.relative_sources, self._folder)
        )

    def _settings_with(self, given: dict[str, Any]) -> Settings:
        on_terrain = self.ground.has_terrain
        if self.record is None:
            if "range_m" not in given and given.keys().isdisjoint(RADIO_OPTIONS):
                raise InputError(
                    f"{self.source.label} does not remember the settings of a plan. Set --range or choose a "
                    "--radio, and set --drift unless it is 2% of the range."
                )
            return settings_of(given, on_terrain=on_terrain)
        return changed(
            self.record.settings, given, on_terrain=on_terrain, was_on_terrain=self.record.on_terrain
        )


def _fields_of(features: Any) -> dict[str, list[Any]]:
    rows = [list(map(plain, each.attributes())) for each in features.getFeatures(QgsFeatureRequest())]
    return {name: [row[index] for row in rows] for index, name in enumerate(features.fields().names())}
