"""The ends of a link as users name them: a position, or one of a plan's nodes."""

from __future__ import annotations

import difflib
import math
import numbers
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol

from ..common.wording import listed
from ..errors import InputError
from ..tables.positions.angles import parse_angle, split_pair

if TYPE_CHECKING:
    from ..network.nodes import Nodes

_HOW = "Give latitude and longitude, such as 51.05,-114.07 or 51.05N,114.07W"


class NamedNodes(Protocol):
    @property
    def nodes(self) -> Nodes: ...

    @property
    def label(self) -> str:
        """Of their plan, for messages."""


class End(NamedTuple):
    lon: float
    lat: float
    name: str = ""
    node_id: int | None = None
    mast_m: float = math.nan  # of a node that has its own
    warning: str = ""  # where its text could have meant another node


def end_of(given: Any, plan: NamedNodes | None) -> End:
    if plan is not None and isinstance(given, (str, numbers.Integral)) and not isinstance(given, bool):
        row, warning = _node_row(given, plan)
        if row is not None:
            nodes = plan.nodes
            mast_m = math.nan if nodes.mast_m is None else float(nodes.mast_m[row])
            lon, lat = nodes.lonlat[row].tolist()
            return End(lon, lat, nodes.names[row], int(nodes.ids[row]), mast_m, warning)
    position = position_of(given)
    if position is None:
        raise InputError(_not_found(given, plan))
    return End(*position)


def position_of(given: Any) -> tuple[float, float] | None:
    """Longitude and latitude, from a text, two numbers or a shapely Point. None for anything else."""
    position = _from_text(given) if isinstance(given, str) else _from_numbers(given)
    if position is None:
        return None
    lon, lat = position
    if not (abs(lat) <= 90 and abs(lon) <= 360):
        order = (
            "Text gives the latitude first" if isinstance(given, str) else "Numbers give the longitude first"
        )
        raise InputError(
            f"{given} is off the globe, at latitude {lat:.10g} and longitude {lon:.10g}. "
            f"{order}, in degrees: are the two swapped?"
        )
    return lon - math.copysign(360, lon) * (abs(lon) > 180), lat


def _node_row(given: Any, plan: NamedNodes) -> tuple[int | None, str]:
    """The row, and any warning. A text is a name before it is an id, but a number, or `id:2`, is an id."""
    text = str(given).strip()
    ids, names = [str(id_) for id_ in plan.nodes.ids.tolist()], [name.strip() for name in plan.nodes.names]
    with_id = [row for row, id_ in enumerate(ids) if id_ == text.removeprefix("id:")]
    named = [row for row, name in enumerate(names) if name == text] or [
        row for row, name in enumerate(names) if name.casefold() == text.casefold()
    ]
    is_id = bool(with_id) and (len(named) != 1 or not isinstance(given, str))
    rows = with_id if is_id else named
    if len(rows) > 1:
        raise InputError(
            f"{plan.label} has {len(rows)} nodes named {text}. "
            f"Give the node_id of one: {listed([ids[row] for row in rows])}."
        )
    if with_id and named and with_id != named and isinstance(given, str):
        taken = f"the node_id of {names[with_id[0]]}" if is_id else f"the node named {text}"
        mend = (
            "Several nodes have it for a name"
            if is_id
            else f"For {names[with_id[0]]}, whose node_id it is, give id:{text}"
        )
        return rows[0], f"{text} was taken for {taken}. {mend}."
    return next(iter(rows), None), ""


def _from_text(text: str) -> tuple[float, float] | None:
    """The latitude comes first, as maps show it, unless letters say otherwise."""
    halves = split_pair(text) or text.split(",")  # which takes 51,-114 and 0,0 for two numbers too
    angles = [angle for angle in map(parse_angle, halves) if angle is not None]
    if len(halves) != 2 or len(angles) != 2:
        return None
    first, second = angles
    if "O" in (first.side, second.side) or (first.axis and first.axis == second.axis):
        return None
    lon, lat = (first, second) if first.axis == "x" or second.axis == "y" else (second, first)
    return lon.degrees, lat.degrees


def _from_numbers(given: Any) -> tuple[float, float] | None:
    if str(getattr(given, "geom_type", "")) == "Point":  # shapely's
        return None if given.is_empty else (given.x, given.y)
    try:
        lon, lat = given
        return float(lon), float(lat)
    except (TypeError, ValueError):
        return None


def _not_found(given: Any, plan: NamedNodes | None) -> str:
    if not isinstance(given, (str, numbers.Integral)):
        return f"{given!r} is not an end of a link. Give (lon, lat), a shapely Point, or a plan's node."
    if plan is None:
        return f"{given!r} is not a position. {_HOW}; or give a plan too, for its nodes."
    close = difflib.get_close_matches(str(given), plan.nodes.names, n=1)
    guess = f" Did you mean {close[0]}?" if close else ""
    return f"{plan.label} has no node with the name or node_id {given!r}.{guess} {_HOW}, for any other place."
