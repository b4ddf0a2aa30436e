"""One run of `hexgis:placerelays`."""

from __future__ import annotations

import dataclasses

from hexgis.common.progress import Update
from hexgis.common.units import counted
from hexgis.engine.pipeline import plan_network
from hexgis.engine.settling import settings_of
from hexgis.engine.summary import summarise, summary_lines
from hexgis.errors import InputError
from hexgis.options import METHODS, SHAPES, Settings

from ..labels import quoted_label
from ..layers.legend import group_title
from ..layers.places import read_places
from ..layers.tables import network_tables
from .ground import GroundLayers
from .inputs import Inputs
from .outputs import Outputs

_UNREACHED_NAMED = 50


class Planning:
    def __init__(self, inputs: Inputs) -> None:
        self._sites, self._name_field = inputs.source("INPUT"), inputs.value("NAME_FIELD")
        self._settings = _settings(inputs)
        self._ground = GroundLayers(inputs, self._settings, {}, None)

    def run(self, outputs: Outputs) -> None:
        outputs.progress(Update("Reading", 0))
        sites = read_places(
            self._sites,
            with_masts=self._ground.raster is not None,
            name_field=self._name_field,
            cluster_by=self._settings.cluster_by,
        )
        ground, towers, ground_warnings = self._ground.read()

        network = plan_network(sites.places, self._settings, ground, outputs.progress)

        record = dataclasses.replace(
            network.record,
            source=self._sites.name,
            columns={"name": sites.name_field} if sites.name_field else {},
            warnings=self._sites.warnings + ground_warnings + network.record.warnings,
        )
        title = group_title("Plan", self._sites.name, self._settings.range_m)
        outputs.write(network_tables(network, sites, towers), title, record)
        members = None if network.gateway_of_site is None else len(network.gateway_of_site)
        summary = summarise(record, network.node_columns(), network.link_columns(), members)
        unreached = [f"{site['name']} is not reached: {site['reason']}" for site in record.unreached]
        if len(unreached) > _UNREACHED_NAMED:
            rest = counted(len(unreached) - _UNREACHED_NAMED, "more site")
            unreached[_UNREACHED_NAMED:] = [
                f"Not reached either: {rest}, with “connected” false in the nodes."
            ]
        outputs.report(summary_lines(summary), unreached + record.warnings)
        outputs.results.update(RELAY_COUNT=summary["relays"], UNREACHED_COUNT=len(record.unreached))


def _settings(inputs: Inputs) -> Settings:
    range_m = inputs.number("RANGE")
    if not range_m:
        raise InputError(
            f"Set {quoted_label('RANGE')} to the longest link that the radios make, such as 9100 m."
        )
    return settings_of(
        {
            "range_m": range_m,
            "drift_m": inputs.number("DRIFT"),
            "shape": inputs.choice("SHAPE", SHAPES),
            "method": inputs.choice("METHOD", METHODS),
            "seed": inputs.whole("SEED"),
            "time_s": inputs.number("TIME"),
            "redundancy": inputs.whole("REDUNDANCY"),
            "mast_m": inputs.number("MAST"),
            "frequency_mhz": inputs.number("FREQUENCY"),
            "cluster_by": inputs.value("CLUSTER_BY"),
            "cluster_range_m": inputs.number("CLUSTER_RANGE"),
        },
        on_terrain=inputs.value("DEM") is not None,
    )
