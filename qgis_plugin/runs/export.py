"""One run of `hexgis:export`."""

from __future__ import annotations

from typing import Any, cast

from hexgis.common.progress import Update
from hexgis.engine.record import Record
from hexgis.errors import InputError
from hexgis.write.briefing import ON_REQUEST, Briefing, Sensors
from hexgis.write.field_files import write_field_files

from ..algorithms.inputs import Inputs
from ..labels import EXPORTS
from ..layers.nodes import texts_of
from ..layers.places import Attributes, read_points, text_of
from ..layers.source import Source
from .outputs import Outputs
from .saved_plan import SavedPlan


class Exporting:
    def __init__(self, inputs: Inputs) -> None:
        self._files = {name: file for name in EXPORTS if (file := inputs.file(name))}
        if not self._files:
            raise InputError(f"Name a file to write, as one of {', '.join(EXPORTS)}.")
        self._plan = SavedPlan(inputs, [], needs_record=True)
        self._members = None if inputs.value("PLANNED_MEMBERS") is None else inputs.source("PLANNED_MEMBERS")
        self._shown = frozenset(
            each for each in ON_REQUEST if inputs.is_on(f"SHOW_{each.upper().replace('-', '_')}")
        )
        for name, file in self._files.items():
            if file.suffix.lower() != EXPORTS[name]:
                raise InputError(f"End the name {file} with {EXPORTS[name]}.")
            if file.resolve() in inputs.files_in_use():
                raise InputError(f"{file} is an input, and would be overwritten. Choose another name.")

    def run(self, outputs: Outputs) -> None:
        plan, record = self._plan.read(outputs), cast(Record, self._plan.record)
        sensors = None if self._members is None else _sensors(self._members)
        briefing = Briefing(plan.account, record, _plain_fields(plan.attributes), sensors, shown=self._shown)
        outputs.progress(Update("Writing", 0))
        written = write_field_files(briefing, self._files.values())
        outputs.report([("Wrote", str(file)) for file in written], plan.warnings + briefing.warnings)
        outputs.results.update({name: str(file) for name, file in self._files.items()})


def _plain_fields(attributes: Attributes) -> dict[str, list[Any]]:
    def plain(value: Any) -> Any:
        return value if value is None or isinstance(value, (int, float, str)) else text_of(value)

    return {field.name(): list(map(plain, attributes.column(i))) for i, field in enumerate(attributes.fields)}


def _sensors(members: Source) -> Sensors:
    lonlat, table = read_points(members)
    gateway = table.index_of("gateway_id")
    if gateway is None:
        raise InputError(f"{members.label} is not a plan's members: it has no field gateway_id.")
    return Sensors(lonlat, texts_of(table, "name") or [""] * len(lonlat), table.column(gateway))
