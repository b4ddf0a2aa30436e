"""A plan's nodes as plain arrays, whatever a GIS has done to their layer."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Callable, Optional

import numpy as np

from ..common.arrays import Bools, Floats, Ints
from ..common.units import counted
from ..common.wording import listed
from ..errors import InputError
from ..tables.masts import parse_masts_m
from .network import own_node_fields
from .record import Record

# A field's values as text, with "" for a missing one; None if the layer has no such field.
Texts = Callable[[str], Optional[Sequence[str]]]

_TRUE = ("true", "t", "1", "1.0", "yes", "y")


@dataclass(frozen=True)
class Nodes:
    """The nodes that have a position. Ids are unique, and no name is empty."""

    rows: Ints  # in the layer
    ids: Ints
    names: list[str]
    lonlat: Floats
    is_gateway: Bools
    mast_m: Floats | None  # on terrain or with a radio; NaN where the plan's own applies
    reasons: dict[int, str]  # for each site that the plan did not reach, by its place in these arrays
    warnings: list[str]
    is_existing: Bools
    is_hub: Bools | None  # None in a plan with no hubs
    is_given_hub: Bools
    over_budget: Bools  # the sites that the budget left out
    leeway_m: Floats | None  # this and the next two as they were planned; NaN where a node has none
    build_order: Floats | None
    node_cost: Floats | None

    @property
    def was_unreached(self) -> Bools:
        return np.isin(np.arange(len(self.ids)), list(self.reasons))


def nodes_from(texts: Texts, lonlat: Floats, record: Record | None, label: str, *, with_masts: bool) -> Nodes:
    """`lonlat` is NaN for a node with no position. With no field `role`, every node is a site."""
    ids, is_new = _unique_ids(texts("node_id"), len(lonlat))
    roles = np.array([role.strip().lower() for role in texts("role") or ["gateway"] * len(ids)], dtype=object)
    is_gateway = np.isin(roles, ["gateway", "site"])
    given = texts("name") or [""] * len(ids)
    names = np.array([name if name.strip() else f"Node {id_}" for name, id_ in zip(given, ids)], dtype=object)
    placed = ~np.isnan(lonlat[:, 0])
    rows = np.flatnonzero(placed)
    if not len(rows):
        raise InputError(f"{label} has no node with a position.")

    oddities = {
        "Left out {} with no position": ~placed,
        "Gave a new node_id to {} with none, or with a repeated one": placed & is_new,
        "Took {} with no known role for a relay": placed & ~is_gateway & (roles != "relay"),
    }
    warnings = [
        f"{text.format(counted(int(odd.sum()), 'node'))}: {listed(names[odd].tolist())}."
        for text, odd in oddities.items()
        if odd.any()
    ]
    deleted = ((record and record.gateway_count) or 0) - int(is_gateway.sum())
    if deleted > 0:
        warnings.append(f"The plan has {counted(deleted, 'gateway')} fewer than it was made with.")

    def flags(name: str) -> Bools:
        return np.isin([text.strip().lower() for text in texts(name) or [""] * len(ids)], _TRUE)[rows]

    def numbers(name: str) -> Floats | None:
        column = texts(name)
        return None if column is None else _numbers(column)[rows]

    masts = texts("mast_m") if with_masts else None
    kept_names, is_planned = names[rows].tolist(), ~is_new[rows]
    recorded = {site["node_id"]: site for site in ([] if record is None else record.unreached)}
    given_up = np.flatnonzero(np.isin(ids[rows], list(recorded)) & is_gateway[rows] & is_planned).tolist()
    sites = {node: recorded[ids[rows[node]]] for node in given_up}
    own = [] if record is None else own_node_fields(record)  # any other field of these names is the user's
    return Nodes(
        rows,
        ids[rows],
        kept_names,
        lonlat[rows],
        is_gateway[rows],
        None if masts is None else parse_masts_m([masts[row] for row in rows.tolist()], kept_names, label),
        {node: site["reason"] for node, site in sites.items()},
        warnings,
        is_existing=flags("existing") & ~is_gateway[rows],
        is_hub=flags("hub") if "hub" in own else None,
        is_given_hub=np.isin(ids[rows], [] if record is None else record.given_hub_ids) & is_planned,
        over_budget=np.isin(np.arange(len(rows)), [n for n, site in sites.items() if "over_budget" in site]),
        leeway_m=numbers("leeway_m") if "leeway_m" in own else None,
        build_order=numbers("build_order") if "hub" in own else None,
        node_cost=numbers("node_cost") if "node_cost" in own else None,
    )


def _numbers(texts: Sequence[str]) -> Floats:
    def number(text: str) -> float:
        try:
            return float(text)
        except ValueError:
            return math.nan

    return np.array([number(text) if text else math.nan for text in texts], dtype=float)


def _unique_ids(texts: Sequence[str] | None, count: int) -> tuple[Ints, Bools]:
    """The ids, and which of them had to be made up for a layer that should have had them."""
    if texts is None:
        return np.arange(count) + 1, np.zeros(count, dtype=bool)
    numbers, is_new = _numbers(texts), np.ones(count, dtype=bool)
    is_new[np.unique(numbers, return_index=True)[1]] = False
    is_new |= ~(np.abs(numbers) < 2**53) | (np.rint(numbers) != numbers)
    ids = np.where(is_new, 0, numbers).astype(np.int64)
    ids[is_new] = ids.max(initial=0) + 1 + np.arange(is_new.sum())
    return ids, is_new
