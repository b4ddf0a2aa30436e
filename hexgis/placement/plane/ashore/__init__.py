"""Mend a plan for the empty plane where its relays stand on dear ground, such as water."""

from __future__ import annotations

from .country import DEAR, FORBIDDEN, Country
from .search import mend
from .turning import better_turn_deg

__all__ = ["DEAR", "FORBIDDEN", "Country", "better_turn_deg", "mend"]
