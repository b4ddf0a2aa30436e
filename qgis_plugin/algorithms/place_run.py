"""One run of `hexgis:placerelays`."""

from __future__ import annotations

import dataclasses

from hexgis.common.progress import Update
from hexgis.engine.network import Network
from hexgis.engine.pipeline import plan_network
from hexgis.engine.rechecking import check_nodes
from hexgis.engine.resolve_settings import settings_of
from hexgis.engine.summary import summarise, summary_lines, unreached_lines
from hexgis.errors import InputError
from hexgis.ground.constraints import Ground
from hexgis.options.settings import RADIO_OPTIONS
from hexgis.tables.site_rows import note_on_relays_as_sites

from ..labels import PARAMETERS
from ..layers.legend import group_title
from ..layers.nodes import nodes_in
from ..layers.places import read_listing
from ..layers.recorded import LAYERS_KEY
from ..layers.tables import Table, attributes_of, network_tables
from .ground import GroundLayers
from .inputs import Inputs
from .marks import hop_table, weak_point_table
from .outputs import Outputs
from .standing import Kept, PlanOrPoints


class Planning:
    def __init__(self, inputs: Inputs) -> None:
        self._sites, self._sites_id = inputs.source("INPUT"), inputs.layers("INPUT")[0].id()
        self._ground, self._given = GroundLayers(inputs), inputs.options(PARAMETERS.values())
        if not self._given.get("range_m") and self._given.keys().isdisjoint(RADIO_OPTIONS):
            raise InputError("Set --range to the longest link that the radios make, or choose a --radio.")
        self._settings = settings_of(self._given, on_terrain=self._ground.has_terrain)
        keep = inputs.layers("KEEP")
        self._keep = PlanOrPoints(inputs.source("KEEP"), keep[0]) if keep else None

    def run(self, outputs: Outputs) -> None:
        outputs.progress(Update("Reading", 0))
        listing = read_listing(self._sites, self._given.get("name"))
        if note := note_on_relays_as_sites(listing.table.header, listing.table.texts):
            self._sites.warn(note)
        read = self._ground.read(self._settings, listing, outputs.progress, self._given.get("mast_field"))
        ground, sites, attributes = read.ground, read.sites, read.relay_attributes
        kept = None if self._keep is None else Kept(self._keep, with_masts=self._settings.mast_m is not None)
        if kept is not None:
            existing, attributes["existing"] = kept.join(ground.existing, attributes.get("existing"))
            ground = dataclasses.replace(ground, existing=existing)
        ground.sources[LAYERS_KEY]["sites"] = [[self._sites_id]]

        network = plan_network(sites, self._settings, ground, outputs.progress)

        tables = network_tables(network, sites, listing.attributes, attributes)
        unused: list[str] = []
        if kept is not None:
            tables["nodes"], unused = kept.with_unused(tables["nodes"], network, ground)
        record = dataclasses.replace(
            network.record,
            source=self._sites.name,
            columns={**listing.columns, **read.columns},
            warnings=list(dict.fromkeys(self._sites.warnings + read.warnings + network.record.warnings)),
        )
        tables.update(_marks(network, ground, outputs))
        outputs.write(tables, group_title("Plan", self._sites.name, record.settings), record)
        members = None if network.gateway_of_site is None else len(network.gateway_of_site)
        summary = summarise(record, network.node_columns(), network.link_columns(), members)
        outputs.report(summary_lines(summary), unreached_lines(record.unreached) + unused + record.warnings)
        outputs.results.update(RELAY_COUNT=summary["relays"], UNREACHED_COUNT=len(record.unreached))
        outputs.give_summary(summary)


def _marks(network: Network, ground: Ground, outputs: Outputs) -> dict[str, Table]:
    if not (outputs.wants("HOPS") or outputs.wants("WEAK_POINTS")):
        return {}
    settings, table = network.record.settings, attributes_of(network.node_columns())
    nodes = nodes_in(
        table, network.lonlat, network.record, "The plan", with_masts=settings.mast_m is not None
    )
    marks = (
        {"hops": hop_table(nodes, network.links, network.connected, settings)}
        if outputs.wants("HOPS")
        else {}
    )
    if outputs.wants("WEAK_POINTS"):
        findings = check_nodes(nodes, settings, ground, trials=0, progress=outputs.progress)
        marks["weak_points"] = weak_point_table(nodes, findings)
    return marks
