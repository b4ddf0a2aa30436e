"""What a list of nodes says of each: whether it passes packets on."""

from __future__ import annotations

import numpy as np

from ..common.arrays import Bools
from ..common.cell_text import is_gap, quoted, truth_of
from ..common.column_names import mesh_program, words_of
from ..common.units import counted
from .table import Table

_ROLE_COLUMNS = frozenset(
    subject + noun
    for subject in ("", "node", "device", "adv", "advert", "contact", "user")
    for noun in ("role", "rolename", "type", "typename", "kind", "mode")
)
_MUTED, _COMPANION, _ROOM, _SENSOR = "muted client", "companion", "room server", "sensor"
_MESHCORE_ROLES = {
    **dict.fromkeys(["companion", "companionradio", "chat", "chatnode", "advtypechat"], _COMPANION),
    **dict.fromkeys(["roomserver", "advtyperoom"], _ROOM),
    "advtypesensor": _SENSOR,
}
# What means one thing to MeshCore, and may mean another elsewhere: Meshtastic's clients and sensors repeat.
_MESHCORE_CODES = {
    **dict.fromkeys(["1", "cli", "client"], _COMPANION),
    **dict.fromkeys(["3", "room"], _ROOM),
    **dict.fromkeys(["4", "sens", "sensor"], _SENSOR),
}
_MUTED_NAMES = frozenset(["clientmute", "clientmuted", "mutedclient"])
_MESHTASTIC_ROLES = _MUTED_NAMES | {"router", "routerlate", "routerclient", "clientbase", "clienthidden"}
_REPEATING_ROLES = frozenset(
    ["repeater", "rep", "relay", "router", "routerlate", "routerclient", "clientbase"]
)


def sites_that_repeat(table: Table, count: int, sites_repeat: str | None) -> tuple[Bools | None, str | None]:
    """Whether each site repeats, or None if all do, and the column that says so. By --sites-repeat."""
    if sites_repeat in ("yes", "no"):
        return (None if sites_repeat == "yes" else np.zeros(count, dtype=bool)), None
    if sites_repeat is not None:
        column = table.column(sites_repeat, "--sites-repeat, which takes yes, no or a field")
        repeats = _repeats_in(table, column)
        return (None if repeats.all() else repeats), column
    for column in _role_columns(table):
        roles = _silent_roles(table, column)
        if any(roles):
            rows = [row for row, role in enumerate(roles) if role]
            table.warn(
                f"by {quoted(column)}, {counted(len(rows), 'site')} will not repeat: "
                f"{table.describe(rows, lambda row, roles=roles: f' is a {roles[row]}')}. "
                "To plan as if all did, add --sites-repeat yes."
            )
            return np.array([not role for role in roles]), column
    return None, None


def _repeats_in(table: Table, column: str) -> Bools:
    """A column of yes and no, or of roles. An empty cell takes the default, which is yes."""
    texts = table.texts(column)
    is_of_roles = column in _role_columns(table) and mesh_program(table.header) is not None
    roles = _silent_roles(table, column, sensors_too=True)
    repeats = np.ones(len(texts), dtype=bool)
    for row, text in enumerate(texts):
        truth = None if is_of_roles else truth_of(text)
        if truth is not None or roles[row]:
            repeats[row] = bool(truth)
        elif not (is_of_roles or is_gap(text) or _key(text) in _REPEATING_ROLES | {"client"}):
            raise table.fault(
                row,
                f"{quoted(column)} has {quoted(text)}, which does not say if it repeats. Write yes or no.",
            )
    return repeats


def _role_columns(table: Table) -> list[str]:
    return [name for name in table.header if _key(name.rpartition(".")[2]) in _ROLE_COLUMNS]


def _silent_roles(table: Table, column: str, *, sensors_too: bool = False) -> list[str]:
    """Each node's role if that does not repeat, and else "".

    A plain list of sites may call them sensors, so outside MeshCore that counts only with `sensors_too`.
    """
    texts = table.texts(column)
    keys = {text: _key(text) for text in set(texts)}
    found, program = set(keys.values()), mesh_program(table.header)
    roles = {**dict.fromkeys(_MUTED_NAMES, _MUTED), **_MESHCORE_ROLES}
    if program == "MeshCore" or (program is None and found & _MESHCORE_ROLES.keys()):
        roles.update(_MESHCORE_CODES)
    elif program == "Meshtastic" and "role" in words_of(column):
        roles["1"] = _MUTED
    elif program is None and sensors_too and not found & _MESHTASTIC_ROLES:
        roles["sensor"] = _SENSOR
    return [roles.get(keys[text], "") for text in texts]


def _key(text: str) -> str:
    return "".join(words_of(text))
