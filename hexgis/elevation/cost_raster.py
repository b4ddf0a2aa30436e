"""A raster as a cost map."""

from __future__ import annotations

from ..errors import InputError
from ..ground.cost_map import PricedCells
from .grid import Band, GridData


def priced_cells(band: Band) -> PricedCells:
    """Raises `InputError` for a picture, and for a raster with no place on the Earth."""
    grid = band.grid()
    if {"red", "green", "blue"} <= set(band.colours):
        raise InputError(
            f"{band.label} is a colour picture. --cost-map takes a raster whose cells are prices."
        )
    prices = GridData(band.label, grid, lambda window: band.values(window) * band.scale + band.offset)
    return PricedCells(prices.raster())
