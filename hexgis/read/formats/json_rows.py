"""The list of sites in any JSON: nested records, records by key, or a list among other settings."""

from __future__ import annotations

import functools
from collections import Counter, deque
from typing import Any

import numpy as np

from ...common.cell_text import is_gap
from ...common.column_names import name_rank, vocabulary, words_of
from ...errors import InputError
from ...tables.positions.names import meaning_of
from ...tables.positions.scaled import stated_power
from ...tables.positions.sheet import float_or_nan
from ..cells import frame_of, text_of
from ..records import Records, Request, check_count, choose_layer

Row = dict[str, Any]
Keys = tuple[str, ...]

_DEEPEST = 8
_JUDGED_ROWS = 2000
_LIST_WORDS = vocabulary("nodes contacts sites")
_PART_WORDS = vocabulary("antennas antennae radios sectors interfaces")
_SECRETS = frozenset(["privatekey", "prvkey", "psk", "secret", "password", "adminkey"])


def read_json_rows(values: list[Any], label: str, request: Request) -> Records:
    root = values[0] if len(values) == 1 else [row for value in values for row in _as_list(value)]
    lists = _lists_of_sites(root) or _only_list(root)
    if not lists:
        raise InputError(f"{label} is JSON, but not GeoJSON or a list of rows with named coordinates.")
    usual = list(filter(_is_usual, lists))
    only_usual = len(usual) == 1 and request.layer is None
    chosen = usual[0] if only_usual else choose_layer(list(lists), label, request, "list")
    rows = lists[chosen]
    check_count(len(rows), label)
    if not _are_plain(rows):
        rows = [_flat(row) for row in rows]
        _fill_in_degrees(rows)
    fields = frame_of(rows)
    # A radio's own record holds its keys, which must not travel on in a plan.
    secrets = [name for name in fields if "".join(words_of(name.rpartition(".")[2])) in _SECRETS]
    records = Records(label, fields.drop(columns=secrets), np.arange(1, len(rows) + 1), "item")
    if len(lists) > 1:
        records.columns["list"] = chosen
        if only_usual:
            others = ", ".join(repr(name[:60]) for name in list(lists)[:5] if name != chosen)
            records.warn(f"its list {chosen[:60]!r} was read, and not {others}.")
    return records


def _as_list(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


def _lists_of_sites(root: Any) -> dict[str, list[Row]]:
    """By the keys that lead to them. Lists that groups hold under one key are one list."""
    lists: list[tuple[Keys, int, list[Row]]] = []
    lone: dict[str, list[Row]] = {}  # a dictionary with one position in it may be a group of settings
    waiting: deque[tuple[Keys, Any]] = deque([((), root)] if isinstance(root, (dict, list)) else [])
    while waiting:
        path, value = waiting.popleft()
        placed = _most_placed_alike(_members(value))
        if not placed and (parts := _rows_of_parts(value)):
            lists.append(((*path, "", parts[0]), len(parts[1]), parts[1]))
            continue
        if placed > 1 or (placed and (isinstance(value, list) or _is_usual(_name(path)))):
            lists.append((path, placed, _keyed_rows(value)))
        elif not lone and isinstance(value, dict) and (placed or _names_position(tuple(value))):
            lone[_name(path)] = _keyed_rows(value) if _is_by_key(value) else [value]
        if placed < 2 and len(path) < _DEEPEST:
            children = value.items() if isinstance(value, dict) else (("", member) for member in value)
            waiting += [((*path, key), child) for key, child in children if isinstance(child, (dict, list))]
    # What has one position of its own, and a longer list inside it, only wraps that list.
    wrappers = {path[:depth] for path, placed, _ in lists if placed > 1 for depth in range(len(path))}
    found: dict[str, list[Row]] = {}
    taken: set[Keys] = set()
    for path, placed, rows in lists:
        is_inside = any(path[:depth] in taken for depth in range(len(path)))
        if not is_inside and (placed > 1 or path not in wrappers):
            found.setdefault(_name(path), []).extend(rows)
            taken.add(path)
    return found or lone


def _rows_of_parts(value: dict[Any, Any] | list[Any]) -> tuple[str, list[Row]] | None:
    """For sites that hold their positions in a list, as a gateway does in its antennas: its key, and rows.

    Each part's row takes its site's fields, among them the name. A group of many sites lends them nothing.
    """
    if isinstance(value, dict) and not _is_by_key(value):
        return None
    keys = Counter(
        key
        for site in _members(value)[:_JUDGED_ROWS]
        for key, parts in _flat(site).items()
        if isinstance(parts, list) and _most_placed_alike(_members(parts[:10]))
    )
    if len(keys) != 1:
        return None
    (key,) = keys
    sites = [_flat(site) for site in _keyed_rows(value)]
    parts = [_members(_as_list(site.pop(key, None))) for site in sites]
    if not _PART_WORDS.intersection(words_of(key)):
        has_names = any(name_rank(str(name)) for each in parts for part in each for name in _flat(part))
        if has_names or isinstance(value, dict) or max(map(len, parts)) > 1:
            return None
    rows = [
        {**site, **{f"{key}.{name}" if name in site else name: cell for name, cell in _flat(part).items()}}
        for site, own in zip(sites, parts)
        for part in own or [{}]  # which will be skipped by its name
    ]
    return key, rows


def _name(path: Keys) -> str:
    return ".".join(filter(None, path))


def _is_usual(name: str) -> bool:
    return bool(_LIST_WORDS.intersection(words_of(name)))


def _is_by_key(value: Row) -> bool:
    """As against one record, such as {"user": {...}, "position": {...}}."""
    return len(_members(value)) == len(value) and not any(map(meaning_of, value))


def _only_list(root: Any) -> dict[str, list[Row]]:
    """With no coordinates by name, the rows that --x and --y, or a column of shapes, could be meant for."""
    if isinstance(root, list):
        return {"": root} if len(_members(root)) == len(root) else {}
    if not isinstance(root, dict):
        return {}
    lists = {
        key: rows for key, rows in root.items() if isinstance(rows, list) and rows == _members(rows) != []
    }
    if len(lists) == 1:
        return lists
    return {"": _keyed_rows(root) if root and _is_by_key(root) else [root]}


def _members(value: dict[Any, Any] | list[Any]) -> list[Row]:
    return [each for each in (value.values() if isinstance(value, dict) else value) if isinstance(each, dict)]


def _keyed_rows(value: dict[Any, Any] | list[Any]) -> list[Row]:
    if isinstance(value, list):
        return [each if isinstance(each, dict) else {} for each in value]  # skipped by their numbers
    rows = ((key, row) for key, row in value.items() if isinstance(row, dict))
    return [row if _states(row, key) else {"key" if "id" in row else "id": key, **row} for key, row in rows]


def _states(row: Row, key: str) -> bool:
    return any(key in each.values() for each in (row, *_members(row)))


def _most_placed_alike(members: list[Row]) -> int:
    """How many of them have a position under the same keys."""
    paths = Counter(path for member in members[:_JUDGED_ROWS] for path in _position_paths(member, ()))
    if not paths and len(members) > _JUDGED_ROWS:
        paths.update(path for member in members[_JUDGED_ROWS:] for path in _position_paths(member, ()))
    return max(paths.values(), default=0)


def _position_paths(row: Row, path: Keys) -> list[Keys]:
    if _names_position(tuple(row)) or any(_is_whole_position(key, value) for key, value in row.items()):
        return [path]
    inner = [(key, value) for key, value in row.items() if isinstance(value, dict)]
    paths = [each for key, value in inner if len(path) < 3 for each in _position_paths(value, (*path, key))]
    return paths if len(paths) <= 2 else []  # with more, it is a list of sites itself


@functools.lru_cache(maxsize=1024)
def _names_position(keys: tuple[Any, ...]) -> bool:
    axes = {meaning.axes for key in keys if (meaning := meaning_of(str(key)))}
    return {"x", "y"} <= axes


def _is_whole_position(key: Any, value: Any) -> bool:
    is_pair = isinstance(value, list) and len(value) in (2, 3) and isinstance(value[0], (int, float))
    is_text = isinstance(value, str) and any(map(str.isdecimal, value[:40]))
    meaning = meaning_of(str(key)) if is_pair or is_text else None
    return meaning is not None and len(meaning.axes) > 1


def _are_plain(rows: list[Row]) -> bool:
    """Whether the rows have their positions and their names at the top, so that objects can stay whole."""
    head = rows[:_JUDGED_ROWS]
    keys = tuple(dict.fromkeys(str(key) for row in head for key in row))
    if any(map(stated_power, keys)):
        return False
    has_objects = any(isinstance(value, dict) for row in head for value in row.values())
    has_names = any((name_rank(key) or 9) < 6 for key in keys)
    return _names_position(keys) and (has_names or not has_objects)


def _flat(row: Row, prefix: str = "", depth: int = 0) -> Row:
    """{"user": {"id": 1}} as {"user.id": 1}."""
    flat = {}
    for key, value in row.items():
        if not isinstance(value, dict) or depth >= _DEEPEST:
            flat[f"{prefix}{key}"] = value
        elif value.get("type") == "Point" and isinstance(value.get("coordinates"), list):
            flat.update(zip((f"{prefix}{key}.lon", f"{prefix}{key}.lat"), value["coordinates"]))
        else:
            flat.update(_flat(value, f"{prefix}{key}.", depth + 1))
    return flat


def _fill_in_degrees(rows: list[Row]) -> None:
    """Meshtastic gives latitudeI, and to some nodes latitude as well. If any has both, all get the second."""
    keys = {key for row in rows for key in row}
    for scaled in keys:
        plain = scaled.removesuffix("I").removesuffix("_i")
        if plain != scaled and plain in keys and plain.endswith("itude"):
            for row in rows:
                steps = text_of(row.pop(scaled, None))
                if steps and is_gap(text_of(row.get(plain))):
                    degrees = float_or_nan(steps) / 1e7
                    row[plain] = degrees if abs(degrees) <= 360 else steps  # which will be refused by its row
