"""What a list of nodes says of each: whether it repeats, whether it is on the air, and on which band.

The lists are those of MeshCore, Meshtastic, Radio Mobile, Packet Broker and the like, or a planner's own.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Callable

import numpy as np

from ..common.arrays import Bools, Ints
from ..common.cell_text import is_gap, quoted, truth_of
from ..common.column_names import mesh_program, vocabulary, words_of
from ..common.units import counted
from ..options import Settings
from .table import Table

Reasons = list[str]  # for each row, why it carries no traffic, as in "is a companion"; or else ""

_KEEP = "To use every node, add --use-nodes all."
_SUBJECT_WORDS = vocabulary("is node device adv advert contact user unit gateway radio lora current the")

_ROLE_COLUMNS = vocabulary("role rolename type typename kind mode firmware")
_MUTED, _COMPANION, _ROOM, _SENSOR = "is a muted client", "is a companion", "is a room server", "is a sensor"
_SILENT_ROLES = {
    **dict.fromkeys(["clientmute", "clientmuted", "mutedclient", "roleclientmute"], _MUTED),
    **dict.fromkeys(["companion", "companionradio", "companionnode", "chat", "chatnode"], _COMPANION),
    **{"advtypechat": _COMPANION, "roomserver": _ROOM, "advtyperoom": _ROOM, "advtypesensor": _SENSOR},
}
# These mean otherwise elsewhere: Meshtastic's clients and sensors repeat, and any list may have sensors.
_MESHCORE_WORDS = {"cli": _COMPANION, "client": _COMPANION, "room": _ROOM, "sens": _SENSOR, "sensor": _SENSOR}
_MESHCORE_CODES = {"1": _COMPANION, "3": _ROOM, "4": _SENSOR}
_MESHTASTIC_ROLES = vocabulary("clientmute router routerlate routerclient clientbase clienthidden tracker")
_REPEATING_ROLES = vocabulary("repeater rep relay client") | _MESHTASTIC_ROLES - {"clientmute"}
_REPEAT_COLUMNS = vocabulary("repeat repeats repeater repeating repeatenabled rebroadcast rebroadcastmode")

_ON_COLUMNS = vocabulary(
    "enabled enable active online connected operational inservice onair working activo actif aktiv activé"
)
_OFF_COLUMNS = vocabulary("disabled inactive offline decommissioned retired deleted")
_STATUS_COLUMNS = vocabulary("status state connectionstatus connectionstate estado statut état zustand stato")
_OFF_STATES = vocabulary(
    """off offline disabled inactive down dead disconnected decommissioned retired removed dismantled deleted
    abandoned extinct broken faulty failed offair outofservice switchedoff poweredoff notactive notconnected
    neverseen false inactivo inactif inaktiv horsservice"""
)
_UNBUILT_STATES = vocabulary("planned proposed potential planning interested geplant")

_FREQUENCY_WORDS = vocabulary("freq frequency frequencies frequenz frecuencia fréquence frequenza band")
_BAND_WORDS = _FREQUENCY_WORDS | vocabulary(
    "region plan id ids tx rx centre center channel in hz khz mhz ghz"
)
_HERTZ = {"hz": 1e-6, "khz": 1e-3, "mhz": 1.0, "ghz": 1e3}  # in MHz
_FREQUENCY = re.compile(r"(\d+(?:[.,]\d+)?(?:e\+?\d+)?)(?:\s*-\s*[\d.,]+)?\s*([kmg]?hz)?")
_NAMED_BAND = re.compile(
    r'(?:\[")?(?:[a-z]{2,3}|ism)[ _-]?(43\d|470|779|8[67]\d|9[012]\d|2400)(?!\d).*'
)  # EU868, US_902_928_FSB_2
_LOWEST_MHZ, _HIGHEST_MHZ = 100.0, 7200.0
_WIDEST_BAND = 1.033  # 902 to 928 MHz is one band, and 870 and 902 MHz lie in two


def sites_that_repeat(table: Table, count: int, settings: Settings) -> tuple[Bools | None, str | None]:
    """Whether each site repeats, or None if all do, and the column that says so."""
    if settings.sites_repeat in ("yes", "no"):
        return (None if settings.sites_repeat == "yes" else np.zeros(count, dtype=bool)), None
    if settings.sites_repeat is not None:
        column = table.column(settings.sites_repeat, "--sites-repeat, which takes yes, no or a field")
        repeats = _repeats_in(table, column, settings)
        return (None if repeats.all() else repeats), column
    for column, reasons in _by_role(table, settings, any_sensor=False):
        if rows := _rows_with(reasons):
            table.warn(
                f"by {quoted(column)}, {counted(len(rows), 'site')} will not repeat: "
                f"{_described(table, rows, reasons)}. To plan as if all did, add --sites-repeat yes."
            )
            return np.array([not reason for reason in reasons]), column
    return None, None


def working_rows(table: Table, count: int, settings: Settings, regions_mhz: Mapping[str, float]) -> Ints:
    """The existing relays or hubs that can carry traffic. A warning says how many cannot, and why.

    `regions_mhz` has a frequency for each region's name, such as US.
    """
    works = np.ones(count, dtype=bool)
    if settings.use_nodes == "all":
        return np.flatnonzero(works)
    for column, reasons in (
        *_by_status(table),
        *_by_role(table, settings, any_sensor=True),
        *_by_band(table, settings.frequency_mhz, regions_mhz),
    ):
        if rows := [row for row in _rows_with(reasons) if works[row]]:
            table.warn(
                f"by {quoted(column)}, left out {len(rows):,} of its {counted(count, 'node')}, which cannot "
                f"carry the traffic: {_described(table, rows, reasons)}. {_KEEP}"
            )
            works[rows] = False
    return np.flatnonzero(works)


def _repeats_in(table: Table, column: str, settings: Settings) -> Bools:
    """A column of yes and no, or of roles. An empty cell takes the default, which is yes."""
    texts, roles = table.texts(column), _silent_roles(table, column, settings, any_sensor=True)
    is_of_roles = column in _columns(table, _ROLE_COLUMNS) and _firmware(table, set()) is not None
    repeats = np.ones(len(texts), dtype=bool)
    for row, text in enumerate(texts):
        truth = None if is_of_roles else truth_of(text)
        if truth is not None or roles[row]:
            repeats[row] = bool(truth)
        elif not (is_of_roles or is_gap(text) or _key(text) in _REPEATING_ROLES | _MESHCORE_WORDS.keys()):
            raise table.fault(
                row,
                f"{quoted(column)} has {quoted(text)}, which does not say if it repeats. Write yes or no.",
            )
    return repeats


def _by_role(table: Table, settings: Settings, *, any_sensor: bool) -> Iterator[tuple[str, Reasons]]:
    """A node that is set to repeat does so whatever its role, as MeshCore's room servers can."""
    switches = {column: table.texts(column) for column in _columns(table, _REPEAT_COLUMNS)}
    for column in _columns(table, _ROLE_COLUMNS):
        roles = _silent_roles(table, column, settings, any_sensor=any_sensor)
        for texts in switches.values():
            roles = ["" if truth_of(text) else role for role, text in zip(roles, texts)]
        yield column, roles
    for column, texts in switches.items():
        if any_sensor or _firmware(table, set()):
            off = "NONE" if _key(column).endswith("mode") else None  # Meshtastic's
            is_off = (text == off if off else truth_of(text) is False for text in texts)
            yield column, ["is set not to repeat" * each for each in is_off]


def _silent_roles(table: Table, column: str, settings: Settings, *, any_sensor: bool) -> Reasons:
    """Any list may call its sites sensors, so outside a mesh's list that counts only with `any_sensor`."""
    texts = table.texts(column)
    firmware, roles = _firmware(table, set(map(_key, set(texts)))), dict(_SILENT_ROLES)
    if firmware == "MeshCore":
        roles.update({**_MESHCORE_WORDS, **_MESHCORE_CODES})
    elif firmware == "Meshtastic":
        roles.update({"1": _MUTED} if "role" in words_of(column) else {})
    elif any_sensor:
        roles.update(
            _MESHCORE_WORDS if (settings.radio or "").startswith("meshcore") else {"sensor": _SENSOR}
        )
    return _each(texts, lambda text: roles.get(_key(text), ""))


def _firmware(table: Table, roles: set[str]) -> str | None:
    """MeshCore or Meshtastic, by the list's columns or else by the roles in it."""
    if program := mesh_program(table.header):
        return program
    if roles & _MESHTASTIC_ROLES - {"router", "tracker"}:
        return "Meshtastic"
    has_keys = _columns(table, {"publickey", "pubkey"})
    return "MeshCore" if has_keys or roles & (_SILENT_ROLES.keys() | {"rep"}) else None


def _by_status(table: Table) -> Iterator[tuple[str, Reasons]]:
    of_a_plan = {"connected"} if "node_id" in table.header else set()
    for column in _columns(table, (_ON_COLUMNS - of_a_plan) | _OFF_COLUMNS | _STATUS_COLUMNS):
        texts, name = table.texts(column), _column_key(column)
        when_off = None if name in _STATUS_COLUMNS else name in _OFF_COLUMNS
        reason = "is offline" if name.endswith(("line", "connected")) else "is switched off"

        def why(text: str, when_off: bool | None = when_off, reason: str = reason) -> str:
            if when_off is not None and truth_of(text) is not None:
                return reason * (truth_of(text) == when_off)
            return f"is {quoted(text)}" * (_key(text) in _OFF_STATES)

        yield column, _each(texts, why)
        if unbuilt := _rows_with(_each(texts, lambda text: text * (_key(text) in _UNBUILT_STATES))):
            table.warn(
                f"by {quoted(column)}, {table.describe(unbuilt)} may not be built yet, but may be used."
            )


def _by_band(
    table: Table, frequency_mhz: float | None, regions_mhz: Mapping[str, float]
) -> Iterator[tuple[str, Reasons]]:
    """Another channel of the same band is no reason, since a node can be tuned to it."""
    for column in table.header:
        words = set(words_of(column.rpartition(".")[2])) - _SUBJECT_WORDS
        if not (words <= _BAND_WORDS and words & (_FREQUENCY_WORDS | {"region", "mhz", "ghz"})):
            continue
        # US or IN may as well be where a node stands.
        is_of_radios = words & _FREQUENCY_WORDS or "lora" in words_of(column) or mesh_program(table.header)
        named_mhz = regions_mhz if is_of_radios else {}
        texts = table.texts(column)
        bands = {text: mhz for text in set(texts) if (mhz := _frequency_mhz(text, words, named_mhz))}
        if frequency_mhz is not None:
            others = {text for text, mhz in bands.items() if not _share_a_band(mhz, frequency_mhz)}
            yield column, [f"is on {bands[text]:.10g} MHz" if text in others else "" for text in texts]
        elif bands and not _share_a_band(low := min(bands.values()), high := max(bands.values())):
            table.warn(
                f"by {quoted(column)}, its nodes are on several bands, from {low:.10g} to {high:.10g} MHz, "
                "and cannot all hear one another. Plan with your radio's frequency, to leave out the others."
            )


def _frequency_mhz(text: str, words: set[str], regions_mhz: Mapping[str, float]) -> float | None:
    """Of a cell that names a frequency or a band. `words` are those of its column's name."""
    text = text[:60].lower()
    if match := _NAMED_BAND.fullmatch(text):
        return float(match[1])
    match = _FREQUENCY.fullmatch(text)
    if match is None or words == {"region"}:
        return regions_mhz.get(text.upper())
    number = float(match[1].replace(",", "."))
    unit = match[2] or next(iter(words & _HERTZ.keys()), None)
    units = [unit] if unit else ["mhz", "khz", "hz", *["ghz"] * (number in (2.4, 5.8))]
    readings = (round(number * _HERTZ[each], 6) for each in units)
    return next((mhz for mhz in readings if _LOWEST_MHZ <= mhz <= _HIGHEST_MHZ), None)


def _share_a_band(first_mhz: float, second_mhz: float) -> bool:
    low, high = sorted((first_mhz, second_mhz))
    return high <= low * _WIDEST_BAND or 2400 <= low <= high <= 2500 or 5000 <= low <= high <= 5925


def _columns(table: Table, names: set[str] | frozenset[str]) -> list[str]:
    return [column for column in table.header if _column_key(column) in names]


def _column_key(column: str) -> str:
    """Of `user.deviceRole`, "role"."""
    return "".join(word for word in words_of(column.rpartition(".")[2]) if word not in _SUBJECT_WORDS)


def _key(text: str) -> str:
    return "".join(words_of(text))


def _each(texts: list[str], reason_of: Callable[[str], str]) -> Reasons:
    reasons = {text: reason_of(text) for text in set(texts)}
    return [reasons[text] for text in texts]


def _rows_with(reasons: Reasons) -> list[int]:
    return [row for row, reason in enumerate(reasons) if reason]


def _described(table: Table, rows: Sequence[int], reasons: Reasons) -> str:
    return table.describe(rows, lambda row: f" {reasons[row]}")
