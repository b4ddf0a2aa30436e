"""A layout with its relays' places on the Earth."""

from __future__ import annotations

from dataclasses import dataclass, field

from ..arrays import Ints
from ..geo.projection import Projection
from ..placement.methods import METHODS
from ..placement.problem import Layout, Problem
from ..progress import Reporter
from ..settings import Settings
from .constraints import Places


@dataclass(frozen=True)
class Siting:
    layout: Layout
    relays: Places
    tower_rows: Ints | None = None
    unreached: dict[int, str] = field(default_factory=dict)  # a site's row, and the likely reason
    unknown_ground_share: float | None = None


def site_anywhere(problem: Problem, settings: Settings, projection: Projection, reporter: Reporter) -> Siting:
    """Run the chosen method, with nothing on the ground in its way."""
    layout = METHODS[settings.method](problem, reporter)
    return Siting(layout, Places(projection.metres_to_lonlat(layout.relays_m), [""] * len(layout.relays_m)))
