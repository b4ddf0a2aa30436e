"""A raster as a cost map."""

from __future__ import annotations

from ..errors import InputError
from ..ground.cost_map import PricedCells
from ..ground.raster import Raster
from .band import Band
from .grid import Window


def priced_cells(band: Band) -> PricedCells:
    """Raises `InputError` for a picture, and for a raster with no place on the Earth."""
    grid = band.grid()
    if {"red", "green", "blue"} <= set(band.colours):
        raise InputError(
            f"{band.label} is a colour picture. --cost-map takes a raster whose cells are prices."
        )
    return PricedCells(
        Raster(
            band.label,
            grid.rows,
            grid.columns,
            grid.geotransform,
            grid.crs.in_degrees,
            grid.crs.from_lonlat,
            lambda *edges: band.values(Window(*edges)) * band.scale + band.offset,
        )
    )
