"""From the lines of a file or a layer to the roads that a crew can drive and stop on, with their names."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Callable, NamedTuple

import numpy as np

from ..common.arrays import Bools, Floats, Ints
from ..common.cell_text import is_gap, quoted
from ..common.column_names import find_column, folded, name_rank, vocabulary, words_of
from ..common.units import counted
from ..errors import InputError
from ..geo.boxes import Box, lines_in_boxes
from ..ground.roads import Roads
from .table import Table

STRAIGHT_M = 500.0  # a front end cuts a grid's lines this short, so that they are straight in degrees too
UNNAMED_TRACK = "unnamed track"
OSM_CREDIT = "Roads: © OpenStreetMap contributors, under the ODbL."

_ROAD_LAYERS = (
    vocabulary(
        "roads road highways highway roadlink routes carreteras strassen straßen wegen strade estradas"
    ),
    vocabulary("streets ways tracks lines edges segments"),
)
_FEW_SHARE = 0.05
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
_CLASS_COLUMNS = ("highway", "fclass", "type")  # the last is BBBike's, and counts only beside an osm_id
_OSM_IDS = ("osm_id", "osmid")
_PACKED_TAGS = ("other_tags", "all_tags", "tags")  # as GDAL packs them, "key"=>"value", or as JSON
_NO_TUNNEL = frozenset(["no", "f", "false", "0"])
_LISTED_VALUE = re.compile(r"[^\s\[\]'\",;.]+")  # OSMnx lists the values of the ways that it merged


class Lines(NamedTuple):
    lonlat: Floats  # the vertices of all of them, in order
    line_of: Ints  # each vertex's line
    rows: Ints  # each line's row in its table


def road_layers(names: Sequence[str]) -> list[str]:
    """Of a source's layers or files, those whose names are likeliest to stand for its roads."""
    named = ([name for name in names if words.intersection(words_of(name))] for words in _ROAD_LAYERS)
    return next(filter(None, named), list(names))


def roads_in(table: Table, count: int, lines: Lines, area: Sequence[Box]) -> Roads:
    """The drivable ones among the lines of `count` rows. Raises `InputError` if the area has none."""
    if count and not len(lines.rows):
        raise InputError(
            f"{table.label} has no lines, and roads are lines. To keep relays inside areas, use --only-at."
        )
    column, classes = _classes(table)
    is_road = (np.ones(count, dtype=bool) if column is None else _drivable(table, classes))[lines.rows]
    is_near = np.zeros(len(is_road), dtype=bool)
    is_near[lines_in_boxes(lines.lonlat, lines.line_of, area)] = True
    if not is_near.any():
        raise InputError(
            f"{table.label} has no road near the sites. Use a file that covers them, and check its CRS."
        )
    if not (is_road & is_near).any():
        raise InputError(
            f"{table.label} has {counted(int(is_near.sum()), 'line')} near the sites, but by "
            f"{quoted(str(column))} none can be driven. To count every line, delete that field."
        )
    untagged = [row for row, text in enumerate(classes) if not text]
    if 0 < len(untagged) <= _FEW_SHARE * count:  # as when a track was drawn in by hand
        table.warn(
            f"left out {table.describe(untagged)}, with no {quoted(str(column))}. For a road, write track."
        )
    kept = (is_road & is_near)[lines.line_of]
    names = np.array(_road_names(table, count), dtype=object)
    is_track = _where(
        classes or [""] * count, lambda values: any(each.startswith("track") for each in values)
    )
    names[is_track & (names == "")] = UNNAMED_TRACK  # for which a crew may need another vehicle
    return Roads(
        lines.lonlat[kept],
        lines.line_of[kept],
        names[lines.rows].tolist(),
        [OSM_CREDIT] * (column is not None),
    )


def columns_of_ways(header: Sequence[str]) -> list[str]:
    """The columns that the rules here read, so that a reader can leave the others in the file."""
    tags = (
        _column(header, name)
        for name in (*_CLASS_COLUMNS, *_OSM_IDS, *_PACKED_TAGS, "tunnel", "access", "ref")
    )
    return list(dict.fromkeys(filter(None, (*tags, _name_column(header)))))


def _drivable(table: Table, classes: list[str]) -> Bools:
    """A crew cannot stop on a motorway or in a tunnel."""
    is_drivable = _where(classes, lambda values: bool(values) and values <= DRIVABLE)
    if (tunnels := _tag(table, "tunnel")) is not None:
        is_drivable &= _where(tunnels, lambda values: values <= _NO_TUNNEL)
    if (access := _tag(table, "access")) is not None:
        is_drivable &= _where(access, lambda values: "no" not in values)
    return is_drivable


def _road_names(table: Table, count: int) -> list[str]:
    """Each line's name and number, as in "Main Street (B640)". Empty where it has neither."""
    names = _tag(table, _name_column(table.header) or "name") or [""] * count
    refs = _tag(table, "ref") or [""] * count
    pairs = (("" if is_gap(name) else name, "" if is_gap(ref) else ref) for name, ref in zip(names, refs))
    return [f"{name} ({ref})" if name and ref and name != ref else name or ref for name, ref in pairs]


def _classes(table: Table) -> tuple[str | None, list[str]]:
    """The field with OpenStreetMap's `highway`, and its values. None if there is only a namesake."""
    has_osm_ids = any(_column(table.header, name) for name in _OSM_IDS)
    for name in _CLASS_COLUMNS if has_osm_ids else _CLASS_COLUMNS[:2]:
        classes = _tag(table, name) or []
        is_surely_of_osm = has_osm_ids and name != "type" and _column(table.header, name)
        if is_surely_of_osm or any(_values(text) & (DRIVABLE | _OTHER_WAYS) for text in set(classes)):
            return _column(table.header, name) or name, classes
    return None, []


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
    return {value for value in _LISTED_VALUE.findall(folded(text)) if not is_gap(value)}


def _where(texts: list[str], test: Callable[[set[str]], bool]) -> Bools:
    passes = {text: test(_values(text)) for text in set(texts)}
    return np.array([passes[text] for text in texts], dtype=bool)
