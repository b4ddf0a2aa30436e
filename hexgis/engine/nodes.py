"""A plan's `Nodes` from their layer, whatever a GIS has done to it, and whether it has done anything."""

from __future__ import annotations

import dataclasses
import zlib
from collections.abc import Iterator, Mapping, Sequence
from typing import Callable, Optional

import numpy as np

from ..common.arrays import Bools, Floats, Ints, numbers_of
from ..common.units import counted
from ..common.wording import listed
from ..errors import InputError
from ..geo.geodesics import EARTH_RADIUS_M
from ..geo.projection import unit_vectors
from ..network.nodes import Nodes
from ..tables.amounts import read_amounts
from ..tables.masts import parse_masts_m
from ..tables.site_rows import SITE_ROLES
from ..tables.table import Table
from .record import Record

# A field's values as text, with "" for a missing one; None if the layer has no such field.
Texts = Callable[[str], Optional[Sequence[str]]]

_TRUTHS = {
    **dict.fromkeys(["true", "t", "1", "1.0", "yes", "y"], 1.0),
    **dict.fromkeys(["false", "f", "0", "0.0", "no", "n"], 0.0),
}
_UNMOVED_M = 0.01


def nodes_from(texts: Texts, lonlat: Floats, record: Record | None, label: str, *, with_masts: bool) -> Nodes:
    """`lonlat` is NaN for a node with no position. With no field `role`, every node is a site."""
    ids, is_new = _unique_ids(texts("node_id"), len(lonlat))
    roles = np.array([role.strip().lower() for role in texts("role") or ["gateway"] * len(ids)], dtype=object)
    is_gateway = np.isin(roles, SITE_ROLES)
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
        warnings.append(f"The plan has {counted(deleted, 'site')} fewer than it was made with.")

    def truths(name: str) -> Floats:
        return _truths(texts(name) or [""] * len(ids))[rows]

    masts = texts("mast_m") if with_masts else None
    kept_names, is_planned, is_gateway = names[rows].tolist(), ~is_new[rows], is_gateway[rows]
    recorded = {site["node_id"]: site for site in ([] if record is None else record.unreached)}
    given_up = np.flatnonzero(np.isin(ids[rows], list(recorded)) & is_gateway & is_planned).tolist()
    sites = {node: recorded[ids[rows[node]]] for node in given_up}
    own = [] if record is None else record.node_fields  # any other field of these names is the user's
    nodes = Nodes(
        rows,
        ids[rows],
        kept_names,
        lonlat[rows],
        is_gateway,
        is_existing=(truths("existing") == 1) & ~is_gateway,
        is_given_hub=np.isin(ids[rows], [] if record is None else record.given_hub_ids) & is_planned,
        repeats=(truths("repeats") != 0) | ~is_gateway | (record is not None and "repeats" not in own),
        over_budget=np.isin(np.arange(len(rows)), [n for n, site in sites.items() if "over_budget" in site]),
        weights=_weights(texts, record, rows, is_gateway),
        is_hub=truths("hub") == 1 if "hub" in own else None,
        mast_m=None if masts is None else parse_masts_m([masts[i] for i in rows.tolist()], kept_names, label),
        reasons={node: site["reason"] for node, site in sites.items()},
        saved=_SavedFields(texts, own, rows),
        is_of_earlier_model=record is not None and record.digest is None,
        warnings=warnings,
    )
    if record is None or record.digest is None:
        return nodes
    mast_m = nodes.masts_under(record.settings)
    now, then = digest_of(nodes, mast_m, nodes.is_hub, nodes.repeats), record.digest
    is_edited = now[0] != then[0] or np.abs(np.subtract(now, then)).max() > _UNMOVED_M * np.sqrt(len(rows))
    return dataclasses.replace(nodes, is_edited=bool(is_edited))


def digest_of(nodes: Nodes, mast_m: Floats, is_hub: Bools | None, repeats: Bools) -> list[float]:
    """A checksum of what the account reads, and a weighted sum of the positions, in metres.

    The positions are kept apart because a trip through another CRS changes their last digits.
    """
    order, hubs = np.argsort(nodes.ids), np.zeros(len(nodes.ids)) if is_hub is None else is_hub
    weights = np.zeros(len(nodes.ids)) if nodes.weights is None else nodes.weights
    facts = np.array([nodes.ids, nodes.is_gateway, nodes.is_existing, hubs, repeats, mast_m, weights], "<f4")
    shares = 1 + nodes.ids[order] * 0.6180339887 % 1
    points_m = EARTH_RADIUS_M * unit_vectors(nodes.lonlat[order])
    return [
        zlib.crc32(facts[:, order].tobytes()),
        *(shares[:, None] * points_m).sum(axis=0).round(3).tolist(),
    ]


class _SavedFields(Mapping):
    """Parsed when they are asked for, which most never are."""

    def __init__(self, texts: Texts, names: Sequence[str], rows: Ints) -> None:
        self._texts, self._names, self._rows = texts, names, rows

    def __getitem__(self, name: str) -> np.ndarray:
        column = self._texts(name) if name in self._names else None
        if column is None:
            raise KeyError(name)
        return _values(column)[self._rows]

    def __iter__(self) -> Iterator[str]:
        return (name for name in self._names if name in self)

    def __len__(self) -> int:
        return sum(1 for _ in self)


def _weights(texts: Texts, record: Record | None, rows: Ints, is_gateway: Bools) -> Floats | None:
    """None if an edit has spoilt the field, or if a cluster's sum was not saved."""
    weights = is_gateway.astype(float)
    if record is None or record.settings.weight is None:
        return weights
    field = str(record.settings.weight)
    names = [f"site_{field}", record.columns.get("weight", field), field]
    if record.settings.is_clustered:
        names = ["node_weight"]
    cells = next(filter(None, map(texts, names)), None)
    if cells is None:
        return None
    of_sites = [cells[row] or None for row in rows[is_gateway].tolist()]
    try:
        weights[is_gateway] = read_amounts(Table("", [field], lambda _: of_sites, str), field, "weight")
    except InputError:
        return None
    return weights


def _truths(texts: Sequence[str]) -> Floats:
    """1 for a yes, 0 for a no, and NaN for anything else."""
    known = {text: _TRUTHS.get(text.strip().lower(), np.nan) for text in set(texts)}
    return np.array([known[text] for text in texts], dtype=float)


def _values(texts: Sequence[str]) -> np.ndarray:
    """Truths if all are; else numbers, with 1 and 0 for those, unless most of the field is text."""
    distinct = list(set(texts))
    if all(text.lower() in ("true", "false") for text in distinct):
        return _truths(texts) == 1
    numbers = numbers_of([_TRUTHS.get(text.lower(), text or None) for text in distinct])
    if 2 * np.isfinite(numbers).sum() < len(distinct) - ("" in distinct):
        return np.array([text or None for text in texts], dtype=object)
    return np.array(list(map(dict(zip(distinct, numbers.tolist())).get, texts)), dtype=float)


def _unique_ids(texts: Sequence[str] | None, count: int) -> tuple[Ints, Bools]:
    """The ids, and which of them had to be made up for a layer that should have had them."""
    if texts is None:
        return np.arange(count) + 1, np.zeros(count, dtype=bool)
    numbers, is_new = numbers_of(texts), np.ones(count, dtype=bool)
    is_new[np.unique(numbers, return_index=True)[1]] = False
    is_new |= ~(np.abs(numbers) < 2**53) | (np.rint(numbers) != numbers)
    ids = np.where(is_new, 0, numbers).astype(np.int64)
    ids[is_new] = ids.max(initial=0) + 1 + np.arange(is_new.sum())
    return ids, is_new
