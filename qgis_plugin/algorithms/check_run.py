"""One run of `hexgis:checkplan`."""

from __future__ import annotations

import dataclasses

import numpy as np

from hexgis.analysis.findings import Findings, check_network
from hexgis.analysis.verdict import summarise_findings, verdict_lines
from hexgis.common.progress import Update
from hexgis.engine.network import Columns, range_outlines
from hexgis.engine.record import Record
from hexgis.engine.settling import settings_of
from hexgis.errors import InputError
from hexgis.geo.geodesics import azimuth_and_length
from hexgis.geo.outlines import circle_outlines
from hexgis.ground.constraints import Ground
from hexgis.options import Settings

from ..labels import quoted_label
from ..layers.legend import group_title
from ..layers.nodes import Nodes, read_nodes
from ..layers.record import file_of, record_of
from ..layers.tables import Table, link_table, point_table, range_table, with_columns
from .ground import GroundLayers
from .inputs import Inputs
from .outputs import Outputs

_SETTING_OF = {"RANGE": "range_m", "DRIFT": "drift_m", "MAST": "mast_m", "FREQUENCY": "frequency_mhz"}


class Checking:
    def __init__(self, inputs: Inputs) -> None:
        self._nodes, self._trials = inputs.source("INPUT"), inputs.whole("TRIALS")
        (layer,) = inputs.layers("INPUT")
        saved, file = record_of(layer), file_of(layer)
        self._record = None if saved is None else Record.from_dict(saved, self._nodes.label)
        self._settings = self._chosen_settings(inputs)
        recorded_ground = {} if self._record is None else self._record.ground_sources
        self._ground = GroundLayers(inputs, self._settings, recorded_ground, file.parent if file else None)

    def run(self, outputs: Outputs) -> None:
        outputs.progress(Update("Reading", 0))
        nodes = read_nodes(self._nodes, with_masts=self._ground.raster is not None)
        ground, _, ground_warnings = self._ground.read()
        given_up = [] if self._record is None else [site["node_id"] for site in self._record.unreached]

        findings = check_network(
            nodes.lonlat,
            nodes.is_gateway,
            self._settings,
            ground,
            mast_m=nodes.mast_m,
            was_unreached=np.isin(nodes.ids, given_up) & nodes.is_gateway,
            trials=self._trials,
            weak_points=self._trials > 0,
            progress=outputs.progress,
        )

        record = self._record and dataclasses.replace(
            self._record, settings=self._settings, ground_sources=ground.sources
        )
        title = group_title("Check", self._nodes.name, self._settings.range_m)
        outputs.write(self._tables(nodes, findings, ground, record), title, record)
        summary = summarise_findings(
            findings, self._settings, nodes.ids.tolist(), nodes.names, nodes.is_gateway
        )
        outputs.report(verdict_lines(summary), self._nodes.warnings + ground_warnings)
        outputs.results.update(
            HOLDS=findings.holds,
            BROKEN_COUNT=int(findings.faulty_links.sum()),
            CUT_OFF_COUNT=int(findings.cut_off.sum()),
        )

    def _chosen_settings(self, inputs: Inputs) -> Settings:
        numbers = {setting: inputs.number(name) for name, setting in _SETTING_OF.items()}
        given = {setting: number for setting, number in numbers.items() if number is not None}
        if self._record is not None:
            return dataclasses.replace(self._record.settings, **given)  # type: ignore[arg-type]
        if "range_m" not in given:
            raise InputError(
                f"{self._nodes.label} does not remember the settings of a plan. Set {quoted_label('RANGE')}, "
                f"and {quoted_label('DRIFT')} unless it is 2% of the range."
            )
        return settings_of(given, on_terrain="mast_m" in given)

    def _tables(
        self, nodes: Nodes, findings: Findings, ground: Ground, record: Record | None
    ) -> dict[str, Table]:
        lonlat = nodes.lonlat
        identity: Columns = {"node_id": nodes.ids, "role": np.where(nodes.is_gateway, "gateway", "relay")}
        columns = {
            **identity,
            "name": np.array(nodes.names, dtype=object),
            "connected": ~(findings.cut_off | findings.unreached | findings.stray),
        }
        if record is None:
            outlines = circle_outlines(lonlat, self._settings.reach_m)
        else:
            outlines = range_outlines(lonlat, record)
            hcs = record.grid.metres_to_hcs(record.projection.lonlat_to_metres(lonlat)).round(6)
            columns.update(hcs_x=hcs[:, 0], hcs_y=hcs[:, 1])
        if ground.terrain is not None:
            columns["elevation_m"] = ground.terrain.elevation_m(lonlat).round(2)
        return {
            "nodes": point_table(with_columns(nodes.attributes, columns), lonlat),
            "ranges": range_table(identity, outlines),
            "links": _link_table(nodes, findings, self._settings),
        }


def _link_table(nodes: Nodes, findings: Findings, settings: Settings) -> Table:
    starts, ends = findings.links.T
    columns = {
        "from_id": nodes.ids[starts],
        "to_id": nodes.ids[ends],
        "length_m": findings.length_m.round(3),
        "margin_m": (settings.range_m - findings.length_m).round(3),
        "azimuth_deg": azimuth_and_length(nodes.lonlat[starts], nodes.lonlat[ends])[0].round(3) % 360,
    }
    if findings.clearance_m is not None:
        columns["clearance_m"] = findings.clearance_m.round(2)
    faults = {
        "past_range": findings.past_range,
        "blocked": findings.blocked,
        "past_reach": findings.past_reach,
    }
    columns["status"] = np.select(list(faults.values()), list(faults), "ok")
    return link_table(columns, nodes.lonlat[starts], nodes.lonlat[ends])
