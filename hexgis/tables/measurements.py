"""A table of links that were tried in the field: their two ends by name or id, and how each did."""

from __future__ import annotations

import difflib
import re
import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..common.arrays import Floats, Ints
from ..common.cell_text import is_unknown, quoted, quoted_list, truth_of
from ..common.column_names import words_of
from ..errors import InputError
from ..geo.geodesics import length_m
from ..ground.measured import MeasuredLinks
from ..ground.places import Places
from ..options import Settings
from .amounts import read_numbers
from .table import Table

_COLUMNS = {
    "from": ("from", "fromname", "fromid", "fromnode", "source", "tx"),
    "to": ("to", "toname", "toid", "tonode", "target", "rx"),
    "works": ("works", "worked", "working"),
    "loss_db": ("lossdb", "loss", "pathloss", "pathlossdb"),
    "rssi_dbm": ("rssidbm", "rssi"),
}
_ID_COLUMNS = (
    "id",
    "nodeid",
    "siteid",
    "userid",
    "num",
    "nodenum",
    "publickey",
    "shortname",
    "usershortname",
)
_UNIT = re.compile(r"\s*dbm?\s*$", re.IGNORECASE)
_SAME_NODE_M = 10.0  # as when a hub is listed among the sites too
_LEAST_LOSS_DB, _MOST_LOSS_DB = 10.0, 250.0


class Directory(NamedTuple):
    """Nodes that a measurement may name."""

    places: Places
    noun: str  # for a place with no name
    table: Table | None = None  # their attributes, which may hold their ids
    numbers: Ints | None = None  # their node_id in a plan, which serves if nothing else matches


def measured_links(
    table: Table, settings: Settings, nodes: Sequence[Directory], others: Sequence[Directory] = ()
) -> MeasuredLinks:
    """`others` serve for a name that none of `nodes` has. Of several trials of a link the worst counts."""
    starts, ends, works, loss_db = read_measurements(table, settings)
    finder = _Finder(table, nodes, others)
    links: dict[tuple[_End, ...], tuple[bool, float]] = {}
    for row in np.flatnonzero(~np.isnan(works)).tolist():
        named = (finder.end_named(row, texts[row]) for texts in (starts, ends))
        pair = tuple(sorted(named, key=lambda end: end[:2]))
        if pair[0][:2] == pair[1][:2]:
            raise table.fault(row, f"both ends are at {quoted(pair[0].name)}. A link needs two places.")
        worked, worst_db = links.get(pair, (True, np.nan))
        links[pair] = worked and bool(works[row]), float(np.fmax(worst_db, loss_db[row]))
    found = [end for pair in links for end in pair]
    lonlat, masts_m = (
        np.array([end[:2] for end in found]),
        np.array([end.mast_m for end in found], dtype=float),
    )
    worked_all, losses_db = zip(*links.values())
    return MeasuredLinks(
        Places(lonlat, [end.name for end in found], masts_m), np.array(worked_all), np.array(losses_db)
    )


def measurement_columns(header: Sequence[str]) -> dict[str, str | None]:
    """Which column has each of from, to, works, loss_db and rssi_dbm."""
    keys = {"".join(words_of(name)): name for name in reversed(header)}
    return {role: next((keys[key] for key in names if key in keys), None) for role, names in _COLUMNS.items()}


def read_measurements(table: Table, settings: Settings) -> tuple[list[str], list[str], Floats, Floats]:
    """Each row's two ends; whether it works, as 1, 0 or NaN for a link not yet tried; and its loss."""
    start, end, said, loss, rssi = measurement_columns(table.header).values()
    if start is None or end is None or (said or loss or rssi) is None:
        raise InputError(
            f"{table.label} needs the columns from and to, and one of works, loss_db and rssi_dbm. "
            f"It has {quoted_list(list(table.header)) or 'none'}."
        )
    starts, ends = table.texts(start), table.texts(end)
    loss_db = np.full(len(starts), np.nan) if loss is None else _decibels(table, loss, 1)
    if rssi is not None and np.isfinite(rssi_dbm := _decibels(table, rssi, -1))[np.isnan(loss_db)].any():
        if settings.power_dbm is None or settings.gain_dbi is None:
            raise InputError(
                f"{table.label}: {quoted(rssi)} gives a loss only with the power that was sent. "
                "Give --radio or --power, or a column works."
            )
        loss_db = np.where(np.isnan(loss_db), settings.power_dbm + 2 * settings.gain_dbi - rssi_dbm, loss_db)
    works = np.full(len(starts), np.nan) if said is None else _verdicts(table, said)
    by_loss = np.isnan(works) & np.isfinite(loss_db)
    if by_loss.any() and settings.max_loss_db is None:
        raise InputError(
            f"{table.label}: only a link budget can say whether a loss is too great. "
            "Give --radio or --max-loss, or a column works."
        )
    works[by_loss] = loss_db[by_loss] <= (settings.max_loss_db or 0.0)
    untried = np.flatnonzero(np.isnan(works)).tolist()
    if len(untried) == len(works):
        raise InputError(f"{table.label} has no measurement. Fill in works, loss_db or rssi_dbm.")
    if untried:
        table.warn(f"skipped {table.describe(untried)}: no result is given.")
    return starts, ends, works, loss_db


def _verdicts(table: Table, column: str) -> Floats:
    texts = table.texts(column)
    for row, text in enumerate(texts):
        if truth_of(text) is None and not is_unknown(text):
            raise table.fault(row, f"{quoted(column)} has {quoted(text)}. Write yes or no.")
    return np.array([truth_of(text) for text in texts], dtype=float)


def _decibels(table: Table, column: str, sign: int) -> Floats:
    """Losses, which are positive, or levels, which are negative. NaN for a gap."""
    texts = table.texts(column)
    values = read_numbers(table, column, [_UNIT.sub("", text) for text in texts])
    for row, (text, value) in enumerate(zip(texts, values.tolist())):
        if not _LEAST_LOSS_DB <= sign * value <= _MOST_LOSS_DB and not is_unknown(text):
            example = "a loss in dB, such as 135" if sign > 0 else "a level in dBm, such as -109"
            raise table.fault(row, f"{quoted(column)} has {quoted(text)}. It takes {example}.")
    return values


def _folded(text: str) -> str:
    return unicodedata.normalize("NFKC", text).casefold()


class _End(NamedTuple):
    lon: float
    lat: float
    name: str
    mast_m: float | None


class _Finder:
    """Names and ids as they are written come first, then in any letter case, and last a plan's numbers."""

    def __init__(self, table: Table, nodes: Sequence[Directory], others: Sequence[Directory]) -> None:
        self._table = table
        self._indexes = [index for directories in (nodes, others) for index in self._indexed(directories)]

    def end_named(self, row: int, text: str) -> _End:
        text = text.strip()
        if not text:
            raise self._table.fault(row, "an end of the link has no name.")
        keys = [text, _folded(text), text.removeprefix("id:")] * 2
        found = next(filter(None, (index.get(key) for index, key in zip(self._indexes, keys))), None)
        if found is None:
            close = difflib.get_close_matches(text, list(self._indexes[0]), n=1)
            guess = f" Did you mean {quoted(close[0])}?" if close else ""
            raise self._table.fault(
                row, f"no site or existing node has the name or id {quoted(text)}.{guess}"
            )
        lonlat = np.array([each.places.lonlat[place] for each, place in found])
        if (length_m(lonlat[0], lonlat) > _SAME_NODE_M).any():
            described = [
                f"{quoted(each.places.name_of(place, each.noun))} at {lat:.5f}, {lon:.5f}"
                for (each, place), (lon, lat) in zip(found[:3], lonlat.tolist())
            ]
            raise self._table.fault(
                row, f"{quoted(text)} could be {' or '.join(described)}. Use an id, or rename one of them."
            )
        each, place = found[0]
        (lon, lat), mast_m = lonlat[0].tolist(), float(each.places.masts_or(np.nan)[place])
        return _End(lon, lat, each.places.name_of(place, each.noun), None if np.isnan(mast_m) else mast_m)

    @staticmethod
    def _indexed(directories: Sequence[Directory]) -> list[dict[str, list[tuple[Directory, int]]]]:
        exact, folded, numbered = indexes = [{}, {}, {}]  # type: ignore[var-annotated]
        for each in directories:
            labels = [[each.places.name_of(row, each.noun) for row in range(len(each.places.lonlat))]]
            if each.table is not None:
                ids = [name for name in each.table.header if "".join(words_of(name)) in _ID_COLUMNS]
                labels += map(each.table.texts, ids)
            for row, texts in enumerate(zip(*labels)):
                for text in {text.strip() for text in texts} - {""}:
                    exact.setdefault(text, []).append((each, row))
                    folded.setdefault(_folded(text), []).append((each, row))
            for row, number in enumerate([] if each.numbers is None else each.numbers.tolist()):
                numbered[str(number)] = [(each, row)]
        return indexes
