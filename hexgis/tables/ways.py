"""Which lines of a table are roads that a crew can drive and stop on, and what each is called."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Callable

import numpy as np

from ..common.arrays import Bools
from ..common.cell_text import is_gap
from ..common.column_names import find_column, name_rank
from .table import Table

_MAIN_ROADS = ("trunk", "primary", "secondary", "tertiary")
DRIVABLE = frozenset(
    [
        *(name + suffix for name in _MAIN_ROADS for suffix in ("", "_link")),
        *("unclassified", "residential", "living_street", "service", "road", "track"),
        *(f"track_grade{grade}" for grade in range(1, 6)),  # Geofabrik's
    ]
)
_OTHER_WAYS = frozenset(
    ["motorway", "motorway_link", "path", "footway", "cycleway", "bridleway", "steps", "pedestrian"]
)
_CLASS_COLUMNS = ("highway", "fclass")
_PACKED_TAGS = ("other_tags", "all_tags")  # GDAL's: "key"=>"value","key"=>"value"
_NO_TUNNEL = frozenset(["no", "f", "false", "0"])
_LISTED_VALUE = re.compile(r"[^\s\[\]'\",;]+")  # OSMnx lists the values of the ways that it merged


def columns_of_ways(header: Sequence[str]) -> list[str]:
    """The columns that the rules here read, so that a reader can leave the others in the file."""
    tags = (_column(header, name) for name in (*_CLASS_COLUMNS, *_PACKED_TAGS, "tunnel", "access", "ref"))
    return list(dict.fromkeys(filter(None, (*tags, _name_column(header)))))


def drivable(table: Table, count: int) -> Bools:
    """Which of `count` lines count. With OpenStreetMap's tags those are its drivable ways, and else all."""
    classes = _classes(table)
    if classes is None:
        return np.ones(count, dtype=bool)
    is_drivable = _where(classes, lambda values: bool(values) and values <= DRIVABLE)
    if (tunnels := _tag(table, "tunnel")) is not None:
        is_drivable &= _where(tunnels, lambda values: values <= _NO_TUNNEL)
    if (access := _tag(table, "access")) is not None:
        is_drivable &= _where(access, lambda values: "no" not in values)
    return is_drivable


def road_names(table: Table, count: int) -> list[str]:
    """Each line's name and number, as in "Main Street (B640)". Empty where it has neither."""
    names = _tag(table, _name_column(table.header) or "name") or [""] * count
    refs = _tag(table, "ref") or [""] * count
    pairs = (("" if is_gap(name) else name, "" if is_gap(ref) else ref) for name, ref in zip(names, refs))
    return [f"{name} ({ref})" if name and ref and name != ref else name or ref for name, ref in pairs]


def _classes(table: Table) -> list[str] | None:
    """Each way's `highway`. None for a table without it, or whose column of that name holds other things."""
    is_of_osm = any(_column(table.header, name) for name in (*_PACKED_TAGS, "osm_id", "osmid"))
    for name in _CLASS_COLUMNS:
        classes = _tag(table, name)
        if classes is not None and (
            is_of_osm or any(_values(text) & (DRIVABLE | _OTHER_WAYS) for text in set(classes))
        ):
            return classes
    return None


def _tag(table: Table, key: str) -> list[str] | None:
    """A tag's values, from its own column or from among the packed ones."""
    if column := _column(table.header, key):
        return table.texts(column)
    packed = next(filter(None, (_column(table.header, name) for name in _PACKED_TAGS)), None)
    if packed is None:
        return None
    pair = re.compile(rf'"{re.escape(key)}"(?:=>|: ?)"((?:[^"\\]|\\.)*)"')
    matches = (pair.search(text) for text in table.texts(packed))
    return [match[1].replace('\\"', '"') if match else "" for match in matches]


def _column(header: Sequence[str], name: str) -> str | None:
    index = find_column(header, name, by_number=False)
    return None if index is None else header[index]


def _name_column(header: Sequence[str]) -> str | None:
    ranked = [(rank, name) for name in header if (rank := name_rank(name)) in (1, 2, 3, 5)]
    return min(ranked)[1] if ranked else _column(header, "road") or _column(header, "street")


def _values(text: str) -> set[str]:
    return {value for value in _LISTED_VALUE.findall(text.lower()) if not is_gap(value)}


def _where(texts: list[str], test: Callable[[set[str]], bool]) -> Bools:
    passes = {text: test(_values(text)) for text in set(texts)}
    return np.array([passes[text] for text in texts], dtype=bool)
