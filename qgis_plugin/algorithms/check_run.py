"""One run of `hexgis:checkplan`."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterable

from hexgis.engine.network import range_outlines
from hexgis.engine.rechecking import check_nodes, checked_link_columns, checked_node_columns, summarise_check
from hexgis.engine.record import Record
from hexgis.geo.outlines import circle_outlines
from hexgis.network.findings import Findings
from hexgis.network.verdict import verdict_lines
from hexgis.options import Option
from hexgis.write.saved_links import recorded_links

from ..layers.legend import group_title
from ..layers.tables import Table, link_table, point_table, range_table, with_columns
from .inputs import Inputs
from .marks import hop_table, weak_point_table
from .outputs import Outputs
from .saved_plan import ReadPlan, SavedPlan


class Checking:
    def __init__(self, inputs: Inputs, options: Iterable[Option]) -> None:
        self._plan, self._trials = SavedPlan(inputs, options), inputs.whole("TRIALS")
        self._plan.ground.refuse_lost()

    def run(self, outputs: Outputs) -> None:
        plan, settings = self._plan.read(outputs), self._plan.settings
        nodes, ground = plan.nodes, plan.ground
        weak_points = self._trials > 0 or outputs.wants("WEAK_POINTS")

        findings = check_nodes(
            nodes, settings, ground, trials=self._trials, weak_points=weak_points, progress=outputs.progress
        )

        record = self._plan.record and dataclasses.replace(
            self._plan.record,
            settings=settings,
            ground_sources=ground.sources,
            relative_sources={},
            on_terrain=ground.terrain is not None,
        )
        planned_links, is_edited = recorded_links(plan.links or {}, nodes)
        as_planned = plan.links is not None and not is_edited and findings.holds
        tables = self._tables(plan, findings, record)
        if outputs.wants("WEAK_POINTS"):
            tables["weak_points"] = weak_point_table(nodes, findings)
        if outputs.wants("HOPS"):
            is_joined = ~(findings.cut_off | findings.unreached)
            working = findings.links[~(findings.past_range | findings.blocked)]
            tables["hops"] = hop_table(nodes, planned_links if as_planned else working, is_joined, settings)
        outputs.write(tables, group_title("Check", self._plan.source.name, settings), record)

        summary = summarise_check(findings, nodes, settings)
        summary["warnings"] += plan.warnings + ([] if ground.terrain is None else ground.terrain.notes())
        outputs.report(verdict_lines(summary), summary["warnings"])
        outputs.give_summary({**summary, "as_planned": as_planned})
        outputs.results.update(
            HOLDS=findings.holds,
            BROKEN_COUNT=int(findings.faulty_links.sum()),
            CUT_OFF_COUNT=int(findings.cut_off.sum()),
        )

    def _tables(self, plan: ReadPlan, findings: Findings, record: Record | None) -> dict[str, Table]:
        lonlat, settings = plan.nodes.lonlat, self._plan.settings
        columns = checked_node_columns(findings, plan.nodes, record, plan.ground)
        outlines = (
            circle_outlines(lonlat, settings.reach_m) if record is None else range_outlines(lonlat, record)
        )
        return {
            "nodes": point_table(with_columns(plan.attributes, columns), lonlat),
            "ranges": range_table({name: columns[name] for name in ("node_id", "role")}, outlines),
            "links": link_table(
                checked_link_columns(findings, plan.nodes, settings), *lonlat[findings.links.T]
            ),
        }
