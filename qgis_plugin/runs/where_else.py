"""One run of `hexgis:whereelse`."""

from __future__ import annotations

from hexgis.engine.link_ends import end_of
from hexgis.errors import InputError
from hexgis.network.alternatives import where_else
from hexgis.write.alternatives import band_fields, checked_outputs, write_alternatives

from ..algorithms.inputs import Inputs
from ..layers.tables import area_table
from .outputs import Outputs
from .saved_plan import SavedPlan


class Looking:
    def __init__(self, inputs: Inputs) -> None:
        self._plan, self._relay = SavedPlan(inputs, [], needs_record=True), inputs.node("RELAY")
        self._plan.ground.refuse_lost()
        self._copies = checked_outputs(filter(None, [inputs.file("COPY")]))

    def run(self, outputs: Outputs) -> None:
        plan = self._plan.read(outputs)
        relay = end_of(self._relay, plan)
        if relay.node_id is None:
            raise InputError(f"{self._relay} is no node of the plan. Give a relay's name or node_id.")

        found = where_else(plan.account, plan.nodes.ids.tolist().index(relay.node_id))

        bands = found.bands()
        table = area_table([band_fields(found, band) for band in bands], [band.polygons for band in bands])
        outputs.write({"where_else": table}, f"Where else: {found.name}", None)
        if self._copies:
            outputs.results["COPY"] = str(write_alternatives(found, self._copies)[0])
        outputs.report(
            [("Where else", found.in_words())], plan.warnings + [relay.warning] * bool(relay.warning)
        )
        outputs.give_summary(found.summary())
