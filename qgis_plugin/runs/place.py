"""One run of `hexgis:placerelays`."""

from __future__ import annotations

import dataclasses

from hexgis.common.progress import Update
from hexgis.engine.pipeline import plan_network
from hexgis.engine.resolve_settings import settings_of
from hexgis.engine.summary import summarise
from hexgis.errors import InputError
from hexgis.options.settings import RADIO_OPTIONS
from hexgis.tables.site_rows import note_on_relays_as_sites

from ..algorithms.inputs import Inputs
from ..labels import PARAMETERS
from ..layers.legend import group_title
from ..layers.places import Listing, read_listing
from ..layers.recorded import LAYERS_KEY
from ..layers.tables import derived_tables, network_tables
from .earlier_plan import EarlierPlan
from .ground import GroundLayers
from .outputs import Outputs


class Planning:
    def __init__(self, inputs: Inputs) -> None:
        has_sites = inputs.value("INPUT") is not None or inputs.value("SERVE") is None
        self._sites = inputs.source("INPUT") if has_sites else None
        self._sites_ids = [[layer.id()] for layer in inputs.layers("INPUT")]
        self._ground, self._given = GroundLayers(inputs), inputs.options(PARAMETERS.values())
        if not self._given.get("range_m") and self._given.keys().isdisjoint(RADIO_OPTIONS):
            raise InputError("Set --range to the longest link that the radios make, or choose a --radio.")
        self._settings = settings_of(self._given, on_terrain=self._ground.has_terrain)
        self._earlier = EarlierPlan(inputs)

    def run(self, outputs: Outputs) -> None:
        outputs.progress(Update("Reading", 0))
        listing, warnings = self._read_sites()
        read = self._ground.read(
            self._settings, listing.listed(), outputs.progress, self._given.get("mast_field")
        )
        ground, sites, attributes = read.ground, read.sites, read.relay_attributes
        ground, existing = self._earlier.taken_over(ground, self._settings, attributes.pop("existing", None))
        attributes.update({} if existing is None else {"existing": existing})
        ground.sources[LAYERS_KEY]["sites"] = self._sites_ids

        network = plan_network(sites, self._settings, ground, outputs.progress)

        tables = network_tables(network, sites, listing.attributes, attributes)
        record = dataclasses.replace(
            network.record,
            source=None if self._sites is None else self._sites.name,
            columns={**listing.columns, **read.columns},
            warnings=list(dict.fromkeys(warnings + read.warnings + network.record.warnings)),
        )
        tables.update(derived_tables(network.account, record, outputs.wants))
        outputs.write(tables, group_title("Plan", record.source or "area", record.settings), record)
        members = None if network.gateway_of_site is None else len(network.gateway_of_site)
        summary = summarise(record, members)
        outputs.give_answer(summary)
        outputs.results.update(RELAY_COUNT=summary["relays"], UNREACHED_COUNT=len(record.unreached))

    def _read_sites(self) -> tuple[Listing, list[str]]:
        if self._sites is None:
            return Listing.of_nothing(), []
        listing = read_listing(self._sites, self._given.get("name"))
        if note := note_on_relays_as_sites(listing.table.header, listing.table.texts):
            self._sites.warn(note)
        return listing, self._sites.warnings
