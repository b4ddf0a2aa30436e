"""What a plan file records beside its layers."""

from __future__ import annotations

import dataclasses
import math
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..geo.projection import Projection
from ..ground.constraints import Ground
from ..ground.measured import MeasuredLinks
from ..ground.ruled_out import RuledOut
from ..hcs import Grid
from ..options import OPTIONS, Settings, as_list
from ..version import FORMAT_VERSION, __version__
from .sources import relative_to, relocated

_FIGURES_OF_FORMAT_2 = ("cost", "weight_served", "weight_total")


@dataclass(frozen=True)
class Record:
    settings: Settings
    projection: Projection
    grid: Grid
    gateway_count: int | None = None
    ground_sources: dict[str, Any] = field(default_factory=dict)  # by option: a full path, or a list of them
    relative_sources: dict[str, Any] = field(default_factory=dict)  # by option: a list of ways from the plan
    read_with: dict[str, str] = field(default_factory=dict)  # the crs and encoding that were given
    on_terrain: bool = False
    node_fields: list[str] = field(default_factory=list)  # those that hexgis gave. Any other is the user's
    figures: dict[str, Any] = field(default_factory=dict)  # of the network, as its account gave them
    digest: list[float] | None = None  # of the nodes that the figures are true of; None before format 3
    smt_relays: int | None = None  # the baseline's count, where it solves the same problem
    stopped_early: bool = False
    unknown_ground_share: float | None = None
    unreached: list[dict[str, Any]] = field(default_factory=list)  # node_id, name, reason; over_budget if so
    lower_bound: float | None = None
    given_hub_ids: list[int] = field(default_factory=list)  # the hubs that were there already, and are free
    build_steps: list[dict[str, Any]] = field(default_factory=list)  # order, and the cost and weight so far
    measured: list[dict[str, Any]] = field(default_factory=list)  # the links that were tried in the field
    ruled_out: list[dict[str, Any]] = field(default_factory=list)  # name, lon, lat and radius_m of each spot
    kept: list[str] = field(default_factory=list)  # the relays that a later plan must hold, by name
    last_relay_number: int = 0  # of any relay that this plan or an earlier one has had
    credits: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    source: str | None = None  # the name of the sites' file
    columns: dict[str, str] = field(default_factory=dict)  # which of its columns were used
    hexgis_version: str = __version__

    @property
    def cost(self) -> float | None:
        return self.figures.get("cost")

    @property
    def weight_served(self) -> float | None:
        return self.figures.get("weight_served")

    @property
    def weight_total(self) -> float | None:
        return self.figures.get("weight_total")

    def completed(self, ground: Ground) -> Ground:
        """The ground with what the record itself holds of it, where it has none of its own."""
        recorded = MeasuredLinks.from_list(self.measured) if self.measured else None
        spots = tuple(RuledOut(*(spot[key] for key in RuledOut._fields)) for spot in self.ruled_out)
        return dataclasses.replace(
            ground,
            measured=ground.measured or recorded,
            ruled_out=ground.ruled_out or spots,
            last_relay_number=max(ground.last_relay_number, self.last_relay_number),
        )

    def saved_in(self, folder: Path, came_from: Path | None = None) -> Record:
        """For a plan in this folder. One that was opened from another may have found its files elsewhere."""
        sources = relocated(self.ground_sources, self.relative_sources, came_from)
        return dataclasses.replace(
            self, ground_sources=sources, relative_sources=relative_to(sources, folder)
        )

    def to_dict(self) -> dict[str, Any]:
        """With the keys of format 2 that follow from the rest, for the programs that read them."""
        return {
            "format_version": FORMAT_VERSION,
            **dataclasses.asdict(self),
            **{name: self.figures.get(name) for name in _FIGURES_OF_FORMAT_2},
            "has_leeway": "leeway_m" in self.node_fields,
            "has_hubs": "hub" in self.node_fields,
        }

    @classmethod
    def from_dict(cls, saved: object, label: str) -> Record:
        """Raises `InputError`, naming `label`, for a record that is missing, damaged or too new."""
        if not isinstance(saved, dict) or not isinstance(saved.get("format_version"), int):
            raise InputError(f"{label} is not a hexgis plan: it has no record of a plan's settings.")
        if saved["format_version"] > FORMAT_VERSION:
            raise InputError(
                f"{label} is of plan format {saved['format_version']}, which is newer than the format "
                f"{FORMAT_VERSION} that hexgis {__version__} reads. Upgrade hexgis."
            )
        try:
            _check_types(saved)
            if saved["format_version"] < 2:
                saved = _from_format_1(saved)
            if saved["format_version"] < 3:
                saved = _from_format_2(saved)
            if saved.get("digest") is not None and not _has_counts(saved["figures"]):
                raise TypeError("it lacks the plan's figures")
            parts = {"settings": Settings, "projection": Projection, "grid": Grid}
            built = {name: kind(**_fields_of(kind, saved[name])) for name, kind in parts.items()}
            _check_radio(built["settings"])
            return cls(**{**_fields_of(cls, saved), **built})
        except (KeyError, TypeError, AttributeError, OverflowError, InputError) as error:
            raise InputError(f"{label}: the record of the plan's settings is damaged ({error}).") from None


def _from_format_1(saved: dict[str, Any]) -> dict[str, Any]:
    """Such a plan took water for land, and promised no leeway."""
    settings = {**saved["settings"], "sea": "allow", "derived": ["leeway_m"]}
    return {**saved, "settings": settings, "on_terrain": settings.get("mast_m") is not None}


def _from_format_2(saved: dict[str, Any]) -> dict[str, Any]:
    """Its nodes' fields followed from its settings, and it had few figures of its own."""
    settings, is_format_1 = saved["settings"], saved.get("cost") is None
    prices = [settings.get(name) for name in ("cost", "hub_cost", "budget")]
    applies = {
        **dict.fromkeys(["node_id", "role", "name", "connected", "hcs_x", "hcs_y"], True),
        "elevation_m": saved.get("on_terrain"),
        "mast_m": settings.get("mast_m") is not None,
        **dict.fromkeys(["on_land", "existing"], not is_format_1),
        "leeway_m": saved.get("has_leeway"),
        **dict.fromkeys(["hub", "hops", "build_order"], saved.get("has_hubs")),
        "node_cost": settings.get("relay_cost", 1) != 1 or prices != [None] * 3,
    }
    return {
        **saved,
        "node_fields": [name for name, is_there in applies.items() if is_there],
        "figures": {name: saved.get(name) for name in _FIGURES_OF_FORMAT_2},
        "digest": None,
    }


def _check_radio(settings: Settings) -> None:
    if settings.has_radio and None in (settings.frequency_mhz, settings.mast_m, settings.max_loss_db):
        raise InputError("its radio lacks a frequency, a mast or a budget")


def _fields_of(kind: Any, saved: dict[str, Any]) -> dict[str, Any]:
    """A later release may add keys without changing the format's version."""
    known = {each.name for each in dataclasses.fields(kind)}
    return {key: value for key, value in saved.items() if key in known}


def _is_number(value: object) -> bool:
    return isinstance(value, (int, float)) and not isinstance(value, bool) and math.isfinite(value)


def _is_text(value: object) -> bool:
    return isinstance(value, str)


def _is_latitude(value: Any) -> bool:
    return _is_number(value) and abs(value) <= 90


def _is_truth(value: object) -> bool:
    return isinstance(value, bool)


def _or_none(test: Any) -> Any:
    return lambda value: value is None or test(value)


def _list_of(test: Any) -> Any:
    return lambda value: isinstance(value, (list, tuple)) and all(map(test, value))


def _dict_of(test: Any) -> Any:
    return lambda value: isinstance(value, dict) and all(map(test, value.values()))


def _holds(**tests: Any) -> Any:
    return lambda value: isinstance(value, dict) and all(test(value.get(key)) for key, test in tests.items())


def _are_sources(value: object) -> bool:
    if not isinstance(value, dict):
        return False
    entries = [as_list(value[name]) for name in OPTIONS.keys() & value.keys()]
    return all(each and all(map(_is_text, each)) for each in entries)


_has_counts = _holds(**dict.fromkeys(["gateways", "relays", "new_relays", "links", "cost"], _is_number))
_is_end = _holds(name=_is_text, lon=_is_number, lat=_is_latitude, mast_m=_or_none(_is_number))
_NUMBERS = ("gateway_count", "smt_relays", "unknown_ground_share", "cost", "lower_bound")
_TYPE_TESTS = {
    **dict.fromkeys([*_NUMBERS, "weight_served", "weight_total"], _or_none(_is_number)),
    **dict.fromkeys(["credits", "warnings", "node_fields", "kept"], _list_of(_is_text)),
    "settings": _holds(range_m=_is_number, drift_m=_is_number, derived=_or_none(_list_of(_is_text))),
    "projection": _holds(centre_lon=_is_number, centre_lat=_is_latitude),
    "grid": _holds(cell_edge_m=lambda edge_m: _is_number(edge_m) and edge_m > 0, rotation_deg=_is_number),
    "ground_sources": _are_sources,
    "relative_sources": _dict_of(_list_of(_or_none(_is_text))),
    **dict.fromkeys(["stopped_early", "on_terrain", "has_leeway", "has_hubs"], _is_truth),
    "unreached": _list_of(_holds(node_id=_is_number, name=_is_text, reason=_is_text)),
    "figures": _holds(**dict.fromkeys(_FIGURES_OF_FORMAT_2, _or_none(_is_number))),
    "digest": _or_none(lambda digest: _list_of(_is_number)(digest) and len(digest) == 4),
    "measured": _list_of(
        _holds(**{"from": _is_end, "to": _is_end}, works=_is_truth, loss_db=_or_none(_is_number))
    ),
    "ruled_out": _list_of(_holds(name=_is_text, lon=_is_number, lat=_is_latitude, radius_m=_is_number)),
    "last_relay_number": lambda number: isinstance(number, int),
    "given_hub_ids": _list_of(_is_number),
    "build_steps": _list_of(_holds(order=_is_number, cost=_is_number, weight=_is_number)),
    "source": _or_none(_is_text),
    **dict.fromkeys(["columns", "read_with"], _dict_of(_is_text)),
    "hexgis_version": _is_text,
}


def _check_types(saved: dict[str, Any]) -> None:
    for key, test in _TYPE_TESTS.items():
        if key in saved and not test(saved[key]):
            raise TypeError(f"{key} cannot be {repr(saved[key])[:60]}")
