"""What is said of an option, and how a dataclass's field comes to say it."""

from __future__ import annotations

import dataclasses
from dataclasses import dataclass
from typing import Any

from .kinds import Kind

RADIOS = "Radios"
LINK_BUDGET = "Link budget"
GROUND = "Real ground"
NETWORK = "Existing relays, hubs, prices"
SERVICE = "Area to serve"
SEARCH = "Search"
READING = "Reading the sites"
GROUPS = (RADIOS, GROUND, NETWORK, SERVICE, LINK_BUDGET, SEARCH, READING)


@dataclass(frozen=True)
class Option:
    name: str  # the argument of `hexgis.plan`
    flag: str
    label: str
    kind: Kind
    group: str
    help: str
    default: Any = None
    unset: str = ""  # what holds when it is not given, where that is no fixed value
    parameter: str | None = None  # in QGIS, which has no use for some

    def checked(self, value: Any) -> Any:
        return None if value is None and self.default is None else self.kind.checked(value, self)


def option(
    flag: str,
    label: str,
    kind: Kind,
    group: str,
    help_text: str,
    *,
    default: Any = None,
    unset: str = "",
    in_qgis: bool | str = True,
) -> Any:
    """A dataclass field. Its Processing parameter is the flag in capitals, unless `in_qgis` names another."""
    parameter = flag.lstrip("-").upper().replace("-", "_") if in_qgis is True else in_qgis or None
    declared = Option("", flag, label, kind, group, help_text, default, unset, parameter)
    return dataclasses.field(default=default, metadata={"option": declared})


def options_of(holder: Any) -> dict[str, Option]:
    return {
        field.name: dataclasses.replace(field.metadata["option"], name=field.name)
        for field in dataclasses.fields(holder)
        if "option" in field.metadata
    }
