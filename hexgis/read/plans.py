"""Noticing a plan that was given in place of its sites."""

from __future__ import annotations

from collections.abc import Iterable

from ..common.units import counted
from ..errors import InputError
from .cells import texts_of
from .records import Records, Request


def refuse_plan(layers: Iterable[str], label: str, request: Request) -> None:
    if request.layer is None and {"nodes", "ranges"} <= set(layers):
        other = (
            ", or add --layer nodes to take all its gateways and relays as sites" if request.for_sites else ""
        )
        raise InputError(f"{label} is a hexgis plan. Give the file that it was made from{other}.")


def note_relays(records: Records) -> None:
    if "node_id" in records.fields and "role" in records.fields:
        relays = texts_of(records.fields["role"]).count("relay")
        if relays:
            records.warn(f"it comes from a plan, and {counted(relays, 'relay')} of that now count as sites.")
