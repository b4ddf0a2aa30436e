"""One run of `hexgis:checkplan`."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterable
from typing import Any

from hexgis.engine.network import as_it_stands, node_columns, range_outlines
from hexgis.geo.outlines import circle_outlines
from hexgis.network.fields import link_fields
from hexgis.network.findings import findings_of
from hexgis.network.trials import try_drifts
from hexgis.options import Option

from ..algorithms.inputs import Inputs
from ..layers.legend import group_title
from ..layers.recorded import LAYERS_KEY
from ..layers.tables import derived_tables, link_table, point_table, range_table, with_columns
from .outputs import Outputs
from .saved_plan import SavedPlan


class Checking:
    def __init__(self, inputs: Inputs, options: Iterable[Option]) -> None:
        self._plan, self._trials = SavedPlan(inputs, options), inputs.whole("TRIALS")
        self._plan.ground.refuse_lost()

    def run(self, outputs: Outputs) -> None:
        plan, settings = self._plan.read(outputs), self._plan.settings
        account, ground, lonlat = plan.account, plan.ground, plan.nodes.lonlat
        with_weak_points = self._trials > 0 or outputs.wants("WEAK_POINTS")
        summary = findings_of(account, try_drifts(account, self._trials), weak_points=with_weak_points)
        summary["warnings"] += plan.warnings + ([] if ground.terrain is None else ground.terrain.notes())

        record = self._plan.record and dataclasses.replace(
            as_it_stands(self._plan.record, account),
            ground_sources=_merged(self._plan.found_sources(), ground.sources),
            relative_sources={},
            on_terrain=ground.terrain is not None,
        )
        if record is not None and not plan.changes:  # what the papers say of it
            summary["warnings"] = list(dict.fromkeys([*record.warnings, *summary["warnings"]]))
        columns = node_columns(account, record)
        outlines = range_outlines(lonlat, record) if record else circle_outlines(lonlat, settings.reach_m)
        tables = {
            "nodes": point_table(with_columns(plan.attributes, columns), lonlat),
            "ranges": range_table({name: columns[name] for name in ("node_id", "role")}, outlines),
            "links": link_table(link_fields(account, with_status=True), *lonlat[account.links.T]),
            **derived_tables(account, record, outputs.wants),
        }
        outputs.write(tables, group_title("Check", self._plan.source.name, settings), record)
        outputs.give_answer({**summary, "as_planned": not account.is_edited})
        outputs.results.update(
            HOLDS=account.holds,
            BROKEN_COUNT=int(account.faulty_links.sum()),
            CUT_OFF_COUNT=int(account.cut_off.sum()),
        )


def _merged(recorded: dict[str, Any], read: dict[str, Any]) -> dict[str, Any]:
    """A check reads neither the sites nor the hubs, and the next plan needs them."""
    layers = recorded.get(LAYERS_KEY)
    return {
        **recorded,
        **read,
        LAYERS_KEY: {**(layers if isinstance(layers, dict) else {}), **read[LAYERS_KEY]},
    }
