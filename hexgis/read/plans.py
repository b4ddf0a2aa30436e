"""Noticing a plan that was given in place of its sites."""

from __future__ import annotations

from collections.abc import Iterable

from ..errors import InputError
from ..tables.site_rows import note_on_relays_as_sites
from .records import Records, Request


def refuse_plan(layers: Iterable[str], label: str, request: Request) -> None:
    if request.layer is None and {"nodes", "ranges"} <= set(layers):
        other = (
            ", or add --layer nodes to take all its gateways and relays as sites" if request.for_sites else ""
        )
        raise InputError(f"{label} is a hexgis plan. Give the file that it was made from{other}.")


def note_relays(records: Records) -> None:
    if note := note_on_relays_as_sites(records.header, records.texts):
        records.warn(note)
