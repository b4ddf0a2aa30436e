"""The hexagonal coordinate system (HCS) of the paper's Sections 2 and 3.

Points and offsets are arrays whose last axis is (x, y). The y axis is 60° anticlockwise from the x axis.
"""

from .algebra import AXES, distance, inner_product, orientation_rad
from .grid import Grid, nearest_cell
from .ranges import edge_cells, is_link, range_cells, range_norm

__all__ = [
    "AXES",
    "Grid",
    "distance",
    "edge_cells",
    "inner_product",
    "is_link",
    "nearest_cell",
    "orientation_rad",
    "range_cells",
    "range_norm",
]
