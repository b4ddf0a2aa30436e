"""The paper's methods, which stand relays on the cells of one lattice under one rule for a link."""

from .egdo import egdo
from .exact import exact
from .field import CellField, CellMethod, CellNetwork, place_on_lattice
from .gdo import gdo, gdo_shortest

__all__ = [
    "CellField",
    "CellMethod",
    "CellNetwork",
    "egdo",
    "exact",
    "gdo",
    "gdo_shortest",
    "place_on_lattice",
]
